import pytest
from hypothesis import given
from hypothesis import strategies as st

import dopframe
from dopframe_syntax.formats.prose import split_sentences

SENTENCES = [
    "Dr. J. Lee left at 5 p.m.",
    'He said "Why?" and went.',
    '"Stop!" she cried.',
    "It is No. 5 in the U.S. Army, e.g. The Rock.",
    "then we ate...",
    "The fare (really!) was $3.50.",
    "(So it goes.)",
    "Is there a later one?",
]


@given(st.lists(st.sampled_from([" ", "\n", "  "]), min_size=50, max_size=50))
def test_sentences_do_not_depend_on_where_lines_break(gaps):
    text = "".join(word + gap for word, gap in zip(" ".join(SENTENCES).split(), gaps, strict=False))
    assert [sentence for _, sentence in split_sentences(text.split("\n"))] == SENTENCES


def test_a_blank_line_ends_a_sentence_and_a_broken_word_is_mended():
    lines = ["Heading", "", "1. A one-", "way reser\u00ad", "vation. Go", "now"]
    expected = [(1, "Heading"), (3, "1. A one-way reservation."), (5, "Go now")]
    assert list(split_sentences(lines)) == expected


def test_prose_gives_a_tree_a_sentence_and_tokenize_warns(cli):
    text = "Show me fares. Is there\na later one?\n"
    prose = cli("parse", "syntax", "-", "--prose", "--format", "input", stdin=text)
    assert prose.out == "Show me fares .\nIs there a later one ?\n" and "paragraph" not in prose.err
    lines = cli("parse", "syntax", "-", "--tokenize", stdin=text * 2)
    assert lines.out.count("\n") == 4 and lines.err.count("--prose") == 1
    assert "line 1 looks like a paragraph" in lines.err


def test_one_call_of_parse_takes_one_sentence():
    with pytest.raises(dopframe.InputError, match="more than one sentence"):
        dopframe.load("syntax").parse("Go. Stay.", prose=True)
