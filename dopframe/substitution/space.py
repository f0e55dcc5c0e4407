"""The analyses of one input under label substitution, as objectives see them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property

import numpy as np

from dopframe.arrays import Floats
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
        of_item = np.bincount(parents, np.exp(self._edge_posteriors)).tolist()
        posteriors: dict[Constituent, float] = {}
        for item, constituent in self._constituents:
            # A unary cycle can hold a constituent more than once.
            posteriors[constituent] = min(posteriors.get(constituent, 0.0) + of_item[item], 1.0)
        return posteriors

    def best_tree(self, gains: Mapping[Hashable, float]) -> Candidate:
        of_item = [0.0] * len(self._forest.items)
        for item, constituent in self._constituents:
            of_item[item] += gains.get(constituent, 0.0)
        of_edge = _EDGE_WEIGHT * np.maximum(self._edge_posteriors, _LEAST_LOG_POSTERIOR)
        choice = most_gainful(self._forest, np.array(of_item, np.float64), of_edge)
        return ChosenTree(self._sweeper, self._forest, choice)

    @cached_property
    def _edge_posteriors(self) -> Floats:
        sweeper, forest = self._sweeper, self._forest
        return sweeper.both_ways(sweeper.likelihood, forest, sweeper.lay_out(forest)).outside.edges

    @cached_property
    def _constituents(self) -> list[tuple[int, Constituent]]:
        names, n_labels = self._names, len(self._names)
        return [
            (item, (name, start, end))
            for item, (symbol, start, end) in enumerate(self._forest.items.tolist())
            if symbol < n_labels
            for name in names[symbol]
        ]
