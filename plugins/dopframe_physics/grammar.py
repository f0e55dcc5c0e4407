"""The corpus's fragments, and the probability and cost of a tree built from them.

Trees that differ only in the order of premises, or in mathematical steps between equivalent
equations, are one tree. So a node is known by its *relation*, the class of equations equivalent
to its own, and a chain of such steps is a single node.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import exp, inf, isclose, log
from typing import Any, NamedTuple

import numpy as np

from dopframe import Fragments, InputError, Weights
from dopframe_physics.equation import Equation, equation
from dopframe_physics.logic import equivalent, essential
from dopframe_physics.structure import related

_MOST_ROUNDS = 10_000


class Value(NamedTuple):
    """The total weight of some derivations, and the fewest fragments in any of them."""

    weight: float
    size: float

    def either(self, other: Value) -> Value:
        return Value(self.weight + other.weight, min(self.size, other.size))

    def both(self, other: Value) -> Value:
        return Value(self.weight * other.weight, self.size + other.size)


NOTHING, EMPTY = Value(0.0, inf), Value(1.0, 0)


@dataclass(eq=False)
class Piece:
    """A tree of relations, each of whose leaves is a law or a given.

    `inside[node, depth]` covers the ways to get it from a fragment of that corpus node, apart from
    the fragment's own root. `sites[label]` covers the ways to fill an open node with it.
    """

    relation: int
    premises: tuple[Piece, ...]
    given: Equation | None = None
    inside: dict[tuple[int, int], Value] = field(default_factory=dict)
    sites: dict[int, Value] = field(default_factory=dict)
    log_probability: float = -inf
    size: float = inf

    def __post_init__(self) -> None:
        self.key: tuple[Any, ...] = (self.relation, *sorted(one.key for one in self.premises))
        below = [one.relations for one in self.premises]
        self.relations: frozenset[int] = frozenset([self.relation]).union(*below)
        self.leaves: list[int] = [n for one in self.premises for n in one.leaves] or [self.relation]


class Relations:
    """Numbers the classes of equivalent equations."""

    def __init__(self, known: Relations | None = None) -> None:
        self.equations: list[Equation] = list(known.equations) if known else []
        self._numbers: dict[Equation, int] = dict(known._numbers) if known else {}
        self._alike: dict[frozenset[str], tuple[int, ...]] = dict(known._alike) if known else {}

    def number(self, one: Equation) -> int:
        if one not in self._numbers:
            names = essential(one)
            alike = self._alike.get(names, ())
            number = next((n for n in alike if _same(self.equations[n], one)), len(self.equations))
            if number == len(self.equations):
                self.equations.append(one)
                self._alike[names] = (*alike, number)
            elif len(one.names - related(one)) < len(self.equations[number].names - names):
                self.equations[number] = one
            self._numbers[one] = number
        return self._numbers[one]


def _same(one: Equation, other: Equation) -> bool:
    # What an integral means depends on the problem, so its form has to do.
    return one.sides == other.sides if one.integrals or other.integrals else equivalent(one, other)


class Grammar:
    def __init__(self, fragments: Fragments, weights: Weights) -> None:
        self.origin = fragments.origin
        self.equations = [equation(label) for label in fragments.labels]
        self.label: list[int] = fragments.label.tolist()
        self.children = [
            tuple(child for child in children.tolist() if child >= 0)
            for children in np.split(fragments.children, fragments.child_start[1:-1])
        ]
        if any(len(children) > 2 for children in self.children):
            raise InputError("a step of an exemplar has more than two premises")
        self.relations = Relations()
        self.relation = [self.relations.number(self.equations[label]) for label in self.label]
        self.nodes: dict[int, list[int]] = defaultdict(list)
        heights: list[int] = []
        for node, children in enumerate(self.children):
            self.nodes[self.relation[node]].append(node)
            heights.append(1 + max((heights[child] for child in children), default=0))
        #: The relations with an integral that some exemplar goes on to evaluate.
        self.evaluated = {
            self.relation[children[0]]
            for label, children in zip(self.label, self.children, strict=True)
            if len(children) == 1
            and self.equations[self.label[children[0]]].integrals
            and not self.equations[label].integrals
        }
        #: 0 stands for no limit.
        self.depth = fragments.max_depth or 0
        if self.depth >= max(heights):
            self.depth = 0
        self._root = [Value(exp(weight), 1) for weight in weights.log_root.tolist()]
        self._keep = [Value(weight, 0) for weight in weights.keep.tolist()]
        self._cut = [Value(weight, 0) for weight in weights.cut.tolist()]
        self._share = (
            np.bincount(fragments.label, fragments.count) / fragments.count.sum()
        ).tolist()

    def restates(self, node: int) -> bool:
        """Whether a node is a mathematical step to an equivalent equation."""
        return [self.relation[child] for child in self.children[node]] == [self.relation[node]]

    def piece(self, relation: int, premises: Sequence[Piece], given: Equation | None) -> Piece:
        """Weigh a tree whose premises have been weighed. `given` is for a leaf."""
        piece = Piece(relation, tuple(premises), given)
        nodes = self.nodes.get(relation, [])
        # Mathematical steps can lead back to their own label, and the sum is then a limit.
        for _ in range(_MOST_ROUNDS):
            before = piece.sites
            self._sweep(piece, nodes)
            if not any(map(self.restates, nodes)) or _agree(before, piece.sites):
                break
        if given is not None:
            piece.log_probability, piece.size = 0.0, 1
            return piece
        whole = sum(self._share[label] * value.weight for label, value in piece.sites.items())
        piece.log_probability = log(whole) if whole else -inf
        piece.size = min((value.size for value in piece.sites.values()), default=inf)
        if premises:
            combined = sum(premise.log_probability for premise in premises)
            piece.log_probability = float(np.logaddexp(piece.log_probability, combined))
            piece.size = min(piece.size, sum(premise.size for premise in premises))
        return piece

    def _sweep(self, piece: Piece, nodes: Sequence[int]) -> None:
        sites: dict[int, Value] = {}
        for node in nodes:
            for depth in range(1, self.depth + 1) if self.depth else [0]:
                total = NOTHING
                for pairs in self.alignments(piece, node):
                    product = EMPTY
                    for child, below in pairs:
                        cut, kept = self.continuations(below, child, depth)
                        product = product.both(cut.either(kept))
                    total = total.either(product)
                piece.inside[node, depth] = total
            label = self.label[node]
            if piece.given is not None and piece.given.sides == self.equations[label].sides:
                sites[label] = Value(1.0, 1)
            elif total.size < inf:
                sites[label] = sites.get(label, NOTHING).either(self._root[node].both(total))
        piece.sites = sites

    def alignments(self, piece: Piece, node: int) -> Iterator[list[tuple[int, Piece]]]:
        """The ways to pair a corpus node's children with the trees that they must yield."""
        children, premises = self.children[node], piece.premises
        if self.restates(node):
            yield [(children[0], piece)]
        elif len(children) == len(premises):
            are_distinct = len(premises) == 2 and premises[0].key != premises[1].key
            for order in (premises, premises[::-1]) if are_distinct else (premises,):
                pairs = list(zip(children, order, strict=True))
                if all(self.relation[child] == below.relation for child, below in pairs):
                    yield pairs

    def continuations(self, below: Piece, child: int, depth: int) -> tuple[Value, Value]:
        """The ways to yield a tree if a fragment's child is cut off, and if it is kept."""
        label = self.label[child]
        site = below.sites.get(label, NOTHING)
        if depth == 1:
            return site, NOTHING
        kept = below.inside.get((child, max(depth - 1, 0)), NOTHING)
        return self._cut[label].both(site), self._keep[label].both(kept)


def _agree(before: dict[int, Value], after: dict[int, Value]) -> bool:
    return before.keys() == after.keys() and all(
        value.size == after[label].size
        and isclose(value.weight, after[label].weight, rel_tol=1e-14)
        for label, value in before.items()
    )
