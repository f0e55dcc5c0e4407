"""The compiled engine equals plain enumeration on random small treebanks."""

import math
import random
from collections import Counter
from itertools import product

import pytest
from hypothesis import assume, given, reject, settings
from hypothesis import strategies as st

import dopframe
from dopframe import Example, Tree
from dopframe.substitution import semiring
from enumeration import Enumerated, TooMany

ESTIMATORS = st.sampled_from(["dop1", "bonnema", "equal-weights"])
DEPTHS = st.sampled_from([None, None, 1, 2, 3])
LABELS = "SAB"


class Toy:
    @dopframe.hookimpl
    def dop_modalities(self):
        return [dopframe.Modality("toy")]


@pytest.fixture(scope="module", autouse=True)
def toy():
    dopframe.register(Toy(), "toy")
    yield
    dopframe.unregister("toy")


def random_tree(rng, words, label, cycles):
    """N-ary rules, words beside nonterminals, and unary chains that may be allowed to loop."""
    lower = LABELS if cycles else LABELS[LABELS.index(label) + 1 :]
    if lower and rng.random() < 0.2:
        return Tree(
            label, [random_tree(rng, words, rng.choice(lower), cycles and rng.random() < 0.5)]
        )
    if len(words) == 1:
        return Tree(label, words)
    cuts = sorted(rng.sample(range(1, len(words)), rng.randint(1, len(words) - 1)))
    parts = [words[start:end] for start, end in zip([0, *cuts], [*cuts, len(words)], strict=True)]
    return Tree(
        label,
        [
            part[0]
            if len(part) == 1 and rng.random() < 0.25
            else random_tree(rng, part, rng.choice(LABELS), cycles)
            for part in parts
        ],
    )


