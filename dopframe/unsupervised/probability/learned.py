"""Matching the patterns that UML-DOP lists against those of an input."""

from __future__ import annotations

import numpy as np

from dopframe.probability.patterns import MOST_WORDS, PatternList, key
from dopframe.support.arrays import Floats, ranges
from dopframe.unsupervised.fragments.forests import WILDCARD
from dopframe.unsupervised.fragments.matching import SITE
from dopframe.unsupervised.fragments.patterns import Patterns


def listed_weights(learned: PatternList, patterns: Patterns) -> Floats:
    """For an input's patterns. One with a wildcard sums over those that it matches."""

    child = patterns.trie.child
    # The range of tokens that each symbol matches.
    low = np.where(patterns.words == WILDCARD, 0, patterns.words).astype(np.int64)
    low[SITE] = -1
    high = np.where(patterns.words == WILDCARD, MOST_WORDS - 1, low + 1)
    total = np.zeros(len(child))
    local = listed = np.zeros(1, np.int64)
    while len(local):
        rows, symbols = np.nonzero(child[local])
        first, past = (
            np.searchsorted(learned.keys, key(listed[rows], one[symbols])) for one in (low, high)
        )
        local, listed = (
            np.repeat(child[local[rows], symbols], past - first),
            ranges(first, past),
        )
        total += np.bincount(local, learned.weight[listed], len(total))
    return total
