"""The binary trees of one input, as objectives see them."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import cast

import numpy as np

from dopframe.contract.protocols import Candidate, Candidates
from dopframe.support.arrays import Floats, Ints, Longs
from dopframe.support.lazy import lazy
from dopframe.trees.binary import NO_LABEL
from dopframe.unsupervised.combination.candidate import BinaryTree, Scene
from dopframe.unsupervised.combination.chart import standing
from dopframe.unsupervised.probability.subtree_scores import Values

# What one more fragment costs a simplest derivation: more than any sum of ranks.
_FRAGMENT = 2.0**40


class BinarySpace:
    def __init__(
        self,
        scene: Scene,
        ranks: Callable[[], tuple[Longs, bool]],
        constituent_cost: float,
        pruned: bool,
    ) -> None:
        """`ranks` gives the frequency rank of each pattern, and whether those are exact."""
        self._scene = scene
        self._chart = chart = scene.chart
        self._trees = chart.trees
        self._log_probability = chart.values.log_probability[self._trees]
        self._length = -chart.values.gain[self._trees]
        self._ranks = ranks
        self.constituent_cost = constituent_cost
        self.pruned = pruned

    def shortest_trees(self, count: int) -> Candidates:
        count = min(count, int(np.sum(self._length == self._length.min())))
        best = self._first(count, self._length, standing(self._log_probability))
        return Candidates([BinaryTree(self._scene, tree) for tree in best])

    def likeliest_trees(self, count: int) -> Candidates:
        best = self._first(count, standing(self._log_probability), self._length)
        return Candidates([BinaryTree(self._scene, tree) for tree in best])

    def likeliest_derivations(self, count: int) -> Candidates:
        values = self._chart.rescored(np.empty(0))
        return Candidates(
            [
                BinaryTree(self._scene, tree, values, {"derivation_log_probability": gain})
                for tree in self._first(count, standing(values.gain[self._trees]))
                for gain in [float(values.gain[tree])]
            ]
        )

    def simplest_trees(self, count: int) -> Candidates:
        return self._with_ranks(self._first(count, -self._simplicity[0].gain[self._trees]))

    def with_simplest_derivations(self, trees: Sequence[Candidate]) -> Candidates:
        return self._with_ranks([cast(BinaryTree, tree).subtree for tree in trees])

    def sample(self, draws: int, seed: int, count: int) -> Sequence[tuple[Candidate, int]]:
        chance, bounds = random.Random(seed), np.cumsum(self._shares)
        points = np.array([chance.random() for _ in range(draws)]) * bounds[-1]
        drawn = Counter(self._trees[np.searchsorted(bounds, points, "right")].tolist())
        return [(BinaryTree(self._scene, tree), n) for tree, n in drawn.most_common(count)]

    def log_probability(self) -> float:
        return float(np.logaddexp.reduce(self._log_probability))

    def posteriors(self) -> Mapping[tuple[str, int, int], float]:
        chart, subtrees = self._chart, self._chart.subtrees
        share = np.bincount(self._trees, self._shares, len(subtrees.left))
        found = {}
        for width, kept in reversed(chart.kept.items()):
            if width > 1:
                for side in (subtrees.left, subtrees.right):
                    np.add.at(share, side[kept], share[kept])
            if width > 1 or chart.scoring.word_nodes or chart.length == 1:
                for start, total in enumerate(share[kept].sum(axis=1).tolist()):
                    if total:
                        found[NO_LABEL, start, start + width] = min(total, 1.0)
        return found

    def best_tree(self, gains: Mapping[Hashable, float]) -> Candidate:
        subtrees = self._chart.subtrees
        total = np.zeros(len(subtrees.left))
        for width, kept in self._chart.kept.items():
            own = [gains.get((NO_LABEL, start, start + width), 0.0) for start in range(len(kept))]
            below = total[subtrees.left[kept]] + total[subtrees.right[kept]]
            total[kept] = below + np.array(own)[:, None]
        orders = standing(total[self._trees]), standing(self._log_probability)
        return BinaryTree(self._scene, self._first(1, *orders)[0])

    def _first(self, count: int, *orders: Floats | Longs) -> list[int]:
        """The trees that come first by some keys, and then by their numbers."""
        best: Ints = self._trees[np.lexsort((self._trees, *orders[::-1]))[:count]]
        return cast(list[int], best.tolist())

    def _with_ranks(self, trees: list[int]) -> Candidates:
        values, is_exact = self._simplicity
        found = [
            BinaryTree(self._scene, tree, values, {"rank_sum": int(-values.gain[tree] % _FRAGMENT)})
            for tree in trees
        ]
        return Candidates(found, not is_exact)

    @lazy
    def _simplicity(self) -> tuple[Values, bool]:
        ranks, is_exact = self._ranks()
        return self._chart.rescored(-_FRAGMENT - ranks.astype(np.float64)), is_exact

    @lazy
    def _shares(self) -> Floats:
        return np.exp(self._log_probability - self.log_probability())
