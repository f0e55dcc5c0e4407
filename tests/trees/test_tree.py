import copy
import doctest
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dopframe.trees.tree
from dopframe import Derivation, InputError, Source, Tree, read_brackets
from dopframe.trees.derivation import substitute

NAMES = st.text("abé中-#%*\u00a0", min_size=1, max_size=3)
TREES = st.recursive(
    st.builds(Tree, NAMES, st.lists(NAMES, min_size=1, max_size=2)),
    lambda trees: st.builds(Tree, NAMES, st.lists(trees | NAMES, min_size=1, max_size=3)),
    max_leaves=8,
)


def read(text, **options):
    return list(read_brackets(Source("t.mrg", text.encode()), **options))


def test_docstring_examples():
    assert doctest.testmod(dopframe.trees.tree) == (0, 3)


@given(st.lists(TREES, max_size=3), st.sampled_from([" (", "\n  (", "\n\n\t("]))
def test_brackets_round_trip_in_any_layout(trees, opening):
    text = "\n".join(str(tree).replace(" (", opening) for tree in trees)
    assert [tree for _, tree in read(text)] == trees


def test_a_deep_tree_needs_no_recursion():
    tree = Tree("X", ["end"])
    for _ in range(5000):
        tree = Tree("X", ["note", tree])
    assert Tree.from_brackets(str(tree)) == copy.deepcopy(tree) == tree
    assert tree.fold(lambda node, parts: 1 if parts == ["end"] else parts[1] + 1) == 5001
    assert list(tree.spans())[-1][1:] == (0, 5001)


def test_comments_and_several_trees_a_line():
    text = "# a comment (\n*x* banner *x*\n<S ID=1>\n(A a) (B b)\n\n( (C\n(D #)))\n"
    found = [(line, str(tree)) for line, tree in read(text)]
    assert found == [(4, "(A a)"), (4, "(B b)"), (6, "( (C (D #)))")]


@pytest.mark.parametrize(
    ("bad", "line", "cause"),
    [
        ("(S (A a)", 2, "lacks 1 closing"),
        ("(S (A a)))", 2, "no opening bracket"),
        ("(S\n  (A a)\n  (B))", 4, "(B) is empty"),
        ("(S ((A a)))", 2, "no label"),
        ("(S (A a)) stray", 2, "'stray' stands outside"),
        ("just words", 2, "expected a tree"),
        ("(S " * 9 + "a" + ")" * 9, 2, "limit of 8"),
    ],
)
def test_a_bad_tree_is_placed_and_spoils_no_other(bad, line, cause):
    first, error, last = read(f"(S a)\n{bad}\n(S b)\n", max_nesting=8)
    assert (str(first[1]), str(last[1])) == ("(S a)", "(S b)")
    assert (error.source, error.line) == ("t.mrg", line)
    assert cause in error.cause


def test_errors_that_cancel_out_do_not_merge_trees():
    assert all(isinstance(entry, InputError) for entry in read("(S (A a)\n(S (A b)))\n"))


def test_brackets_inside_words_are_escaped():
    assert str(Tree("S", ["f(x) y"])) == "(S f-LRB-x-RRB-_y)"
    assert read(r"(S (L \() (R \)))")[0][1].leaves() == ["-LRB-", "-RRB-"]
    assert read("(S (SYM \\))")[0][1].leaves() == ["\\"]


def test_drawing_in_a_terminal():
    assert Tree.from_brackets("(S (N she) (VP saw 中文))").draw().splitlines() == [
        "     S",
        " ┌───┴───┐",
        " N      VP",
        " │    ┌──┴──┐",
        "she  saw  中文",
    ]


def test_markup_stays_text_in_drawings():
    tree = Tree("<b>", ["<script>&\x07"])
    texts = ElementTree.fromstring(tree.svg()).findall("{*}text")
    assert [text.text for text in texts] == ["<b>", "<script>&\ufffd"]
    assert "<script>" not in Derivation((tree,), (None,))._repr_html_()


def test_substitution_needs_fitting_labels_and_leaves_nothing_over():
    top, one = Tree("E", [Tree("N"), "+", Tree("N")]), Tree("N", ["1"])
    tree, frontiers = substitute([top, one, Tree("N", ["2", "3"])], ["one"])
    assert str(tree) == "(E (N one) + (N 2 3))"
    assert frontiers[0] == [(0, 1, False), (1, 2, True), (2, 4, False)]
    for fragments in [], [top, one], [top, one, one, one], [top, one, Tree("E", ["2"])]:
        assert substitute(fragments) is None
