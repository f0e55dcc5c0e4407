"""Frequency ranks, for the objectives that prefer simple derivations."""

from __future__ import annotations

import numpy as np

from dopframe.support.arrays import Floats, Longs
from dopframe.support.progress import track
from dopframe.unsupervised.fragments.forests import Forests
from dopframe.unsupervised.fragments.patterns import PRUNED_SIZE, fitting_pruned

# Counts this close are equal but for rounding.
_CLOSE = 1 + 1e-13


class Ranks:
    """The distinct counts of the corpus's fragments. Finding them costs about as much as parsing
    the corpus, and is not `exact` where that would need pruning."""

    def __init__(self, forests: Forests) -> None:
        self.exact = True
        found, size = [np.empty(0)], len(forests.lengths)
        for input in track(range(size), "Ranking fragments", size):
            tokens = forests.tokens(input)
            patterns = fitting_pruned(forests, tokens, forests.fragments.count, PRUNED_SIZE)
            self.exact &= patterns is not None and not patterns.pruned
            if patterns is not None:
                found.append(np.unique(patterns.trie.tally))
        counts = np.unique(np.concatenate(found))
        self._counts = counts[np.append(True, counts[1:] > counts[:-1] * _CLOSE)[: len(counts)]]

    def of(self, counts: Floats) -> Longs:
        """One more than the number of higher counts."""
        return len(self._counts) + 1 - np.searchsorted(self._counts, counts * _CLOSE, "right")