@st.composite
def cases(draw, cycles=False, longest=4):
    """A model, its enumerated twin, and some words with all their trees."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    roots = draw(st.sampled_from(["S", "S", "SA"]))
    corpus = [
        random_tree(rng, rng.choices("xy", k=rng.randint(1, 4)), rng.choice(roots), cycles)
        for _ in range(rng.randint(2, 6))
    ]
    assume(all(len(list(tree.subtrees())) <= 10 for tree in corpus))
    estimator, depth = draw(ESTIMATORS), draw(DEPTHS)
    reference = Enumerated(corpus, estimator, depth)
    words = rng.choices("xy", k=rng.randint(1, longest))
    if rng.random() < 0.3:
        words = rng.choice(corpus).leaves()[:longest]
    try:
        trees = reference.trees(words, longest_chain=2)
    except TooMany:
        reject()
    model = dopframe.train("toy", corpus, estimator=estimator, max_depth=depth)
    return model, reference, words, {tree: reference.score(tree) for tree in trees}


def dop_plus_order(scores):
    return sorted(scores, key=lambda tree: (scores[tree][1], -scores[tree][0], str(tree)))


def mpp_order(scores):
    return sorted(scores, key=lambda tree: (-scores[tree][0], scores[tree][1], str(tree)))


def assert_scored(result, probability, shortest):
    assert result.log_probability == pytest.approx(math.log(probability), abs=1e-9)
    assert result.shortest == shortest


@given(st.booleans().flatmap(lambda cycles: cases(cycles, longest=3)))
def test_probability_and_shortest_derivation_of_every_tree(case):
    model, _, _, scores = case
    for tree, (probability, shortest) in list(scores.items())[:30]:
        assert_scored(model.score(tree), probability, shortest)


@given(cases(), st.randoms(use_true_random=False))
def test_underivable_trees_have_no_score(case, rng):
    model, reference, words, _ = case
    tree = random_tree(rng, words, "S", cycles=False)
    assert (model.score(tree) == (None, None)) == (reference.score(tree)[0] == 0)


@pytest.mark.parametrize(("objective", "order"), [("dop+", dop_plus_order), ("mpp", mpp_order)])
@settings(max_examples=200)
@given(case=cases())
def test_objectives_pick_the_best_of_all_trees(objective, order, case):
    model, _, words, scores = case
    analysis = model.parse(words, objective, prune=False)
    assert analysis.parsed == bool(scores)
    if scores:
        assert analysis.tree == order(scores)[0]
        assert_scored(analysis, *scores[analysis.tree])
        assert not analysis.pruned and not analysis.cut_off


@pytest.mark.parametrize(("objective", "order"), [("dop+", dop_plus_order), ("mpp", mpp_order)])
@given(case=cases(cycles=True, longest=2))
def test_no_tree_with_a_unary_cycle_beats_the_winner(objective, order, case):
    model, reference, words, scores = case
    assume(scores)
    tree = model.parse(words, objective, prune=False).tree
    assert tree == order(scores | {tree: reference.score(tree)})[0]


@given(cases())
def test_k_best_are_the_first_of_the_ranking(case):
    model, _, words, scores = case
    assume(scores)
    fewest = min(shortest for _, shortest in scores.values())
    shortest = [tree for tree in dop_plus_order(scores) if scores[tree][1] == fewest]
    for objective, ranking in (("mpp", mpp_order(scores)), ("dop+", shortest)):
        best = model.parse(words, objective, prune=False, k_best=5)
        assert [analysis.tree for analysis in (best, *best.alternatives)] == ranking[:5]


def constituents(tree):
    return [(node.label, start, end) for node, start, end in tree.spans()]


@given(cases())
def test_posteriors_and_max_constituents(case):
    model, _, words, scores = case
    assume(scores)
    total = sum(probability for probability, _ in scores.values())
    expected = Counter()
    for tree, (probability, _) in scores.items():
        expected.update(dict.fromkeys(constituents(tree), float(probability / total)))
    analysis = model.parse(words, "max-constituents", prune=False)
    assert analysis.posteriors == pytest.approx(dict(expected))
    gain = {tree: sum(map(expected.get, constituents(tree))) for tree in scores}
    assert gain[analysis.tree] == pytest.approx(max(gain.values()), abs=1e-4)
    assert_scored(analysis, *scores[analysis.tree])


def substitute(fragments):
    """Combine fragments by leftmost substitution."""
    remaining = iter(fragments)

    def expand(node):
        if isinstance(node, str):
            return node
        if not node.children:
            label, node = node.label, next(remaining)
            assert node.label == label
        return Tree(node.label, map(expand, node.children))

    tree = expand(next(remaining))
    assert next(remaining, None) is None
    return tree


@given(st.booleans().flatmap(lambda cycles: cases(cycles, longest=3)))
def test_the_derivation_rebuilds_the_tree_from_corpus_fragments(case):
    model, reference, words, scores = case
    assume(scores)
    analysis = model.parse(words, "mpp")
    fragments = analysis.derivation.fragments
    assert substitute(fragments) == analysis.tree
    assert len(fragments) == reference.score(analysis.tree)[1]
    assert all(reference.weight.get(fragment) for fragment in fragments)


@given(cases())
def test_pruned_results_are_scored_exactly(case):
    model, _, words, scores = case
    for objective in ("dop+", "mpp"):
        analysis = model.parse(words, objective)
        assert analysis.parsed == bool(scores)
        if scores:
            assert_scored(analysis, *scores[analysis.tree])


@given(case=cases())
def test_logarithms_give_what_floats_give(case):
    model, _, words, scores = case
    assume(scores)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(semiring, "_LIGHTEST_FOR_FLOATS", math.inf)
        assert model.parse(words, "dop+", prune=False).tree == dop_plus_order(scores)[0]
        assert model.parse(words, "mpp", prune=False).tree == mpp_order(scores)[0]


@given(cases(longest=2))
def test_the_readings_of_a_lattice_are_summed(case):
    model, reference, words, scores = case
    assume(scores)
    weights = {"x": 0.25, "y": 3.0}
    tree = next(iter(scores))
    expected = sum(
        reference.score(tree.with_leaves(reading))[0] * math.prod(map(weights.get, reading))
        for reading in product("xy", repeat=len(words))
    )
    score = model.score(Example("lattice", [weights] * len(words), tree))
    assert score.log_probability == pytest.approx(math.log(expected))


@given(cases(cycles=True, longest=1))
def test_the_reference_weights_sum_to_one_for_each_label(case):
    totals = Counter()
    for fragment, weight in case[1].weight.items():
        totals[fragment.label] += weight
    assert set(totals.values()) == {1}
