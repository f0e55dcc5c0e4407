"""The objectives that look at single derivations, and Monte Carlo, equal plain enumeration."""

import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dopframe
from dopframe import Example
from dopframe.combination.search import best_derivations as derivations
from toys import assert_scored, cases, mpp_order, substitute

pytestmark = pytest.mark.usefixtures("toy")

PARSABLE = cases().filter(lambda case: case[3])
COUNTS = st.sampled_from([1, 1, 3, 20])
AMBIGUOUS = ["(S (A x) (S (A x) (A y)))", "(S (S (A x) (A x)) (A y))", "(S (S (A y) (A x)) (A x))"]


def ranking(model, words, objective, k_best, **settings):
    best = model.parse(words, objective, prune=False, k_best=k_best, **settings)
    assume(not best.cut_off)
    return [best, *best.alternatives]


def simplest_order(reference, trees):
    return sorted(trees, key=lambda tree: (reference.simplest_derivation(tree), str(tree)))


def assert_simplest(analysis, reference):
    fragments = analysis.derivation.fragments
    assert substitute(fragments) == analysis.tree
    assert analysis.figures["rank_sum"] == sum(map(reference.rank, fragments))
    expected = reference.simplest_derivation(analysis.tree)
    assert (len(fragments), analysis.figures["rank_sum"]) == expected


@given(PARSABLE, COUNTS)
def test_most_probable_derivation(case, count):
    model, reference, words, scores = case
    expected = sorted(scores, key=lambda tree: (-reference.likeliest_derivation(tree), str(tree)))
    found = ranking(model, words, "mpd", count)
    assert [analysis.tree for analysis in found] == expected[:count]
    for analysis in found:
        tree, fragments = analysis.tree, analysis.derivation.fragments
        best = reference.likeliest_derivation(tree)
        assert analysis.figures["derivation_log_probability"] == pytest.approx(math.log(best))
        assert substitute(fragments) == tree
        assert (
            math.prod(map(reference.weight.get, fragments)) * reference.root_weight[tree.label]
            == best
        )
        assert_scored(analysis, *scores[tree])


@given(PARSABLE, COUNTS)
def test_shortest(case, count):
    model, reference, words, scores = case
    found = ranking(model, words, "shortest", count)
    assert [analysis.tree for analysis in found] == simplest_order(reference, scores)[:count]
    for analysis in found:
        assert_simplest(analysis, reference)
        assert_scored(analysis, *scores[analysis.tree])


@given(PARSABLE, st.integers(1, 6), COUNTS)
def test_sl_dop_and_ls_dop(case, n, count):
    model, reference, words, scores = case
    simplicity = reference.simplest_derivation
    likeliest, simplest = mpp_order(scores)[:n], simplest_order(reference, scores)[:n]
    expected = {
        "sl-dop": sorted(likeliest, key=lambda t: (simplicity(t), -scores[t][0], str(t))),
        "ls-dop": sorted(simplest, key=lambda t: (-scores[t][0], simplicity(t), str(t))),
    }
    for objective, trees in expected.items():
        found = ranking(model, words, objective, count, n=n)
        assert [analysis.tree for analysis in found] == trees[:count]
        assert_simplest(found[0], reference)


@settings(max_examples=50)
@given(cases(cycles=True, longest=2).filter(lambda case: case[3]))
def test_no_derivation_with_a_unary_cycle_beats_the_winner(case):
    model, reference, words, scores = case
    likeliest = model.parse(words, "mpd", prune=False).tree
    simplest = model.parse(words, "shortest", prune=False).tree
    for tree in scores:
        assert reference.likeliest_derivation(tree) <= reference.likeliest_derivation(likeliest)
        assert reference.simplest_derivation(tree) >= reference.simplest_derivation(simplest)


