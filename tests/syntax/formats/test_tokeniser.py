import pytest
from hypothesis import given
from hypothesis import strategies as st

from dopframe_syntax.formats.tokeniser import tokenise


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("I can't go, Dr. Lee's flight left.", "I ca n't go , Dr. Lee 's flight left ."),
        ('Is "a non-stop" (e.g. AA1) $1,200.50?', "Is `` a non-stop '' ( e.g. AA1 ) $ 1,200.50 ?"),
        ("It’s at 7:30... in the U.S.", "It 's at 7:30 ... in the U.S ."),
    ],
)
def test_raw_text_is_tokenised(text, tokens):
    assert tokenise(text) == tokens.split()


@given(st.text(st.sampled_from("a1B.,-' @:/()é\u0301犬")))
def test_the_tokeniser_loses_only_white_space(text):
    assert "".join(tokenise(text)).replace("`", "'") == "".join(text.split())
