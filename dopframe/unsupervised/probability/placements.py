"""Kernels for UML-DOP: where patterns lie on an input, and how often they are expected there.

A placement is a row of three numbers: the pattern, a bit for each boundary of its leaves, and a bit
for each position at which it has a word.
"""

from __future__ import annotations

import numpy as np

from dopframe.support.arrays import Bools, Floats, Ints, Longs
from dopframe.support.jit import inline, kernel
from dopframe.unsupervised import LONGEST_SHORT
from dopframe.unsupervised.fragments.matching import ABSENT, SITE

_SIDE = LONGEST_SHORT + 1
#: For each set of boundaries, the first and the last.
FIRST = np.array([(bits & -bits).bit_length() - 1 for bits in range(2**_SIDE)], np.int8)
LAST = np.array([bits.bit_length() - 1 for bits in range(2**_SIDE)], np.int8)


@kernel
def place(child: Ints, symbols: Ints, narrowest: int, is_wanted: Bools, found: Ints) -> int:
    """List the placements of the wanted patterns, and return how many there are."""
    stack, size = np.empty((_SIDE * _SIDE, 3), np.int64), 0
    for start in range(len(symbols)):
        stack[0], depth = (0, 1 << start, 0), 1
        while depth:
            depth -= 1
            pattern, bounds, words = stack[depth]
            at = np.int64(LAST[bounds])
            if is_wanted[pattern]:
                found[size, 0], found[size, 1], found[size, 2] = pattern, bounds, words
                size += 1
            if child[pattern, SITE] != ABSENT:
                for end in range(at + narrowest, len(symbols) + 1):
                    stack[depth] = (np.int64(child[pattern, SITE]), bounds | 1 << end, words)
                    depth += 1
            if at < len(symbols) and child[pattern, symbols[at]] != ABSENT:
                longer = np.int64(child[pattern, symbols[at]])
                stack[depth] = (longer, bounds | 2 << at, words | 1 << at)
                depth += 1
    return size


@kernel
def expect(
    placements: Ints, start: Longs, weight: Floats, probability: Floats, uses: Floats
) -> Floats:
    """Inside-outside. Input i has the placements from `start[i]` on, the narrowest first, and adds
    `weight[i]` times its expected uses of each pattern. Returns the inputs' log probabilities."""
    inside, expected = np.empty((2, _SIDE, _SIDE))
    of_placement = np.empty(np.diff(start).max())
    log_probability = np.empty(len(weight))
    for input in range(len(weight)):
        own = placements[start[input] : start[input + 1]]
        inside[:] = expected[:] = 0
        for row in range(len(own)):
            bounds = own[row, 1]
            of_placement[row] = probability[own[row, 0]] * _sites(inside, bounds, own[row, 2])
            inside[FIRST[bounds], LAST[bounds]] += of_placement[row]
        length = LAST[own[-1, 1]]
        log_probability[input] = np.log(inside[0, length])
        expected[0, length] = weight[input]
        for row in range(len(own) - 1, -1, -1):
            bounds, words = np.int64(own[row, 1]), own[row, 2]
            first, last = FIRST[bounds], LAST[bounds]
            if of_placement[row] == 0:
                continue
            used = expected[first, last] * (of_placement[row] / inside[first, last])
            uses[own[row, 0]] += used
            while bounds & (bounds - 1):
                at, bounds = FIRST[bounds], bounds & (bounds - 1)
                expected[at, FIRST[bounds]] += 0 if words >> at & 1 else used
    return log_probability


@inline
def _sites(inside: Floats, bounds: int, words: int) -> float:
    product = 1.0
    while bounds & (bounds - 1):
        at, bounds = FIRST[bounds], bounds & (bounds - 1)
        product *= 1.0 if words >> at & 1 else inside[at, FIRST[bounds]]
    return product
