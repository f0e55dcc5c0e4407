"""The best single derivation of a tree: the likeliest, or the simplest.

A fragment's probability and count sum over all the nodes that have it, so the best path through
single nodes would not do. But fragments that the same nodes have differ only in what lies below
their roots, and it is enough to keep the best of them for each such set of nodes.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import inf, log
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dopframe_physics.combination.grammar.weighing import Grammar, Piece
from dopframe_physics.equations.equation import Equation

# Rounding errors must not decide between equally likely derivations.
_DIGITS = 11


class Price(NamedTuple):
    """What adds up over a derivation. `guesses` counts the ranks that are not exact."""

    surprisal: float = 0.0
    size: int = 0
    rank_sum: int = 0
    steps: int = 0
    guesses: int = 0


def total(prices: Iterable[Price]) -> Price:
    return Price(*map(sum, zip(*prices, strict=True)))


#: A given is certain, and has no rival for its root, so its rank is the first.
GIVEN = Price(size=1, rank_sum=1)


@dataclass(frozen=True, eq=False)
class Way:
    """A node of a derivation, with all below it: a given, or part of a fragment that `nodes` have.

    It `starts` a fragment or lies inside one.
    """

    price: Price
    label: int
    parts: tuple[Way, ...] = ()
    nodes: tuple[int, ...] = ()
    starts: bool = False
    given: Equation | None = None


@dataclass
class Chart:
    """The best ways to one tree.

    `inside[depth, node]` are those within a fragment that the node has, and `sites[label]` is the
    one that completes an open node. `way` is the best of all, at `price`, or None if that is to
    take a given as it is, or to join the tree's premises by a new step. `guesses` is positive if
    some choice went by a rank that is not exact.
    """

    inside: dict[tuple[int, int], list[Way]] = field(default_factory=dict)
    sites: dict[int, Way] = field(default_factory=dict)
    way: Way | None = None
    price: Price = GIVEN
    guesses: int = 0


class Chooser(ABC):
    """Threads may share one: at worst, two of them make the same chart."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self._charts: WeakKeyDictionary[Piece, Chart] = WeakKeyDictionary()

    def over(self, grammar: Grammar) -> Chooser:
        """The same for this grammar with copies added, which shares the pieces they leave alone."""
        other = copy.copy(self)
        other.grammar = grammar
        return other

    @abstractmethod
    def order(self, price: Price) -> tuple[float, ...]:
        """Lower for the better of two derivations."""

    @abstractmethod
    def cost(self, piece: Piece) -> tuple[float, float]:
        """What the search goes by."""

    @abstractmethod
    def figures(self, price: Price) -> dict[str, float]:
        """What an analysis shows of its derivation."""

    def root_price(self, nodes: Sequence[int]) -> Price:
        """That of starting the fragment which just these nodes have."""
        weights = [self.grammar.fragments.root[node] for node in nodes]
        return Price(-float(np.logaddexp.reduce(weights)), size=1)

    def share_price(self, label: int) -> Price:
        """That of a tree of fragments which completes no open node."""
        return Price(-log(self.grammar.fragments.share[label]))

    def step_price(self, node: int, kept: Sequence[bool], depth: int) -> Price:
        """That of a node in a fragment, which keeps some children and cuts the others off."""
        fragments = self.grammar.fragments
        pairs = zip(fragments.table.children[node], kept, strict=True)
        weights = [
            (fragments.keep if is_kept else fragments.cut)[child] for child, is_kept in pairs
        ]
        return Price(0.0 if depth == 1 else -sum(weights), steps=1)

    def chart(self, piece: Piece) -> Chart:
        if (chart := self._charts.get(piece)) is None:
            chart = self._charts[piece] = self._filled(piece)
        return chart

    def _filled(self, piece: Piece) -> Chart:
        chart, table = Chart(), self.grammar.table
        nodes = table.nodes.get(piece.relation, [])
        # A round adds one mathematical step, and a best derivation opens each label only once.
        rounds = len(nodes) ** 2 if any(map(table.restates, nodes)) else 1
        best: dict[tuple[int, tuple[int, ...]], Way] = {}
        for label in {table.label[node] for node in nodes}:
            if self.grammar.is_given(piece, label):
                chart.sites[label] = Way(GIVEN, label, starts=True, given=piece.given)
        for _ in range(rounds):
            if not self._improve(piece, chart, nodes, best):
                break
        if piece.given is not None:
            return chart
        options: list[tuple[Price, Way | None]] = [
            (total([self.share_price(label), way.price]), way) for label, way in chart.sites.items()
        ]
        if piece.premises:
            below = [self.chart(premise) for premise in piece.premises]
            chart.guesses += sum(one.guesses for one in below)
            options.append((total([Price(steps=1), *(one.price for one in below)]), None))
        chart.price, chart.way = min(options, key=lambda option: self.order(option[0]))
        return chart

    def _improve(
        self,
        piece: Piece,
        chart: Chart,
        nodes: Sequence[int],
        best: dict[tuple[int, tuple[int, ...]], Way],
    ) -> bool:
        """Build on the ways that are known, and say whether that gave a better one."""
        limit, is_improved = self.grammar.depth, False
        for depth in range(1, limit + 1) if limit else [0]:
            for way in self._ways(piece, chart, nodes, depth):
                if not self._beats(way.price, rival := best.get((depth, way.nodes))):
                    continue
                best[depth, way.nodes], is_improved = way, True
                for node in way.nodes:
                    others = chart.inside.get((depth, node), [])
                    chart.inside[depth, node] = [one for one in others if one is not rival] + [way]
                if depth == limit:
                    self._start(way, chart)
        return is_improved

    def _start(self, way: Way, chart: Chart) -> None:
        rival = chart.sites.get(way.label)
        if self.grammar.fragments.root[way.nodes[0]] == -inf or (rival and rival.given):
            return
        price = total([self.root_price(way.nodes), way.price])
        chart.guesses += price.guesses
        if self._beats(price, rival):
            chart.sites[way.label] = Way(price, way.label, way.parts, way.nodes, starts=True)

    def _beats(self, price: Price, rival: Way | None) -> bool:
        return rival is None or self.order(price) < self.order(rival.price)

    def _ways(self, piece: Piece, chart: Chart, nodes: Sequence[int], depth: int) -> list[Way]:
        holders: dict[tuple[int, tuple[Way, ...]], list[int]] = defaultdict(list)
        for node in nodes:
            for pairs in self.grammar.alignments(piece, node):
                choices = [
                    self._choices(chart if below is piece else self.chart(below), child, depth)
                    for child, below in pairs
                ]
                for parts in product(*choices):
                    holders[self.grammar.table.label[node], parts].append(node)
        ways = []
        for (label, parts), some in holders.items():
            step = self.step_price(some[0], [not part.starts for part in parts], depth)
            price = total([step, *(part.price for part in parts)])
            ways.append(Way(price, label, parts, tuple(some)))
        return ways

    def _choices(self, chart: Chart, child: int, depth: int) -> Iterator[Way]:
        fragments = self.grammar.fragments
        if depth != 1:
            yield from chart.inside.get((max(depth - 1, 0), child), ())
        if fragments.cut[child] > -inf and (
            filling := chart.sites.get(fragments.table.label[child])
        ):
            yield filling


class Likeliest(Chooser):
    """Chooses by probability, then by the number of fragments."""

    def order(self, price: Price) -> tuple[float, ...]:
        return round(price.surprisal, _DIGITS), price.size, price.steps

    def cost(self, piece: Piece) -> tuple[float, float]:
        return max(self.chart(piece).price.surprisal, 0), piece.size

    def figures(self, price: Price) -> dict[str, float]:
        return {"derivation_log_probability": 0.0 - price.surprisal}


class Simplest(Chooser):
    """Chooses by the number of fragments, then by the sum of their ranks, then by probability."""

    def order(self, price: Price) -> tuple[float, ...]:
        return price.size, price.rank_sum, round(price.surprisal, _DIGITS), price.steps

    def cost(self, piece: Piece) -> tuple[float, float]:
        return piece.size, self.chart(piece).price.rank_sum

    def figures(self, price: Price) -> dict[str, float]:
        return {"rank_sum": price.rank_sum}

    def root_price(self, nodes: Sequence[int]) -> Price:
        rank, is_exact = self.grammar.fragments.rank(nodes)
        return super().root_price(nodes)._replace(rank_sum=rank, guesses=int(not is_exact))
