"""The patterns that UML-DOP lists, with their weights."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dopframe.arrays import Floats, Ints, Longs
from dopframe.fragments.listed import require

if TYPE_CHECKING:
    from dopframe.unsupervised.patterns import Patterns

_WORDS = 2**32


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PatternList:
    """Pattern p is the pattern `parent[p]` and then the word `token[p]`, or a site for -1. They
    are sorted by those two, after the empty one. Each of its fragments weighs `weight[p]`."""

    parent: Ints
    token: Ints
    weight: Floats

    def check(self, n_words: int) -> None:
        """Raise ValueError unless the arrays fit together."""
        parent, token, weight = self.parent, self.token, self.weight
        require(parent.dtype == token.dtype == np.int32 and weight.dtype == np.float64, "types")
        require(parent.shape == token.shape == weight.shape and parent.ndim == 1, "patterns")
        require(bool(np.all(parent < np.arange(len(parent)))) and parent[0] == -1, "patterns")
        require(token.min() >= -1 and token.max() < n_words, "words")
        require(bool(np.all(np.diff(self._keys) > 0)) and parent[1] == 0, "patterns")
        require(bool(np.all((weight >= 0) & (weight <= 1))) and bool(weight.any()), "weights")

    def weights_of(self, patterns: Patterns) -> Floats:
        """For an input's patterns. One with a wildcard sums over those that it matches."""
        from dopframe.explaining.arcs import ranges
        from dopframe.unsupervised.forests import WILDCARD
        from dopframe.unsupervised.matching import SITE

        child = patterns.trie.child
        # The range of tokens that each symbol matches.
        low = np.where(patterns.words == WILDCARD, 0, patterns.words).astype(np.int64)
        low[SITE] = -1
        high = np.where(patterns.words == WILDCARD, _WORDS - 1, low + 1)
        total = np.zeros(len(child))
        local = listed = np.zeros(1, np.int64)
        while len(local):
            rows, symbols = np.nonzero(child[local])
            first, past = (
                np.searchsorted(self._keys, key(listed[rows], one[symbols])) for one in (low, high)
            )
            local, listed = (
                np.repeat(child[local[rows], symbols], past - first),
                ranges(first, past),
            )
            total += np.bincount(local, self.weight[listed], len(total))
        return total

    @cached_property
    def _keys(self) -> Longs:
        return key(self.parent, self.token)


def key(parent: Ints | Longs, token: Ints | Longs) -> Longs:
    """What patterns are sorted by."""
    return parent.astype(np.int64) * _WORDS + token + 1


def from_keys(keys: Longs) -> tuple[Ints, Ints]:
    return (keys // _WORDS).astype(np.int32), (keys % _WORDS - 1).astype(np.int32)