@given(PARSABLE, st.integers(0, 1000))
def test_monte_carlo_estimates_fall_within_their_error(case, seed):
    model, _, words, scores = case
    total = sum(probability for probability, _ in scores.values())
    found = ranking(model, words, "monte-carlo", 1000, standard_error=0.005, seed=seed)
    estimates = {analysis.tree: analysis.figures["estimate"] for analysis in found}
    assert len(estimates) == len(found) and estimates.keys() <= scores.keys()
    assert sum(estimates.values()) == pytest.approx(1)
    assert list(estimates.values()) == sorted(estimates.values(), reverse=True)
    assert found[0].figures | {"estimate": 0} == {
        "estimate": 0,
        "standard_error": 0.005,
        "samples": 10_000,
    }
    for tree, (probability, _) in scores.items():
        assert abs(estimates.get(tree, 0) - probability / total) < 4 * 0.005


def test_the_stated_error_is_that_of_the_estimates():
    model = dopframe.train("toy", AMBIGUOUS)
    exact = model.parse("x x y", "mpp", prune=False)
    share, errors = exact.conditional_probability, []
    for seed in range(300):
        best = model.parse("x x y", "monte-carlo", prune=False, k_best=10, seed=seed)
        found = [best, *best.alternatives]
        errors += [one.figures["estimate"] - share for one in found if one.tree == exact.tree]
    spread = math.sqrt(sum(error**2 for error in errors) / len(errors))
    assert spread == pytest.approx(math.sqrt(share * (1 - share) / 100), rel=0.15)
    again = model.parse("x x y", "monte-carlo:seed=299", prune=False)
    assert again.figures == found[0].figures


@given(cases())
def test_the_probability_of_an_input(case):
    model, _, words, scores = case
    total = sum(probability for probability, _ in scores.values())
    score = model.score_input(words, prune=False)
    assert score == (pytest.approx(math.log(total)) if scores else None, False)
    if scores:
        analysis = model.parse(words, "dop+", prune=False)
        assert analysis.conditional_probability == pytest.approx(scores[analysis.tree][0] / total)
        assert model.score_input(words).log_probability <= score.log_probability + 1e-9


def test_the_probability_of_an_input_sums_over_endless_unary_chains():
    model = dopframe.train("toy", ["(S (S (S x)))", "(S (S x))"])
    assert model.score_input("x", prune=False) == (pytest.approx(0, abs=1e-9), False)
    assert model.score_input("x").pruned


def test_a_derivation_counts_the_weights_of_its_readings():
    model = dopframe.train("toy", ["(S (A x))", "(S (A x))", "(S (B y))"], max_depth=1)
    analysis = model.parse(Example("lattice", [{"x": 0.25, "y": 3.0}]), "mpd")
    assert str(analysis.tree) == "(S (B y))"
    assert analysis.figures["derivation_log_probability"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("objective", ["mpd", "shortest", "ls-dop"])
def test_a_search_that_runs_out_of_time_says_so_and_gives_a_tree(monkeypatch, objective):
    model = dopframe.train("toy", AMBIGUOUS)
    assert not model.parse("x y x y", objective, prune=False).cut_off
    monkeypatch.setattr(derivations, "_MOST_WORK", 0)
    analysis = model.parse("x y x y", objective, prune=False)
    assert analysis.cut_off and substitute(analysis.derivation.fragments) == analysis.tree


@pytest.mark.parametrize(
    ("objective", "settings", "message"),
    [
        ("sl-dop", {"n": 0}, "n is a whole number from 1"),
        ("ls-dop:n=1001", {}, "at most 1,000"),
        ("ls-dop:n", {}, "name=value"),
        ("mpp", {"n": 3}, "mpp has no setting 'n'"),
        ("monte-carlo", {"standard_error": 0}, "from 0.0005 to 0.5"),
        ("monte-carlo:standard-error=nan", {}, "from 0.0005 to 0.5"),
        ("monte-carlo", {"seed": -1}, "from 0"),
    ],
)
def test_bad_settings_are_refused(objective, settings, message):
    with pytest.raises(dopframe.UsageError, match=message):
        dopframe.train("toy", AMBIGUOUS).parse("x x y", objective, **settings)
