"""What a modality with only a name gets."""

from collections import defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dopframe
from dopframe import Example, Refined, Tree

pytestmark = pytest.mark.usefixtures("toy")

labels = st.sampled_from(["A", "B", "@", "a+b^c", "%20"])
words = st.sampled_from(["x", "y", "x/y"])
trees = st.recursive(
    st.builds(Tree, labels, st.lists(words, min_size=1, max_size=2)),
    lambda below: st.builds(Tree, labels, st.lists(below | words, min_size=1, max_size=4)),
    max_leaves=6,
)
LISTS = ["(L (I a) (I a) (I b))", "(L (I b) (I a) (I a) (I b))"] * 2


def example(tree):
    return Example("t", tuple(tree.leaves()), tree)


@given(st.lists(trees, min_size=1, max_size=3))
def test_any_tree_is_binarised_and_comes_back(corpus):
    refined = Refined()
    refined.fit([*map(example, corpus)])
    for tree in corpus:
        encoded = refined.encode(example(tree))
        assert max(len(node.children) for node in encoded.subtrees()) <= 2
        assert refined.decode(encoded, tree.leaves()) == tree


@settings(max_examples=60)
@given(
    st.lists(trees, min_size=1, max_size=3),
    st.lists(words | st.just("new"), min_size=1, max_size=6),
    st.sampled_from([None, "dop+", "mpp"]),
)
def test_every_input_has_an_analysis(corpus, tokens, objective):
    analysis = dopframe.train("bare", corpus).parse(tokens, objective)
    assert analysis.parsed and analysis.tree.leaves() == tokens
    known = {node.label for tree in corpus for node in tree.subtrees()}
    assert {node.label for node in analysis.tree.subtrees()} <= known


def test_it_generalises_where_plain_cannot():
    longer = "a zebra b a b"
    assert not dopframe.train("bare", LISTS, representation="plain").parse(longer).parsed
    model = dopframe.train("bare", LISTS)
    assert str(model.parse(longer).tree) == "(L (I a) (I zebra) (I b) (I a) (I b))"
    assert model.score(model.parse(longer)).log_probability is not None


def test_a_tree_thousands_deep_is_learned():
    tree = Tree("L", ["a"])
    for _ in range(3000):
        tree = Tree("L", ["a", tree])
    assert str(dopframe.train("bare", [tree]).parse("a a").tree) == "(L a (L a))"


def test_the_k_best_and_lattices_need_no_more_words_than_they_did():
    model = dopframe.train("bare", ["(S (A x y) z)", "(S x (B y z))"] * 2)
    assert len(model.parse("x y z", k_best=2).alternatives) == 1
    assert model.parse(Example("1", ["x", {"z": 0.6, "y": 0.4}, "z"])).tree.leaves() == list("xyz")


def test_a_plugin_s_own_component_sees_the_trees_as_they_are(plug, tmp_path):
    class Extraction:
        extract = staticmethod(dopframe.Fragments.of)

        @dopframe.hookimpl
        def dop_fragment_extraction(self):
            return self

    plug(Extraction(), "extraction")
    dopframe.train("bare", LISTS).save(tmp_path / "m.dop")
    model = dopframe.load(tmp_path / "m.dop").add(LISTS)
    assert set(model.fragments.labels) == {"L", "I"} and model.objective == "dop+"


class ByWidth(Refined):
    def label(self, node, start, end, input):
        return f"width{end - start}"


class Viewed(Refined):
    def views(self):
        return [ByWidth()]


@pytest.mark.parametrize("fragments", ["all", "recurring"])
def test_the_posteriors_of_views_are_averaged(plug, tmp_path, fragments):
    kinds = []

    class Views:
        @dopframe.hookimpl
        def dop_representation(self):
            return kinds[-1]()

    plug(Views(), "views")
    corpus = ["(S (A a b) (A c d))", "(S a (B b (A c d)))", "(S (B (A a b) c) d)", "(S (A a c) d)"]
    mean = defaultdict(float)
    for kind in (Refined, ByWidth, Viewed):
        kinds.append(kind)
        model = dopframe.train("bare", corpus, fragments=fragments)
        for (_, start, end), share in model.parse("a b c d").posteriors.items():
            mean[start, end] += share / 2 * (kind is not Viewed)
    model.save(tmp_path / "m.dop")
    why = dopframe.explain(tmp_path / "m.dop", "a b c d")
    assert len(why.spans) >= 2 and why.analysis.tree == model.parse("a b c d").tree
    for span in why.spans:
        assert span.cues is None and span.fragments == pytest.approx(mean[span.start, span.end])
    grown = model.add(["(S (B (A a b) c) d)"] * 9)
    assert str(grown.parse("a b c d").tree) == "(S (B (A a b) c) d)"
