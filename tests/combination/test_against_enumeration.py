"""The compiled engine equals plain enumeration on random small treebanks."""

import math
from collections import Counter
from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from dopframe import Example
from dopframe.combination.sweep import semiring
from toys import assert_scored, cases, dop_plus_order, mpp_order, random_tree, substitute

pytestmark = pytest.mark.usefixtures("toy")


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
