"""Weights for fragments by their frontiers alone, as a model file holds them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dopframe.fragments.listed import require
from dopframe.support.arrays import Floats, Ints, Longs

MOST_WORDS = 2**32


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
        require(bool(np.all(np.diff(self.keys) > 0)) and parent[1] == 0, "patterns")
        require(bool(np.all((weight >= 0) & (weight <= 1))) and bool(weight.any()), "weights")

    @cached_property
    def keys(self) -> Longs:
        return key(self.parent, self.token)


def key(parent: Ints | Longs, token: Ints | Longs) -> Longs:
    """What patterns are sorted by."""
    return parent.astype(np.int64) * MOST_WORDS + token + 1


def from_keys(keys: Longs) -> tuple[Ints, Ints]:
    return (keys // MOST_WORDS).astype(np.int32), (keys % MOST_WORDS - 1).astype(np.int32)
