"""The subtrees of one input, span by span, each with its exact scores.

Finding the most probable tree is NP-hard, and U-DOP's trees are too alike in probability for bounds
to help. So a short input keeps every subtree, and a longer one a beam for each span.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from dopframe.contract.protocols import TIE
from dopframe.support.arrays import Floats, Ints, Longs, rows_of, stacked
from dopframe.trees.tree import Tree
from dopframe.unsupervised.probability.subtree_scores import (
    Memory,
    Scoring,
    Subtrees,
    Values,
    score_subtrees,
)

# The size of the cache of cuts, as powers of two.
_MOST_SLOTS, _MOST_PROFILES = 16, 13


class Chart:
    """`kept[w]` has a row of subtrees for each span of width w. Subtrees are numbered so that of
    two for one span, the first branches further to the right."""

    def __init__(self, scoring: Scoring) -> None:
        self.scoring = scoring
        self.length = len(scoring.symbols)
        positions = np.arange(self.length, dtype=np.int32)
        self.subtrees = Subtrees(positions, positions, positions, positions + 1)
        self.kept: dict[int, Ints] = {1: positions[:, None]}
        self._memory = _empty_memory(scoring)
        self.values = _empty_values(self.length)
        score_subtrees(self.subtrees, 0, self.length, scoring, self._memory, self.values)

    @property
    def trees(self) -> Ints:
        """Those of the whole input that have a derivation."""
        whole: Ints = self.kept[self.length][0]
        return whole[self.values.gain[whole] > -np.inf]

    def fill(self, beam: int | None) -> None:
        for width in range(2, self.length + 1):
            starts = self.length - width + 1
            lefts, rights = [], []
            for split in range(1, width):
                left, right = self.kept[split][:starts], self.kept[width - split][split:]
                first, second = _pairs(left.shape[1], right.shape[1], beam)
                lefts.append(left[:, first])
                rights.append(right[:, second])
            added = self._add(np.hstack(lefts).ravel(), np.hstack(rights).ravel())
            self.kept[width] = added.reshape(starts, -1)
            if beam is not None:
                self.kept[width] = self._best(self.kept[width], beam, width == self.length)

    def add_tree(self, tree: Tree) -> int:
        """The subtree for a binary tree over the whole input."""

        def visit(_: Tree, parts: list[int | str]) -> int:
            below = [int(part) if isinstance(part, str) else part for part in parts]
            return (
                below[0] if len(below) == 1 else int(self._add(*np.array([below], np.int32).T)[0])
            )

        return tree.with_leaves(map(str, range(self.length))).fold(visit)

    def rescored(self, gain: Floats) -> Values:
        """The same subtrees, where patterns gain otherwise."""
        size, scoring = len(self.subtrees.left), self.scoring._replace(gain=gain)
        values = _empty_values(size)
        score_subtrees(self.subtrees, 0, size, scoring, _empty_memory(scoring), values)
        return values

    def _add(self, left: Ints, right: Ints) -> Ints:
        old, begin = self.subtrees, len(self.subtrees.left)
        self.subtrees = stacked(old, Subtrees(left, right, old.start[left], old.end[right]))
        self.values = stacked(self.values, _empty_values(len(left)))
        end = begin + len(left)
        score_subtrees(self.subtrees, begin, end, self.scoring, self._memory, self.values)
        return np.arange(begin, end, dtype=np.int32)

    def _best(self, added: Ints, beam: int, is_whole: bool) -> Ints:
        """Keep the likeliest and the shortest of each span in turn, and drop the others."""
        likeliest = np.stack([standing(row) for row in self.values.log_probability[added]])
        shortest = np.lexsort((likeliest, -self.values.gain[added]))
        turn = np.minimum(likeliest.argsort(kind="stable").argsort(), shortest.argsort())
        best = turn.argsort(kind="stable")[:, : None if is_whole else beam]
        chosen = np.take_along_axis(added, best, 1)
        rows = np.concatenate([np.arange(added[0, 0]), np.sort(chosen.ravel())])
        self.subtrees, self.values = rows_of(self.subtrees, rows), rows_of(self.values, rows)
        return np.searchsorted(rows, chosen).astype(np.int32)


def standing(values: Floats) -> Longs:
    """0 for the highest, and so on down; values that differ only by rounding stand together."""
    order = np.argsort(-values)
    ordered = np.maximum(values[order], -1e300)
    places = np.zeros(len(values), np.int64)
    places[order[1:]] = np.cumsum(ordered[:-1] - ordered[1:] > TIE)
    return places


@cache
def _pairs(lefts: int, rights: int, beam: int | None) -> tuple[Ints, Ints]:
    """In a beam, only those pairs that fewer than `beam` others beat on both sides."""
    first, second = np.indices((lefts, rights), np.int32).reshape(2, -1)
    wanted = slice(None) if beam is None else (first + 1) * (second + 1) <= beam
    return first[wanted], second[wanted]


def _empty_values(size: int) -> Values:
    return Values(np.empty(size), np.empty(size), *np.zeros((2, size), np.int64))


def _empty_memory(scoring: Scoring) -> Memory:
    columns = scoring.shaped.columns.max(initial=0) if len(scoring.gain) else 0
    size = 2 ** min(len(scoring.symbols) + 3, _MOST_PROFILES if columns else _MOST_SLOTS)
    keys, words = np.zeros((size, 3), np.int64), np.zeros(size, np.int64)
    return Memory(keys, np.empty((size, 2)), words, np.empty((size if columns else 0, columns)))
