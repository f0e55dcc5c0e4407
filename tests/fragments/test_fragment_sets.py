"""Each fragment set, and each estimator on it, equals plain enumeration."""

import math
from collections import Counter
from itertools import combinations, groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dopframe
from dopframe import Tree
from dopframe.fragments import mining, ranks, recurring, store
from enumeration import Enumerated, is_rule
from toys import DEPTHS, ESTIMATORS, corpora, listed_weights

pytestmark = pytest.mark.usefixtures("toy")

CORPORA = st.booleans().flatmap(corpora)
LIMITS = st.fixed_dictionaries(
    {},
    optional={
        "max_sites": st.integers(0, 3),
        "max_words": st.integers(0, 3),
        "max_run": st.integers(0, 2),
        "min_count": st.integers(2, 3),
    },
).filter(bool)
WIDE = "(S " + " ".join(f"(A (B x{n}))" for n in range(8)) + ")"


def frontier(fragment):
    """True for each word, and False for each site."""
    if isinstance(fragment, str) or not fragment.children:
        return [isinstance(fragment, str)]
    return [leaf for child in fragment.children for leaf in frontier(child)]


def depth_of(fragment):
    return (
        0
        if isinstance(fragment, str)
        else max((1 + depth_of(c) for c in fragment.children), default=0)
    )


def within(fragment, count, max_sites=99, max_words=99, max_run=99, min_count=1):
    leaves = frontier(fragment)
    run = max((len(list(run)) for is_word, run in groupby(leaves) if is_word), default=0)
    sizes = leaves.count(False), leaves.count(True), run, min_count
    return all(map(int.__le__, sizes, (max_sites, max_words, max_run, count)))


def assert_lists(model, corpus, permitted):
    options = model.options
    expected = Enumerated(corpus, options.estimator, options.max_depth, permitted)
    found = listed_weights(model)
    assert {one: count for one, (count, _) in found.items()} == expected.count
    assert {one: weight for one, (_, weight) in found.items()} == pytest.approx(expected.weight)


@given(CORPORA, ESTIMATORS, DEPTHS, LIMITS)
def test_limits(corpus, estimator, depth, limits):
    model = dopframe.train("toy", corpus, estimator=estimator, max_depth=depth, **limits)
    counts = Enumerated(corpus, estimator, depth).count
    if model.fragments.listed is None:
        assert min(counts.values()) >= limits.pop("min_count") and not limits
    else:
        assert_lists(model, corpus, {one for one in counts if within(one, counts[one], **limits)})


def rule_of(node):
    return node.label, *(c if isinstance(c, str) else (c.label,) for c in node.children)


def shared_by(one, other):
    if isinstance(one, str):
        return one
    if rule_of(one) != rule_of(other):
        return Tree(one.label)
    return Tree(one.label, map(shared_by, one.children, other.children))


def largest_shared(corpus):
    found = set()
    for first, second in combinations(corpus, 2):
        for one, context in in_context(first):
            for other, other_context in in_context(second):
                if rule_of(one) == rule_of(other) and (not context or context != other_context):
                    found.add(shared_by(one, other))
    return found


def in_context(tree):
    yield tree, None
    for node in tree.subtrees():
        for position, child in enumerate(node.children):
            if isinstance(child, Tree):
                yield child, (rule_of(node), position)


@given(CORPORA, ESTIMATORS, DEPTHS, st.just({}) | LIMITS)
def test_recurring(corpus, estimator, depth, limits):
    options = {"fragments": "recurring", "estimator": estimator, "max_depth": depth}
    model = dopframe.train("toy", corpus, **options, **limits)
    counts = Enumerated(corpus, estimator, None).count
    permitted = {one for one in largest_shared(corpus) if within(one, counts[one], **limits)}
    assert_lists(model, corpus, permitted)


@settings(max_examples=30)
@given(CORPORA, ESTIMATORS, DEPTHS, st.sampled_from(["sampled", "sampled-by-depth"]))
def test_samples_hold_corpus_fragments_and_grow_to_all(corpus, estimator, depth, kind):
    options = {"fragments": kind, "estimator": estimator, "max_depth": depth}
    small = dopframe.train("toy", corpus, draws=5, **options)
    assert_lists(small, corpus, listed_weights(small))
    assert_lists(dopframe.train("toy", corpus, draws=100_000, **options), corpus, None)


