"""The corpus's fragments, and the probability and cost of a tree built from them.

Trees that differ only in the order of premises, or in mathematical steps between equivalent
equations, are one tree. So a node is known by its *relation*, the class of equations equivalent
to its own, and a chain of such steps is a single node.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import exp, inf, isclose, log
from typing import Any, NamedTuple

import numpy as np

from dopframe import Fragments, InputError, Weights
from dopframe_physics.combination.fragments import FragmentSet
from dopframe_physics.equations.entailment import equivalent, essential
from dopframe_physics.equations.equation import Equation, equation
from dopframe_physics.equations.structure import related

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

    `inside[node, depth]` covers the ways to get it from a fragment of that node, apart from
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
        self.equations = [equation(label) for label in fragments.labels]
        self.relations = Relations()
        numbers = {n: self.relations.number(self.equations[n]) for n in fragments.label.tolist()}
        allowed = self.fragments = FragmentSet(fragments, weights, numbers)
        corpus = self.corpus = allowed.corpus
        self.table, self.depth = allowed.table, allowed.depth
        if any(len(children) > 2 for children in corpus.children):
            raise InputError("a step of an exemplar has more than two premises")
        #: The relations with an integral that some exemplar goes on to evaluate.
        self.evaluated = {
            corpus.relation[children[0]]
            for label, children in zip(corpus.label, corpus.children, strict=True)
            if len(children) == 1
            and self.equations[corpus.label[children[0]]].integrals
            and not self.equations[label].integrals
        }
        self._root = _values(allowed.root, 1)
        self._keep = _values(allowed.keep, 0)
        self._cut = _values(allowed.cut, 0)

    def piece(self, relation: int, premises: Sequence[Piece], given: Equation | None) -> Piece:
        """Weigh a tree whose premises have been weighed. `given` is for a leaf."""
        piece = Piece(relation, tuple(premises), given)
        nodes = self.table.nodes.get(relation, [])
        # Mathematical steps can lead back to their own label, and the sum is then a limit.
        for _ in range(_MOST_ROUNDS):
            before = piece.sites
            self._sweep(piece, nodes)
            if not any(map(self.table.restates, nodes)) or _agree(before, piece.sites):
                break
        if given is not None:
            piece.log_probability, piece.size = 0.0, 1
            return piece
        share = self.fragments.share
        whole = sum(share[label] * value.weight for label, value in piece.sites.items())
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
            label = self.table.label[node]
            if self.is_given(piece, label):
                sites[label] = Value(1.0, 1)
            elif (rooted := self.rooted(piece, node)).size < inf:
                sites[label] = sites.get(label, NOTHING).either(rooted)
        piece.sites = sites

    def is_given(self, piece: Piece, label: int) -> bool:
        """Whether a piece is a given equation that completes an open node as it stands."""
        return piece.given is not None and piece.given.sides == self.equations[label].sides

    def rooted(self, piece: Piece, node: int) -> Value:
        """The ways to yield a tree from a fragment that starts at a node."""
        return self._root[node].both(piece.inside[node, self.depth])

    def alignments(self, piece: Piece, node: int) -> Iterator[list[tuple[int, Piece]]]:
        """The ways to pair a node's children with the trees that they must yield."""
        table = self.table
        children, premises = table.children[node], piece.premises
        if table.restates(node):
            yield [(children[0], piece)]
        elif len(children) == len(premises):
            are_distinct = len(premises) == 2 and premises[0].key != premises[1].key
            for order in (premises, premises[::-1]) if are_distinct else (premises,):
                pairs = list(zip(children, order, strict=True))
                if all(table.relation[child] == below.relation for child, below in pairs):
                    yield pairs

    def continuations(self, below: Piece, child: int, depth: int) -> tuple[Value, Value]:
        """The ways to yield a tree if a fragment's child is cut off, and if it is kept."""
        site = below.sites.get(self.table.label[child], NOTHING)
        if depth == 1:
            return site, NOTHING
        kept = below.inside.get((child, max(depth - 1, 0)), NOTHING)
        return self._cut[child].both(site), self._keep[child].both(kept)


def _values(log_weights: Sequence[float], size: int) -> list[Value]:
    return [Value(exp(weight), size) if weight > -inf else NOTHING for weight in log_weights]


def _agree(before: dict[int, Value], after: dict[int, Value]) -> bool:
    return before.keys() == after.keys() and all(
        value.size == after[label].size
        and isclose(value.weight, after[label].weight, rel_tol=1e-14)
        for label, value in before.items()
    )
