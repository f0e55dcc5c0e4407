import pytest
from hypothesis import given
from hypothesis import strategies as st

from dopframe_syntax.formats.tokeniser import as_in_treebank, tokenise


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("I can't go, Dr. Lee's flight left.", "I ca n't go , Dr. Lee 's flight left ."),
        ('Is "a non-stop" (e.g. AA1) $1,200.50?', "Is `` a non-stop '' ( e.g. AA1 ) $ 1,200.50 ?"),
        ("It’s at 7:30... in the U.S.", "It 's at 7:30 ... in the U.S ."),
        ("“Go”—‘now’ – it’s 1990–95…", "`` Go '' -- ` now ' -- it 's 1990-95 ..."),
        ("\"Go\"--'now', the boys' '90s", "`` Go '' -- ` now ' , the boys ' '90s"),
        (
            "Gov. Hale, Ph.D., saw Mt. Hood in Oct. 1990.",
            "Gov. Hale , Ph.D. , saw Mt. Hood in Oct. 1990 .",
        ),
        ("Say no. See No. 5 of Acme Inc.'s list.", "Say no . See No. 5 of Acme Inc. 's list ."),
        ("Up .5, -0.3 or 1e+3 (p<.05).", "Up .5 , -0.3 or 1e+3 ( p < .05 ) ."),
        (
            "(See http://a.org/b_(c)), www.a.org/?q=1.",
            "( See http://a.org/b_(c) ) , www.a.org/?q=1 .",
        ),
        ("Ask jo+x@a-b.co.uk of C++ & AT&T.", "Ask jo+x@a-b.co.uk of C++ & AT&T ."),
        ("re\u00adser\u200bve\u200d \u200e \x1b[32mﬁve\x07 ❤\ufe0f", "reserve five ❤\ufe0f"),
    ],
)
def test_raw_text_is_tokenised(text, tokens):
    assert tokenise(text) == tokens.split()


@given(st.text(st.sampled_from("a1B.,-' @:/()é\u0301犬")))
def test_the_tokeniser_loses_only_white_space(text):
    assert "".join(tokenise(text)).replace("`", "'") == "".join(text.split())


def test_tokens_take_the_treebank_s_own_spelling():
    knows = {"“", "''", "x-y"}.__contains__
    words = as_in_treebank(["``", "x-y", "a-b", "''", "--"], knows, splits=True)
    assert words == ["“", "x-y", "a", "-", "b", "''", "--"]
