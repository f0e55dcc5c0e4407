"""ML-DOP equals expectation-maximisation over explicit derivations."""

import logging
import math
import random
from collections import Counter
from functools import cache
from itertools import pairwise, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dopframe
from dopframe.probability.likelihood import PCFG_SHARE
from enumeration import Enumerated, fragments_of, is_rule, sites
from toys import DEPTHS, SETS, corpora, listed_weights

pytestmark = pytest.mark.usefixtures("toy")


def train_logged(caplog, *arguments, **options):
    """The model, and the training and held-out log likelihood of each iteration."""
    caplog.clear()
    with caplog.at_level(logging.INFO, "dopframe"):
        model = dopframe.train(*arguments, estimator="ml", **options)
    return model, [r.args[1:] for r in caplog.records if r.msg.startswith("ml iteration")]


def shares(counts, otherwise):
    totals = Counter()
    for fragment, count in counts.items():
        totals[fragment.label] += count
    return {
        one: counts.get(one, 0) / totals[one.label] if totals[one.label] else otherwise[one]
        for one in otherwise
    }


def by_enumeration(corpus, depth, iterations, seed):
    """The weights, and the log likelihoods of the last iteration."""
    order = random.Random(seed).sample(corpus, len(corpus))
    halves = order[::2], order[1::2]
    whole, (first, second) = (
        Enumerated(corpus, "dop1", depth),
        [Enumerated(half, "dop1", depth).count for half in halves],
    )
    permitted = {one: 0 for one in whole.count if is_rule(one) or (one in first and one in second)}
    pcfg = shares({one: n for one, n in whole.count.items() if is_rule(one)}, permitted)

    @cache
    def derivations(tree):
        return [
            (fragment, *sum(rest, ()))
            for fragment, _ in fragments_of(tree, depth)
            if fragment in permitted
            for rest in product(*map(derivations, sites(fragment, tree)))
        ]

    def mixed(learned):
        return {one: (1 - PCFG_SHARE) * learned[one] + PCFG_SHARE * pcfg[one] for one in pcfg}

    def expect(weight, trees):
        uses, log_likelihood = Counter(), 0
        for tree in trees:
            chances = [math.prod(map(weight.get, one)) for one in derivations(tree)]
            log_likelihood += math.log((total := sum(chances)) * whole.root_weight[tree.label])
            for derivation, chance in zip(derivations(tree), chances, strict=True):
                for fragment in derivation:
                    uses[fragment] += chance / total
        return uses, log_likelihood

    pooled, likelihoods = Counter(), [0, 0]
    for source, target in ((first, halves[1]), (second, halves[0])):
        held_out, training = (target[:1], target[1:]) if len(target) > 1 else ([], target)
        start = {one: whole.count[one] / 2 if is_rule(one) else source[one] for one in permitted}
        learned = shares(start, pcfg)
        for _ in range(iterations):
            weight = mixed(learned)
            uses = expect(weight, training)[0]
            own = {one: n * learned[one] / weight[one] for one, n in uses.items() if n}
            learned = shares(own, learned)
        for place, trees in enumerate((training, held_out)):
            likelihoods[place] += expect(mixed(learned), trees)[1]
        pooled.update(expect(mixed(learned), target)[0])
    return mixed(shares(pooled, pcfg)), likelihoods


@settings(max_examples=40)
@given(
    corpus=corpora(cycles=True), depth=DEPTHS, iterations=st.integers(1, 3), seed=st.integers(0, 9)
)
def test_the_weights_are_those_of_enumeration(caplog, corpus, depth, iterations, seed):
    model, logged = train_logged(
        caplog, "toy", corpus, max_depth=depth, iterations=iterations, seed=seed
    )
    expected, likelihoods = by_enumeration(corpus, depth, iterations, seed)
    found = listed_weights(model)
    assert found.keys() <= expected.keys() and len(logged) == iterations
    assert {one: found.get(one, (0, 0))[1] for one in expected} == pytest.approx(expected, abs=1e-7)
    assert logged[-1] == pytest.approx(likelihoods, abs=1e-9)


@settings(max_examples=60)
@given(
    corpus=corpora(cycles=True), depth=DEPTHS, options=SETS, half_life=st.sampled_from([None, 2])
)
def test_training_likelihood_never_falls_and_labels_sum_to_one(
    caplog, corpus, depth, options, half_life
):
    model, logged = train_logged(
        caplog, "toy", corpus, max_depth=depth, iterations=8, half_life=half_life, **options
    )
    assert all(after[0] >= before[0] - 1e-9 for before, after in pairwise(logged))
    totals = Counter()
    for fragment, (_, weight) in listed_weights(model).items():
        totals[fragment.label] += weight
    assert totals == pytest.approx(dict.fromkeys(model.fragments.labels, 1))


@settings(max_examples=20)
@given(corpora())
def test_depth_one_is_the_treebank_pcfg(corpus):
    model = dopframe.train("toy", corpus, estimator="ml", max_depth=1)
    weights = {one: weight for one, (_, weight) in listed_weights(model).items()}
    assert weights == pytest.approx(Enumerated(corpus, "dop1", 1).weight)


def test_one_tree_shares_nothing_and_gives_its_pcfg():
    model = dopframe.train("toy", ["(S (A x) (A y))"], estimator="ml")
    assert model.score("(S (A y) (A y))") == (pytest.approx(math.log(0.25)), 3)


def test_by_default_the_iteration_with_the_best_held_out_likelihood_is_kept(caplog):
    options = {"fragments": "recurring"}
    model, logged = train_logged(caplog, "syntax", "travel:train", **options)
    assert logged[-1][0] > logged[-2][0] and logged[-1][1] < logged[-2][1]
    fixed, _ = train_logged(caplog, "syntax", "travel:train", iterations=len(logged) - 1, **options)
    assert listed_weights(model) == listed_weights(fixed)
