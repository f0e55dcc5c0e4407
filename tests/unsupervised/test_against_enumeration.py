import math
from collections import Counter
from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dopframe
from toys import substitute
from unsupervised.explicit import (
    binary_trees,
    corpora,
    explicit,
    known,
    sentences,
    trained,
    variants,
)

quick = settings(max_examples=30)


def derivable(truth, words, options):
    scores = {tree: truth.score(tree) for tree in binary_trees(words, options["word_nodes"])}
    return {tree: score for tree, score in scores.items() if score[0]}


def listed(model, words, objective, **how):
    best = model.parse(list(words), objective, k_best=20, **how)
    return [best, *best.alternatives] if best.parsed else []


def test_the_dog_barks():
    corpus = ["watch the dog", "the dog barks"]
    model = dopframe.train(
        "toy", corpus, unsupervised=True, word_nodes=False, estimator="dop1", representation="plain"
    )
    found = listed(model, corpus[1].split(), "dop+")
    assert [str(one.tree) for one in found] == ["(X (X the dog) barks)", "(X the (X dog barks))"]
    assert [math.exp(one.log_probability) for one in found] == pytest.approx([14 / 144, 13 / 144])
    assert str(model.parse("watch dog barks").derivation) == "(X watch (X)) ∘ (X dog barks)"


@settings(max_examples=80)
@given(corpora, sentences, variants)
def test_scores_and_rankings(corpus, words, options):
    words, truth, model = (
        known(words, corpus),
        explicit(corpus, **options),
        trained(corpus, **options),
    )
    for tree in binary_trees(words, options["word_nodes"]):
        probability, shortest = truth.score(tree)
        expected = pytest.approx(math.log(probability)) if probability else None
        assert model.score(tree) == (expected, shortest)
    scores = derivable(truth, words, options)
    likeliest = sorted(scores, key=lambda tree: (-scores[tree][0], scores[tree][1]))
    fewest = min((length for _, length in scores.values()), default=0)
    assert [one.tree for one in listed(model, words, "mpp")] == likeliest
    shortest = [tree for tree in likeliest if scores[tree][1] == fewest]
    assert [one.tree for one in listed(model, words, "dop+")] == shortest
    if scores:
        total = sum(probability for probability, _ in scores.values())
        assert model.score_input(list(words)) == (pytest.approx(math.log(total)), False)


@quick
@given(corpora, sentences, variants)
def test_derivations(corpus, words, options):
    words, truth, model = (
        known(words, corpus),
        explicit(corpus, **options),
        trained(corpus, **options),
    )
    scores = derivable(truth, words, options)
    found = listed(model, words, "mpd")
    assert [one.tree for one in found] == sorted(
        scores, key=lambda t: -truth.likeliest_derivation(t)
    )
    for one in found:
        best = truth.likeliest_derivation(one.tree)
        assert one.figures["derivation_log_probability"] == pytest.approx(math.log(best))
        assert math.prod(truth.weight[part] for part in one.derivation.fragments) == best
        assert substitute(one.derivation.fragments) == one.tree
    found = listed(model, words, "shortest")
    assert [one.tree for one in found] == sorted(scores, key=truth.simplest_derivation)
    for one in found:
        assert (len(one.derivation), one.figures["rank_sum"]) == truth.simplest_derivation(one.tree)
        assert substitute(one.derivation.fragments) == one.tree
        for fragment, origin in zip(one.derivation.fragments, one.derivation.origins, strict=True):
            holders = (fragment in explicit([each], **options).count for each in corpus)
            assert int(origin) == next(n for n, holds in enumerate(holders, 1) if holds)


@quick
@given(corpora, sentences, variants)
def test_posteriors_and_samples(corpus, words, options):
    words, model = known(words, corpus), trained(corpus, **options)
    scores = derivable(explicit(corpus, **options), words, options)
    assume(scores)
    total, posteriors = sum(score[0] for score in scores.values()), Counter()
    spans = {tree: [("X", start, end) for _, start, end in tree.spans()] for tree in scores}
    for tree, (probability, _) in scores.items():
        posteriors.update(dict.fromkeys(spans[tree], probability / total))
    best = model.parse(list(words), "max-constituents")
    assert best.posteriors == pytest.approx(dict(posteriors))
    gains = {tree: sum(posteriors[span] for span in spans[tree]) for tree in scores}
    assert gains[best.tree] == max(gains.values())
    for one in listed(model, words, "monte-carlo", standard_error=0.01):
        assert one.figures["estimate"] == pytest.approx(scores[one.tree][0] / total, abs=0.04)


@quick
@given(corpora, sentences, variants, st.sets(st.integers(0, 4), min_size=1, max_size=2))
def test_an_unknown_word_matches_every_word(corpus, words, options, unknown):
    words, truth, model = (
        known(words, corpus),
        explicit(corpus, **options),
        trained(corpus, **options),
    )
    vocabulary = {word for sentence in corpus for word in sentence}
    readings = list(product(*(vocabulary if n in unknown else [w] for n, w in enumerate(words))))
    masked = [f"new{n}" if n in unknown else word for n, word in enumerate(words)]
    for tree in binary_trees(masked, options["word_nodes"]):
        scores = [truth.score(tree.with_leaves(reading)) for reading in readings]
        total = sum(probability for probability, _ in scores)
        shortest = min((length for _, length in scores if length), default=None)
        assert model.score(tree) == (pytest.approx(math.log(total)) if total else None, shortest)


def outcomes(model, words, **how):
    found = listed(model, words, "mpp", **how)
    return [(one.tree, pytest.approx(one.log_probability), one.shortest) for one in found]


@quick
@given(corpora, sentences, variants)
def test_leaving_out_undoes_adding(corpus, words, options):
    without = trained(corpus, **options)
    added = without.add([list(words)])
    assert outcomes(added, words) == outcomes(trained([*corpus, words], **options), words)
    assert outcomes(added, words, leave_out=True) == outcomes(without, words)


@quick
@given(corpora, sentences, variants)
def test_a_weight_counts_as_copies(corpus, words, options):
    heavy = trained(corpus, weights=[3] + [1] * (len(corpus) - 1), **options)
    assert outcomes(heavy, words) == outcomes(trained(corpus[:1] * 2 + corpus, **options), words)
