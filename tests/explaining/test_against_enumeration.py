"""Figures, origins, lists and reasons equal those of plain enumeration on random treebanks."""

import math
import random
import re
from collections import Counter, defaultdict

import pytest
from hypothesis import assume, given, reject, settings
from hypothesis import strategies as st

import dopframe
from dopframe import Example, Tree
from enumeration import Enumerated, TooMany, fragments_of

pytestmark = pytest.mark.usefixtures("toy")

SEEDS = st.integers(0, 2**32)
ESTIMATORS = st.sampled_from(["dop1", "bonnema", "equal-weights"])
DEPTHS = st.sampled_from([None, None, 1, 2, 3])
ALL = 10_000


def random_tree(rng, words, label="S"):
    if label != "B" and rng.random() < 0.2:
        return Tree(label, [random_tree(rng, words, "B")])
    if len(words) == 1:
        return Tree(label, words)
    cuts = sorted(rng.sample(range(1, len(words)), min(rng.choice([1, 1, 2]), len(words) - 1)))
    parts = [words[start:end] for start, end in zip([0, *cuts], [*cuts, len(words)], strict=True)]
    return Tree(
        label,
        [
            part[0]
            if len(part) == 1 and rng.random() < 0.2
            else random_tree(rng, part, rng.choice("SAB"))
            for part in parts
        ],
    )


class Bank:
    """A random corpus, with each fragment's count and the ids of the trees that hold it."""

    def __init__(self, seed, depth, weights=(1,)):
        self.rng = rng = random.Random(seed)
        self.trees = [random_tree(rng, rng.choices("xy", k=rng.randint(1, 4))) for _ in range(5)]
        self.trees.append(rng.choice(self.trees))
        self.examples = [
            Example(f"t{n}", tuple(tree.leaves()), tree, weight=rng.choice(weights))
            for n, tree in enumerate(self.trees)
        ]
        self.count, self.holders = Counter(), defaultdict(dict)
        for example in self.examples:
            for node in example.tree.subtrees():
                for fragment, _ in fragments_of(node, depth):
                    self.count[fragment] += example.weight
                    self.holders[fragment][example.id] = None

    def check(self, info, origins):
        assert info.count == self.count[info.encoded]
        holders = list(self.holders[info.encoded])
        assert [origin.id for origin in info.origins] == holders[:origins]
        assert info.n_origins == len(holders)


def depth_of(part):
    is_end = isinstance(part, str) or not part.children
    return 0 if is_end else 1 + max(map(depth_of, part.children))


def random_filter(bank):
    """Keywords for `top_fragments`, and the test that they stand for."""
    rng, tree = bank.rng, bank.rng.choice(bank.trees)
    root = rng.choice([None, rng.choice(list(tree.subtrees())).label])
    word = rng.choice([None, rng.choice(tree.leaves())])
    least = rng.choice([1, 1, 2, 3, 4])
    most = least + rng.choice([0, 1, 9])
    depths = {"depth": least} if least == most else {"min_depth": least, "max_depth": most}

    def passes(fragment):
        has_word = word is None or word in fragment.leaves()
        return root in (None, fragment.label) and has_word and least <= depth_of(fragment) <= most

    return {"root": root, "word": word, **depths}, passes


@settings(max_examples=15)
@given(SEEDS, ESTIMATORS, DEPTHS)
def test_every_fragment_is_listed_once_with_its_figures(seed, estimator, depth):
    bank = Bank(seed, depth)
    model = dopframe.train("toy", bank.examples, estimator=estimator, max_depth=depth)
    found = dopframe.top_fragments(model, ALL, origins=2)
    assert Counter(info.encoded for info in found) == Counter(set(bank.count))
    weights = Enumerated(bank.trees, estimator, depth).weight
    for info in found:
        bank.check(info, 2)
        assert info.probability == pytest.approx(float(weights[info.encoded]))
        assert info.depth == depth_of(info.encoded)


@settings(max_examples=90)
@given(SEEDS, DEPTHS, st.sampled_from([1, 3, 10, ALL]))
def test_the_top_under_filters_and_tree_weights(seed, depth, top):
    bank = Bank(seed, depth, weights=(1, 1, 0.25, 3))
    model = dopframe.train("toy", bank.examples, max_depth=depth)
    keywords, passes = random_filter(bank)
    found = dopframe.top_fragments(model, top, **keywords)
    counts = sorted((n for fragment, n in bank.count.items() if passes(fragment)), reverse=True)
    assert [info.count for info in found] == counts[:top]
    assert len({info.encoded for info in found if passes(info.encoded)}) == len(found)
    for info in found:
        bank.check(info, 3)


@settings(max_examples=30)
@given(SEEDS, st.sampled_from(["dop1", "bonnema"]), DEPTHS)
def test_an_explicit_list_is_honoured(seed, estimator, depth):
    bank = Bank(seed, depth)
    model = dopframe.train("toy", bank.examples, estimator=estimator, max_depth=depth, max_sites=1)
    weights = {
        fragment: weight
        for fragment, weight in Enumerated(bank.trees, estimator, depth).weight.items()
        if depth_of(fragment) == 1 or sum(not node.children for node in fragment.subtrees()) <= 1
    }
    keywords, passes = random_filter(bank)
    found = dopframe.top_fragments(model, ALL, **keywords)
    assert Counter(info.encoded for info in found) == Counter(filter(passes, weights))
    assert [info.count for info in found] == sorted((info.count for info in found), reverse=True)
    for info in found:
        bank.check(info, 3)
        total = sum(w for other, w in weights.items() if other.label == info.encoded.label)
        assert info.probability == pytest.approx(float(weights[info.encoded] / total))


