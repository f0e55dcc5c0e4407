"""Bonnema's estimator, with the same weight for every song."""

from __future__ import annotations

from math import log

import numpy as np

from dopframe import Fragments, Weights, count_binary_trees

NAME = "equal-songs"


class EqualSongs:
    """A song's trees share one weight. Counted one by one, those of the longest song would swamp
    all others: each further token brings nearly four times as many."""

    def weigh(self, fragments: Fragments) -> Weights:
        lengths = np.diff(fragments.child_start)
        log_trees = np.array([log(count_binary_trees(n + 1)) for n in range(lengths.max())])
        coin = np.full(1, 0.5)
        return Weights(
            log_root=np.log(fragments.count) - log_trees[lengths - 1], keep=coin, cut=coin
        )
