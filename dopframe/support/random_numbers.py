"""Random numbers for kernels, by SplitMix64: a seed gives the same ones in every version."""

from __future__ import annotations

import numpy as np

from dopframe.support.arrays import Longs
from dopframe.support.jit import inline

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def new_state(seed: int) -> Longs:
    return np.array([seed], np.int64)


@inline
def uniform(state: Longs) -> float:
    """The next number in [0, 1)."""
    bits = np.uint64(state[0]) + _STEP
    state[0] = np.int64(bits)
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