@settings(max_examples=15)
@given(SEEDS, DEPTHS)
def test_the_most_used_are_counted_in_the_derivations(seed, depth):
    bank = Bank(seed, depth)
    model = dopframe.train("toy", bank.examples, max_depth=depth)
    inputs = [bank.rng.choices("xy", k=3) for _ in range(6)]
    keywords, passes = random_filter(bank)
    derivations = [one.derivation for one in model.parse_all(inputs) if one.parsed]
    uses = Counter(part for one in derivations for part in one.fragments if passes(part))
    found = dopframe.top_fragments(model, ALL, used_in=inputs, **keywords)
    assert {info.encoded: info.uses for info in found} == uses
    assert [info.uses for info in found] == sorted(uses.values(), reverse=True)


def ambiguous(seed, estimator, depth):
    """A corpus, its model and twin, and words with the scores of their several trees."""
    bank = Bank(seed, depth)
    twin = Enumerated(bank.trees, estimator, depth)
    words = bank.rng.choices("xy", k=bank.rng.randint(3, 4))
    try:
        scores = {tree: twin.score(tree) for tree in twin.trees(words, longest_chain=2)}
    except TooMany:
        reject()
    assume(len(scores) > 1)
    model = dopframe.train("toy", bank.examples, estimator=estimator, max_depth=depth)
    return bank, model, twin, words, scores


def constituents(tree):
    return Counter((node.label, start, end) for node, start, end in tree.spans())


@settings(max_examples=25)
@given(SEEDS, ESTIMATORS, DEPTHS, st.sampled_from(["dop+", "mpp"]))
def test_steps_and_runners_up(seed, estimator, depth, objective):
    bank, model, twin, words, scores = ambiguous(seed, estimator, depth)
    why = dopframe.explain(model, words, objective, prune=False, runners_up=4)
    winner = why.analysis.tree
    assert winner == model.parse(words, objective, prune=False).tree
    assert len(why.steps) == scores[winner][1]
    for step in why.steps:
        bank.check(step, 3)
        assert step.probability == pytest.approx(float(twin.weight[step.encoded]))
        first, last = step.place["word"]
        assert (step.encoded.label, first - 1, last) in constituents(winner)
        assert re.sub(r"[][]", "", step.passage).split() == words[first - 1 : last]
        assert re.sub(r"\[.*?]", "", step.passage).split() == step.encoded.leaves()

    assert len(why.runners_up) == min(4, len(scores) - 1)
    for rival in why.runners_up:
        tree = rival.analysis.tree
        factor, more = scores[winner][0] / scores[tree][0], scores[tree][1] - scores[winner][1]
        if more and (objective == "dop+" or factor == 1):
            assert f"needs {more} more fragment" in rival.reason
            assert ("although" in rival.reason) == (factor < 1)
        elif factor == 1:
            assert "tie-break" in rival.reason
        else:
            said = re.search(r"less probable by a factor of (.*)\.$", rival.reason)[1]
            assert float(said.replace(",", "")) == pytest.approx(float(factor), rel=0.006)
        assert {one[:3] for one in rival.has} == set(constituents(tree) - constituents(winner))
        assert {one[:3] for one in rival.lacks} == set(constituents(winner) - constituents(tree))


@settings(max_examples=12)
@given(SEEDS, ESTIMATORS, DEPTHS)
def test_max_constituents_says_how_much_less_a_tree_expects(seed, estimator, depth):
    _, model, _, words, scores = ambiguous(seed, estimator, depth)
    total, posterior = sum(score[0] for score in scores.values()), Counter()
    for tree, (probability, _) in scores.items():
        posterior.update(dict.fromkeys(constituents(tree), probability / total))
    why = dopframe.explain(model, words, "max-constituents", prune=False)
    won, *lost = (
        float(sum(posterior[one] for one in constituents(analysis.tree)))
        for analysis in (why.analysis, *(rival.analysis for rival in why.runners_up))
    )
    assert lost
    for rival, gain in zip(why.runners_up, lost, strict=True):
        if math.isclose(gain, won, abs_tol=1e-6):
            assert "as many correct constituents" in rival.reason
        else:
            said = re.search(r"expects (\S+) fewer", rival.reason)[1]
            assert float(said) == pytest.approx(won - gain, rel=0.006)


@settings(max_examples=35)
@given(SEEDS, st.sampled_from(["mpd", "shortest", "sl-dop:n=2", "ls-dop:n=2", "monte-carlo"]))
def test_the_other_objectives_give_their_own_reasons(seed, objective):
    _, model, _, words, scores = ambiguous(seed, "dop1", None)
    why = dopframe.explain(model, words, objective, prune=False, runners_up=4)
    won = why.analysis
    assert len(why.runners_up) == min(4, len(scores) - 1)
    listed = model.parse(words, objective, prune=False, k_best=len(scores)).alternatives
    for rival in why.runners_up:
        lost = rival.analysis
        if lost.tree not in {one.tree for one in listed}:
            expected = "never drawn" if objective == "monte-carlo" else "not among the"
        elif objective == "mpd":
            behind = [one.figures["derivation_log_probability"] for one in (won, lost)]
            expected = "is as probable" if math.isclose(*behind) else "derivation that is less"
        elif objective == "monte-carlo":
            is_tie = lost.figures["estimate"] == won.figures["estimate"]
            expected = "as often" if is_tie else f"{lost.figures['estimate']:.1%} against"
        elif objective.startswith("ls-dop"):
            expected = "as probable" if scores[lost.tree][0] == scores[won.tree][0] else "less prob"
        elif lost.shortest > won.shortest:
            expected = "more fragment"
        else:
            is_tie = lost.figures["rank_sum"] == won.figures["rank_sum"]
            expected = "same rank sum" if is_tie else "higher rank sum"
        assert expected in rival.reason and "would have won" not in rival.reason