def test_the_two_step_sample_draws_by_bonnemas_weights():
    corpus = [Tree.from_brackets("(S (A (B x)) (B y))")]
    drawn = Counter()
    for seed in range(400):
        model = dopframe.train("toy", corpus, fragments="sampled", draws=1, seed=seed)
        drawn.update(one for one in listed_weights(model) if not is_rule(one))
    for fragment, weight in Enumerated(corpus, "bonnema", None).weight.items():
        if not is_rule(fragment):
            # A quarter of the nodes have the fragment's label.
            expected = 400 * weight / 4
            assert abs(drawn[fragment] - expected) < 4 * math.sqrt(expected)


def test_a_sample_by_depth_has_as_many_for_each_depth_and_follows_its_seed():
    corpus = ["(S (A (A (A (B x) (B y)) (B x)) (B y)) (B x))"]

    def sample(seed):
        model = dopframe.train("toy", corpus, fragments="sampled-by-depth", draws=1, seed=seed)
        return frozenset(one for one in listed_weights(model) if not is_rule(one))

    assert all(sorted(map(depth_of, sample(seed))) == [2, 3, 4, 5] for seed in range(10))
    assert sample(1) == sample(1) != sample(2)


@given(CORPORA, DEPTHS, st.sampled_from([1, 2, 0.3]), st.sampled_from(["all", "recurring"]))
def test_frequency_ranks(corpus, depth, weight, kind):
    weights = [weight] * len(corpus)
    model = dopframe.train("toy", corpus, max_depth=depth, weights=weights, fragments=kind)
    table = model.fragments
    reference = Enumerated(corpus, "dop1", depth, table.listed and listed_weights(model))
    for fragment, count in reference.count.items():
        label = table.labels.index(fragment.label)
        assert table.rank(label, count * weight) == (reference.rank(fragment), True)


def test_ranks_that_ran_out_of_time_say_so(monkeypatch):
    monkeypatch.setattr(ranks, "_MOST_WORK", 1)
    model = dopframe.train("toy", [WIDE, WIDE.replace("x1", "x2")])
    assert not model.fragments.rank(0, 1)[1]
    assert model.parse([f"x{n}" for n in range(8)], "shortest").cut_off


@pytest.mark.parametrize(
    ("options", "way_out"),
    [
        ({"max_words": 7}, "--max-depth"),
        ({"estimator": "ml"}, "--fragments recurring"),
        ({"fragments": "sampled", "draws": 50_000}, "--draws"),
    ],
)
def test_a_list_past_the_limit_is_refused_with_a_way_out(monkeypatch, options, way_out):
    monkeypatch.setattr(store, "MOST_ENTRIES", 100)
    with pytest.raises(dopframe.UsageError, match=f"too many to list.*100 entries.*{way_out}"):
        dopframe.train("toy", [WIDE, WIDE], **options)


def test_searches_that_would_take_too_long_are_refused(monkeypatch):
    monkeypatch.setattr(recurring, "MOST_PAIRS", 0)
    with pytest.raises(dopframe.UsageError, match=r"pairs of subtrees.*--fragments sampled"):
        dopframe.train("toy", [WIDE, WIDE.replace("x1", "x2")], fragments="recurring")
    monkeypatch.setattr(mining, "_MOST_WORK", 100)
    with pytest.raises(dopframe.UsageError, match="too many to list"):
        dopframe.train("toy", [WIDE], max_sites=3)


def test_a_long_listed_fragment_does_not_overflow():
    """Its parts have no weight of their own, and their words are rare."""
    words = [f"w{n}" for n in range(200)]
    tree = Tree("A", ["end"])
    for word in reversed(words):
        tree = Tree("A", [word, tree])
    model = dopframe.train("toy", [Tree("S", [tree])] * 2, fragments="recurring", estimator="dop1")
    for objective in ("mpp", "mpd", "monte-carlo", "max-constituents"):
        analysis = model.parse([*words, "end"], objective)
        assert analysis.log_probability == pytest.approx(math.log(0.5))
        assert analysis.conditional_probability == pytest.approx(1)
