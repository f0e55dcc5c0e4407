"""The analyses of one input under label substitution, as objectives see them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from dopframe.arrays import Floats, Longs
from dopframe.lazy import lazy
from dopframe.protocols import Candidate, Candidates
from dopframe.substitution.candidate import ChosenTree
from dopframe.substitution.forest import PARENT, Forest
from dopframe.substitution.search import likeliest_trees
from dopframe.substitution.sweeper import Sweeper
from dopframe.substitution.trace import most_gainful

Constituent = tuple[str, int, int]

# Small enough to decide only between trees whose constituents tie: the likelier edges win.
_EDGE_WEIGHT = 1e-7
_LEAST_LOG_POSTERIOR = -100.0


class ForestSpace:
    def __init__(
        self,
        sweeper: Sweeper,
        forest: Forest,
        names: Sequence[tuple[str, ...]],
        constituent_cost: float,
        pruned: bool,
    ) -> None:
        """`names` holds, for each label, the constituents that it stands for."""
        self._sweeper = sweeper
        self._forest = forest
        self._names = names
        self.constituent_cost = constituent_cost
        self.pruned = pruned

    def shortest_trees(self, count: int) -> Candidates:
        return likeliest_trees(self._sweeper, self._forest, count, True, not self.pruned)

    def likeliest_trees(self, count: int) -> Candidates:
        return likeliest_trees(self._sweeper, self._forest, count, False, not self.pruned)

    def posteriors(self) -> Mapping[Constituent, float]:
        parents = self._forest.edges[:, PARENT]
        items, numbers, constituents = self._constituents
        of_item = np.bincount(parents, np.exp(self._edge_posteriors))
        # A unary cycle can hold a constituent more than once.
        totals = np.minimum(np.bincount(numbers, of_item[items]), 1.0)
        return dict(zip(constituents, totals.tolist(), strict=True))

    def best_tree(self, gains: Mapping[Hashable, float]) -> Candidate:
        items, numbers, constituents = self._constituents
        gain = np.array([gains.get(constituent, 0.0) for constituent in constituents], np.float64)
        of_item = np.bincount(items, gain[numbers], len(self._forest.items))
        of_edge = _EDGE_WEIGHT * np.maximum(self._edge_posteriors, _LEAST_LOG_POSTERIOR)
        choice = most_gainful(self._forest, of_item.astype(np.float64), of_edge)
        return ChosenTree(self._sweeper, self._forest, choice)

    @lazy
    def _edge_posteriors(self) -> Floats:
        sweeper, forest = self._sweeper, self._forest
        return sweeper.both_ways(sweeper.likelihood, forest, sweeper.lay_out(forest)).outside.edges

    @lazy
    def _constituents(self) -> tuple[Longs, Longs, list[Constituent]]:
        """Each item paired with the number of each constituent that it stands for; and those."""
        names, n_labels = self._names, len(self._names)
        items, numbers = [], []
        found: dict[Constituent, int] = {}
        for item, (symbol, start, end) in enumerate(self._forest.items.tolist()):
            if symbol < n_labels:
                for name in names[symbol]:
                    items.append(item)
                    numbers.append(found.setdefault((name, start, end), len(found)))
        return np.array(items, np.int64), np.array(numbers, np.int64), list(found)
