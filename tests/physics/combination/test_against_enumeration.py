"""The search and the probabilities, held against plain enumeration in exact arithmetic.

An equation is a vector: the exponents of a power law, or the coefficients of a linear one, and then
a constant. Term substitution is elimination, and equivalence is proportionality.
"""

from functools import cache
from itertools import combinations_with_replacement, product
from math import gcd, inf, log, prod

import pytest
import sympy
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import dopframe
from physics.building import exemplar_of, steps_of
from physics.enumeration import fragment_weights, subtrees
from physics.oracle import difference

NAMES = "abcdef"
SYMBOLS = [sympy.Symbol(name, positive=True) for name in NAMES]
# Linear systems all hold here, which settles that they have positive solutions.
PLANTED = (1, 2, 3, 2, 1, 3)
LIMIT = 4
# Shrinking a failure would take minutes.
QUICK = settings(max_examples=40, phases=[Phase.generate])


def normal(vector):
    """None for what relates no quantities."""
    if not any(vector[:-1]):
        return None
    divisor = gcd(*vector) * (1 if next(filter(None, vector)) > 0 else -1)
    return tuple(value // divisor for value in vector)


@cache
def eliminations(one, other):
    results = (
        normal([x * other[i] - y * one[i] for x, y in zip(one, other, strict=True)])
        for i in range(len(NAMES))
        if one[i] and other[i]
    )
    return sorted(set(results) - {None})


def text(vector, linear):
    def side(sign):
        terms = [(n, sign * v) for n, v in zip(NAMES, vector, strict=False) if sign * v > 0]
        constant = max(sign * vector[-1], 0)
        if linear:
            return " + ".join([*(f"{v}*{n}" for n, v in terms), str(constant)])
        return "*".join([str(2**constant), *(f"{n}^{v}" for n, v in terms)])

    return f"{side(1)} = {side(-1)}"


def vector_of(equation, linear):
    zero = difference(equation)
    if linear:
        zero = sympy.expand(zero)
        values = [*(zero.coeff(symbol) for symbol in SYMBOLS), zero.as_coeff_Add()[0]]
    else:
        negative, positive = sorted(zero.args, key=lambda term: bool(term.is_positive))
        ratio = positive / -negative
        constant = float(ratio.subs(dict.fromkeys(SYMBOLS, 1)))
        exponents = [ratio.as_coeff_exponent(symbol)[1] for symbol in SYMBOLS]
        values = [*exponents, sympy.Rational(log(constant, 2)).limit_denominator(10_000)]
    scale = sympy.ilcm(*(value.q for value in values))
    return normal([int(value * scale) for value in values])


@cache
def is_consistent(laws):
    matrix = sympy.Matrix(sorted(laws))
    return matrix.rank() == matrix[:, :-1].rank()


def leaves(tree):
    return frozenset(node[0] for node in subtrees(tree) if len(node) == 1)


def as_exemplar(tree, linear):
    return exemplar_of(tree, lambda vector: text(vector, linear))


@st.composite
def corpora(draw, linear):
    def law():
        names = draw(st.lists(st.integers(0, 5), min_size=2, max_size=3, unique=True))
        vector = [0] * len(NAMES)
        for name in names:
            vector[name] = draw(st.sampled_from([1, -1, 1, -1, 2]))
        planted = -sum(map(prod, zip(vector, PLANTED, strict=True)))
        return normal([*vector, planted if linear else draw(st.integers(-1, 1))])

    trees = [(law(),) for _ in range(draw(st.integers(3, 5)))]
    for _ in range(draw(st.integers(0, 3))):
        one, other = draw(st.sampled_from(trees)), draw(st.sampled_from(trees))
        roots = [root for root in eliminations(one[0], other[0]) if max(map(abs, root)) < 9]
        if roots and is_consistent(leaves(one) | leaves(other)):
            trees.append((draw(st.sampled_from(roots)), one, other))
    return trees


def all_roots(pieces):
    """By number of pieces, every root that they give, with the laws that it rests on."""
    levels = {1: {(tree[0], leaves(tree)) for tree in pieces}}
    for size in range(2, LIMIT + 1):
        levels[size] = {
            (root, left[1] | right[1])
            for part in range(1, size // 2 + 1)
            for left, right in product(levels[part], levels[size - part])
            for root in eliminations(left[0], right[0])
        }
    return levels


@pytest.mark.parametrize("linear", [False, True], ids=["power laws", "linear"])
@QUICK
@given(data=st.data())
def test_no_answer_is_unsound_or_longer_than_exhaustive_search_finds(linear, data):
    trees = data.draw(corpora(linear))
    levels = all_roots({node for tree in trees for node in subtrees(tree)})
    size = data.draw(st.sampled_from([size for size in (3, 4, 2, 1) if levels[size]]))
    easier = {root for smaller in range(1, size) for root, _ in levels[smaller]}
    roots = {root for root, _ in levels[size] if max(map(abs, root)) < 30}
    goal = data.draw(st.sampled_from(sorted(roots - easier or roots or easier)))
    if data.draw(st.integers(0, 4)) == 4:
        goal = normal([*goal[:-1], goal[-1] + 1])
    fewest = min(
        (n for n in levels for root, laws in levels[n] if root == goal and is_consistent(laws)),
        default=inf,
    )

    model = dopframe.train("physics", [as_exemplar(tree, linear) for tree in trees])
    analysis = model.parse(text(goal, linear), max_fragments=LIMIT, prune=False)

    assert (analysis.shortest or inf) <= fewest, analysis.reason
    if analysis.parsed:
        steps = steps_of(analysis)
        vectors = {step["id"]: vector_of(step["eq"], linear) for step in steps}
        laws = frozenset(vectors[step["id"]] for step in steps if "from" not in step)
        assert laws <= frozenset().union(*map(leaves, trees))
        assert is_consistent(laws)
        assert vectors[steps[-1]["id"]] == goal
        for step in (step for step in steps if "from" in step):
            premises = [vectors[id] for id in step["from"]]
            assert sympy.Matrix([*premises, vectors[step["id"]]]).rank() == len(set(premises))
        assert model.score(analysis) == (pytest.approx(analysis.log_probability), analysis.shortest)


def unordered(tree):
    return (tree[0], *sorted(map(unordered, tree[1:])))


def derivations(tree, weights, shares):
    """The probability and length of every derivation of a tree with sorted premises."""

    def completions(fragment, node):
        if isinstance(fragment[0], int):
            return from_fragments(node) if fragment == node[0] else []
        if fragment[0] != node[0] or len(fragment) != len(node):
            return []
        return [
            (prod(p for p, _ in parts), sum(n for _, n in parts))
            for order in {node[1:], node[:0:-1]}
            for parts in product(*map(completions, fragment[1:], order))
        ]

    def from_fragments(node):
        return [(w * p, 1 + n) for f, w in weights.items() for p, n in completions(f, node)]

    found = [(shares[tree[0]] * p, n) for p, n in from_fragments(tree)]
    if len(tree) == 3:
        pairs = product(*(derivations(premise, weights, shares) for premise in tree[1:]))
        found += [(p * q, m + n) for (p, m), (q, n) in pairs]
    return found


@QUICK
@given(
    trees=corpora(False),
    estimator=st.sampled_from(["dop1", "bonnema", "equal-weights"]),
    depth=st.sampled_from([None, 1, 2, 3]),
    data=st.data(),
)
def test_scores_and_both_objectives_agree_with_listing_every_fragment(
    trees, estimator, depth, data
):
    weights, shares = fragment_weights(trees, estimator, depth or inf)
    pieces = sorted({unordered(node) for tree in trees for node in subtrees(tree)})
    candidates = pieces + [
        unordered((root, one, other))
        for one, other in combinations_with_replacement(pieces, 2)
        for root in eliminations(one[0], other[0])
        if is_consistent(leaves(one) | leaves(other)) and max(map(abs, root)) < 30
    ]
    goal = data.draw(st.sampled_from(candidates[::-1]))[0]
    exemplars = [as_exemplar(tree, False) for tree in trees]
    model = dopframe.train("physics", exemplars, estimator=estimator, max_depth=depth)

    scores = []
    for tree in sorted({tree for tree in candidates if tree[0] == goal}):
        listed = derivations(tree, weights, shares)
        scores.append((log(sum(p for p, _ in listed)), min(n for _, n in listed)))
        assert model.score(as_exemplar(tree, False)) == pytest.approx(scores[-1])

    likeliest = model.parse(text(goal, False), "mpp", prune=False)
    assert likeliest.log_probability >= max(scores)[0] - 1e-9
    simplest = model.parse(text(goal, False), "dop+", prune=False)
    assert (simplest.shortest, -simplest.log_probability - 1e-9) <= min((n, -p) for p, n in scores)
