"""Corpora of equalities such as a=b, and every derivation of a tree from them.

With so few equations, different nodes often have a fragment in common. A mathematical step turns
an equality round, and only out of alphabetical order, so that derivations are finitely many.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from math import exp, inf, prod

from hypothesis import strategies as st

import dopframe
from physics.building import exemplar_of
from physics.enumeration import fragment_weights, fragments_of, subtrees

NAMES = "abcd"


@st.composite
def trees(draw, left, right, joins):
    label = f"{left}={right}"
    kind = draw(st.sampled_from(["join", "law", "join", "turn"]))
    if kind == "turn" and left > right:
        return label, draw(trees(right, left, joins))
    if kind == "law" or not joins:
        return (label,)
    middle = draw(st.sampled_from([name for name in NAMES if name not in label]))
    premises = draw(trees(left, middle, joins - 1)), draw(trees(middle, right, joins - 1))
    return label, *(premises[::-1] if draw(st.integers(0, 3)) == 3 else premises)


corpora = st.lists(
    st.sampled_from(["ab", "ab", "ba", "ca"]).flatmap(lambda pair: trees(*pair, 2)),
    min_size=3,
    max_size=5,
)


def exemplars(corpus):
    return [replace(_checked(tree), id=str(number)) for number, tree in enumerate(corpus)]


@cache
def _checked(tree):
    return dopframe.read_corpus("physics", [exemplar_of(tree, str)])[0]


def as_tuple(tree):
    """A dopframe Tree in the form of `fragments_of`."""
    if not tree.children:
        return tree.label
    return tree.label, *(as_tuple(one) for one in tree.children if not isinstance(one, str))


def relation(label):
    return "=".join(sorted(label.split("=")))


def plain(tree):
    """Without mathematical steps, and with sorted premises."""
    if len(tree) == 2:
        return plain(tree[1])
    return relation(tree[0]), *sorted(map(plain, tree[1:]))


def fragments_in(tree, depth=inf):
    return [fragment for node in subtrees(tree) for fragment, _ in fragments_of(node, depth)]


@dataclass(frozen=True)
class Derivation:
    probability: float
    rank_sum: int
    fragments: tuple

    @staticmethod
    def of(parts):
        fragments = tuple(fragment for part in parts for fragment in part.fragments)
        probability = prod(part.probability for part in parts)
        return Derivation(probability, sum(part.rank_sum for part in parts), fragments)

    @property
    def simplicity(self):
        return len(self.fragments), self.rank_sum


class Listing:
    """A model as its fragments, one by one. `listed` replaces the estimator's probabilities."""

    def __init__(self, corpus, estimator, depth, given, listed=None):
        weights, self.shares = fragment_weights(corpus, estimator, depth or inf)
        counts = Counter(one for tree in corpus for one in fragments_in(tree, depth or inf))
        self.given = given
        self._completions = cache(self._completions)
        self.derivations = cache(self.derivations)
        self.starts = defaultdict(list)
        weights = listed or weights
        for fragment, weight in weights.items():
            rivals = {counts[other] for other in weights if other[0] == fragment[0]}
            rank = sum(count >= counts[fragment] for count in rivals)
            self.starts[fragment[0]].append(Derivation(float(weight), rank, (fragment,)))

    def derivations(self, tree):
        if self.given and tree == (relation(self.given),):
            return self._fillings(self.given, tree)
        found = [
            Derivation.of([Derivation(float(share), 0, ()), filling])
            for label, share in self.shares.items()
            for filling in self._fillings(label, tree)
        ]
        if len(tree) > 1:
            found += map(Derivation.of, product(*map(self.derivations, tree[1:])))
        return found

    def _fillings(self, label, tree):
        if label == self.given and tree == (relation(label),):
            return [Derivation(1.0, 1, ((label,),))]
        return [
            Derivation.of([start, rest])
            for start in self.starts[label]
            for rest in self._completions(start.fragments[0], tree)
        ]

    def _completions(self, fragment, tree):
        is_open = isinstance(fragment, str)
        if relation(fragment if is_open else fragment[0]) != tree[0]:
            return []
        if is_open:
            return self._fillings(fragment, tree)
        if len(fragment) == 2:
            return self._completions(fragment[1], tree)
        return [
            Derivation.of(parts)
            for order in {tree[1:], tree[:0:-1]}
            if len(fragment) == len(tree)
            for parts in product(*map(self._completions, fragment[1:], order))
        ]


def listed_probabilities(model):
    """Those of a model with an explicit list; None for any other."""
    weights, labels = model._weights, model.fragments.labels
    if (listed := weights.listed) is None:
        return None
    entries = list(labels)
    for entry in range(len(labels), len(listed.label)):
        children = listed.children[listed.child_start[entry] : listed.child_start[entry + 1]]
        entries.append((labels[listed.label[entry]], *(entries[c] for c in children if c >= 0)))
    usable = zip(entries, weights.log_root, listed.count, strict=True)
    return {fragment: exp(weight) for fragment, weight, count in usable if count}
