"""Long inputs, huge counts, and pruning at its extremes."""

import math

import pytest

import dopframe
from dopframe import Tree, hookimpl
from dopframe.combination.pruning import cky
from dopframe.combination.pruning import pruner as pruning


class Tokens(dopframe.Modality):
    max_length = 10_000


class Toy:
    def __init__(self):
        self.representation = dopframe.Representation()

    @hookimpl
    def dop_modalities(self):
        return [Tokens("toy")]

    @hookimpl
    def dop_representation(self):
        return self.representation


@pytest.fixture(autouse=True)
def representation(plug):
    toy = Toy()
    plug(toy, "toy")
    return toy.representation


def chain(words):
    tree = Tree("X", [Tree("N", words[-1:])])
    for word in reversed(words[:-1]):
        tree = Tree("X", [Tree("N", [word]), tree])
    return tree


@pytest.mark.parametrize("estimator", ["dop1", "bonnema", "equal-weights"])
def test_more_fragments_than_a_float_can_count(estimator):
    """A tree of 1,500 distinct labels heads 2**1500 fragments, and is its grammar's only tree."""
    tree = Tree("END", ["a"])
    for level in range(1500):
        tree = Tree(f"X{level}", [Tree("N", ["a"]), tree])
    model = dopframe.train("toy", [tree], estimator=estimator)
    assert model.score(tree) == (pytest.approx(0, abs=1e-6), 1)
    for objective in ("dop+", "mpp", "max-constituents"):
        analysis = model.parse(tree.leaves(), objective)
        assert analysis.tree == tree
        assert analysis.log_probability == pytest.approx(0, abs=1e-6)


def test_a_probability_below_the_smallest_float():
    model = dopframe.train("toy", [chain("ab")], max_depth=1)
    words = list("ab" * 2500)
    analysis = model.parse(words, "mpp")
    assert analysis.tree == chain(words)
    assert analysis.log_probability == pytest.approx(10_000 * math.log(0.5))


@pytest.fixture
def ambiguous():
    return dopframe.train("toy", ["(X (X a) (X (X a) (X a)))", "(X (X (X a) (X a)) (X a))"])


def test_pruning_relaxes_when_it_leaves_no_parse(representation):
    representation.pruning = representation.coarse_pruning = 2.0
    representation.coarse_label = lambda label: "any"
    examples = dopframe.read_corpus(
        "toy", [str(e.tree) for e in dopframe.read_corpus("syntax", "travel:train")]
    )
    model = dopframe.train("toy", examples)
    assert all(analysis.parsed for analysis in model.parse_all(examples[:20]))


def sentences():
    return [e for e in dopframe.read_corpus("syntax", "travel:train") if len(e.input) == 10][:20]


def test_default_pruning_keeps_the_exact_winners_of_real_sentences():
    model = dopframe.train("syntax", representation="plain")
    pairs = [(model.parse(s, "mpp"), model.parse(s, "mpp", prune=False)) for s in sentences()]
    assert sum(pruned.pruned for pruned, _ in pairs) > 10
    assert [pruned.tree for pruned, _ in pairs] == [exact.tree for _, exact in pairs]


def test_pruning_tightens_to_fit_and_without_it_the_input_is_refused(monkeypatch):
    model, words = dopframe.train("syntax", representation="plain"), sentences()[0]
    assert model.parse(words, prune=False).parsed
    monkeypatch.setattr(pruning, "MOST_VALUES", 1500)
    assert model.parse(words).parsed
    assert "past the limit" in model.parse(words, prune=False).reason


def test_the_chart_grows_up_to_its_limit(ambiguous, monkeypatch):
    expected = ambiguous.parse("a " * 9).tree
    monkeypatch.setattr(cky, "_CAPACITIES", (4, 40, 400))
    assert ambiguous.parse("a " * 9).tree == expected
    assert "limit of 400 edges" in ambiguous.parse("a " * 30).reason


def test_a_search_that_cannot_prove_its_winner_says_so(ambiguous):
    assert not ambiguous.parse("a " * 5, "mpp").cut_off
    assert ambiguous.parse("a " * 25, "mpp").cut_off


@pytest.mark.parametrize(
    ("least", "expected"), [(0.0, "(S (B y) (C z))"), (0.2, "(S (A x) (C z))")]
)
def test_an_unlikely_reading_wins_by_a_shorter_derivation_unless_pruned(plug, least, expected):
    class Ambiguous(dopframe.Representation):
        reading_pruning = least

        def query(self, input):
            return [{"x": 1.0, "y": 0.01}, "z"]

    class Plugin:
        @dopframe.hookimpl
        def dop_representation(self, modality, options):
            return Ambiguous()

    plug(Plugin(), "ambiguous")
    model = dopframe.train("syntax", ["(S (A x) (C w))", "(S (B y) (C z))"])
    analysis = model.parse("? z", "dop+")
    assert str(analysis.tree) == expected and analysis.pruned == bool(least)
