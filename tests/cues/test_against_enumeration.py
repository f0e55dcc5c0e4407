"""The charts against every set of spans, and the parser's network against the one that learns."""

from itertools import combinations, pairwise
from math import exp, log

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dopframe import Tree
from dopframe.cues.charts import marginals
from dopframe.cues.features import Vocabulary
from dopframe.cues.network import Reading
from dopframe.cues.schedule import Schedule
from dopframe.cues.skeletons import BINARY, FLAT, FREE, NESTED, Shape, Skeleton


def subsets(items):
    return (chosen for size in range(len(items) + 1) for chosen in combinations(items, size))


def span_sets(shape, size):
    if shape.form == FLAT:
        rows = (list(pairwise([0, *cuts, size])) for cuts in subsets(range(1, size)))
        return [row for row in rows if all(b - a <= shape.longest for a, b in row)]
    whole = (0, size)
    wide = [(a, b) for a, b in combinations(range(size + 1), 2) if b - a > 1]

    def fits(spans):
        pairs = list(combinations(spans, 2))
        if any(a < c < b < d for (a, b), (c, d) in pairs):
            return False
        if shape.form == NESTED:
            return not any(a == c or b == d for (a, b), (c, d) in pairs)
        return shape.form == FREE or len({*spans, whole}) == max(size - 1, 1)

    return list(filter(fits, subsets([s for s in wide if shape.has_whole or s != whole])))


@settings(max_examples=120)
@given(st.sampled_from([FREE, BINARY, NESTED, FLAT]), st.integers(1, 5), st.booleans(), st.data())
def test_totals_marginals_and_best_trees(form, size, has_whole, data):
    shape = Shape(form, data.draw(st.integers(1, 4)), has_whole, ())
    random = np.random.default_rng(data.draw(st.integers(0, 999)))
    scores = random.normal(0, 3, (size, shape.band(size)))
    sets = span_sets(shape, size)
    weights = [exp(sum(scores[a, b - a - 1] for a, b in spans)) for spans in sets]
    expected = np.zeros_like(scores)
    for spans, weight in zip(sets, weights, strict=True):
        for a, b in spans:
            expected[a, b - a - 1] += weight / sum(weights)
    total, shares = marginals(shape, scores)
    assert total == pytest.approx(log(sum(weights)))
    assert shares == pytest.approx(expected, abs=1e-9)
    total, taken = marginals(shape, scores, best=True)
    assert total == pytest.approx(log(max(weights)))
    assert {(a, a + n + 1) for a, n in np.argwhere(taken)} == set(sets[np.argmax(weights)])


labels = st.sampled_from("AB")
trees = st.recursive(
    st.builds(Tree, labels, st.just(["w"])),
    lambda below: st.builds(Tree, labels, st.lists(below | st.just("w"), min_size=1, max_size=3)),
    max_leaves=8,
)


@given(trees, st.booleans())
def test_a_skeleton_gives_its_tree_back(tree, is_flat):
    assert Skeleton.of(tree, is_flat).tree().with_leaves(tree.leaves()) == tree


@pytest.mark.parametrize(
    ("form", "corpus"),
    [
        (FLAT, ["(S (P (N a) (N b) (N c)) (P (N a)))", "(S (P (N a) (N b)))"]),
        (BINARY, ["(S (A a b) (B c (A a b)))"]),
        (NESTED, ["(R a (P g (P c a a g) c))"]),
        (FREE, ["(S (NP (D a) (N b)) (V c))", "(S (V c) (V c) (VP (V a) (NP (D a) (N b))))"]),
    ],
)
def test_a_corpus_shows_its_shape(form, corpus):
    assert Shape.of([Tree.from_brackets(text) for text in corpus])[0].form == form


@pytest.mark.parametrize("brackets", ["(S (P a b) (P c d e))", "(S a (B (A b c) d e))"])
@pytest.mark.parametrize("is_timed", [False, True])
def test_the_parser_s_network_is_the_one_that_learned(brackets, is_timed):
    torch = pytest.importorskip("torch", reason="the extra `cues` is not installed")
    from dopframe.cues.learning import Learner

    shape, _ = Shape.of([Tree.from_brackets(brackets)])
    quantity = "duration" if is_timed else "height"
    features = [{"word": word, quantity: 0.5 + n / 4} for n, word in enumerate("abaccb")]
    vocabulary = Vocabulary.of([features])
    tokens = vocabulary.tokens(features)
    learner = Learner(vocabulary, shape, 1, Schedule.of(10), seed=0)
    weights = {name: 3 * value.detach() + 0.05 for name, value in learner.weights.items()}
    with torch.no_grad():
        edges = learner.edges(weights, [tokens], None)
        (expected,) = learner.span_scores(weights, *edges, [tokens]).numpy()
    reading = Reading({name: value.numpy() for name, value in weights.items()}, tokens)
    band = shape.band(len(features))
    exists = np.add.outer(np.arange(len(features)), np.arange(band)) < len(features)
    assert np.ptp(expected[exists]) > 0.1
    assert reading.span_scores(band)[exists] == pytest.approx(expected[exists], rel=1e-3, abs=1e-3)
