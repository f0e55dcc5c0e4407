import pytest
from hypothesis import given
from hypothesis import strategies as st

import dopframe
from dopframe import Tree
from dopframe_syntax.representation.refined import RefinedSyntax as Refined
from dopframe_syntax.sentence import tagged_words

# The labels hold the marks that the refined representation uses for itself.
LABELS = st.sampled_from(["S", "NP", "VP", "@NP", "A+B", "X^Y", "%40", "a|b"])
WORDS = st.sampled_from(["a", "b", "c/d", "<rare>", "é"])
TREES = st.recursive(
    st.builds(Tree, LABELS, st.tuples(WORDS)),
    lambda below: st.builds(Tree, LABELS, st.lists(below | WORDS, min_size=1, max_size=4)),
    max_leaves=8,
)


@pytest.fixture(scope="module")
def model():
    return dopframe.load("syntax")


@given(st.lists(TREES, min_size=1, max_size=3))
def test_the_refined_encoding_is_binary_and_reversible(trees):
    examples = dopframe.read_corpus("syntax", [Tree("TOP", [tree]) for tree in trees])
    refined = Refined()
    refined.fit(examples)
    for example in examples:
        encoded = refined.encode(example)
        assert all(len(node.children) <= 2 for node in encoded.subtrees())
        assert refined.decode(encoded, example.input) == example.tree


@given(st.lists(TREES, min_size=1, max_size=3))
def test_any_treebank_derives_and_parses_its_own_sentences(trees):
    model = dopframe.train("syntax", trees)
    for tree in trees:
        analysis = model.parse(tree.leaves())
        assert analysis.parsed and analysis.tree.leaves() == tree.leaves()
        assert model.score(tree).shortest == 1


def test_unknown_words_are_tagged_by_endings_hyphens_capitals_and_digits():
    kinds = {"VBG": "{}ing", "RB": "{}ly", "NNP": "Z{}", "JJ": "{0}-{0}", "CD": "{1}"}
    stems = [a + b + c for a in "bdk" for b in "aeo" for c in "mprt"]
    corpus = [
        f"(S (DT the) ({tag} {shape.format(stem, 100 + number)}))"
        for tag, shape in kinds.items()
        for number, stem in enumerate(stems)
    ]
    model = dopframe.train("syntax", corpus)
    for tag, shape in kinds.items():
        word = shape.format("fuzz", 77)
        assert tagged_words(model.parse(["the", word]).tree)[1] == (word, tag)


def test_no_break_spaces_separate_only_on_a_line_without_plain_ones(model):
    words = ["Show", "me", "flights", "to", "Denver"]
    expected = model.parse(words).tree
    assert model.parse("\u00a0".join(words)).tree == expected
    assert model.parse("Show 2\u00a01/2").tree.leaves() == ["Show", "2\u00a01/2"]


def test_a_tag_without_rare_words_still_takes_new_ones(model):
    assert ("Denver", "NNP") in tagged_words(model.parse("we fly to Denver .").tree)


def test_fragments_beat_depth_one_on_held_out_sentences():
    cells = dopframe.compare("syntax", train="travel:train", test="travel:test", depths=[1, None])
    f1 = {(cell.max_depth, cell.objective): cell.scores.f1 for cell in cells}
    assert f1[None, "mpp"] > f1[1, "mpp"] + 1 > 70


@pytest.mark.parametrize(
    "tagged",
    ["show/NN me/PRP flights/VBZ 1/2/CD", "the/DT the/DT the/DT", "show/VERB me/PRP flights/NNS"],
)
def test_given_tags_are_kept_even_where_the_corpus_has_no_such_sequence(cli, tagged):
    (record,) = cli("parse", "syntax", "-", "--tags", "--format", "json", stdin=tagged).records
    found = tagged_words(Tree.from_brackets(record["tree"]))
    assert record["parsed"] and " ".join(map("/".join, found)) == tagged


def test_given_tags_decide_the_tree_and_a_strange_one_is_reported(caplog):
    model = dopframe.train("syntax", ["(S (VP (V a) (N b)))", "(S (NP (N a) (N b)))"] * 2)
    assert str(model.parse("a/V b/N", tags=True).tree) == "(S (VP (V a) (N b)))"
    assert str(model.parse([("a", "N"), ("b", "Q")]).tree) == "(S (NP (N a) (Q b)))"
    assert "no tag 'Q'" in caplog.text


def test_raw_text_is_split_at_hyphens_where_the_corpus_does_that(model):
    assert "one-way" in model.parse("A one-way fare?", tokenize=True).tree.leaves()
    splitting = dopframe.train("syntax", ["(NP (NN a) (HYPH -) (NN b))"])
    assert splitting.parse("x-y", tokenize=True).tree.leaves() == ["x", "-", "y"]


def test_a_sentence_without_analysis_gets_a_marked_tree():
    analysis = dopframe.train("syntax", ["(S (N a) (V b))"]).parse("b a b")
    assert not analysis.parsed and str(analysis.tree) == "(S (NOPARSE (V b) (N a) (V b)))"
