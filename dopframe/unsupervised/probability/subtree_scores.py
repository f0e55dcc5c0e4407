"""Kernels that score subtrees of an input by the fragments at their roots.

A *cut* keeps the top of a subtree, and is known by the boundaries between its leaves. Its leaves
of one token may each be a word or a site. The sum over those choices is the same for all cuts with
the same boundaries, whatever their shape, and so is remembered.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from dopframe.support.arrays import Floats, Ints, Longs
from dopframe.support.jit import inline, kernel, step
from dopframe.unsupervised import LONGEST
from dopframe.unsupervised.fragments.matching import ABSENT, SITE

_NODES = 2 * LONGEST
# The columns of a subtree's listing, and of the stack of unfinished cuts.
_SUBTREE, _LEVEL, _NEXT = range(3)
_PLACE, _BOUNDS, _DEEPEST, _SHAPE, _LEAVES, _WIDE = range(6)


class Subtrees(NamedTuple):
    """The first are the input's tokens; each later one has two earlier ones as children."""

    left: Ints
    right: Ints
    start: Ints
    end: Ints


class Values(NamedTuple):
    """For each subtree, its log probability and the gain of its best derivation. The fragment at
    the root of that has bits for its leaves' boundaries, and for the positions of its words."""

    log_probability: Floats
    gain: Floats
    bounds: Longs
    words: Longs


class Shaped(NamedTuple):
    """Where a fragment's weight depends on its shape: pattern p has the entries from `start[p]`
    up to `start[p + 1]`, and each adds `tally * share[row[shape] + column]`."""

    start: Longs
    column: Ints
    tally: Floats
    row: Ints
    share: Floats
    #: How many columns there are, for each number of leaves.
    columns: Longs


class Scoring(NamedTuple):
    child: Ints
    symbols: Ints
    log_weight: Floats
    #: What each pattern gains; if empty, its log weight.
    gain: Floats
    #: Empty unless shapes matter.
    shaped: Shaped
    #: What a site at the depth limit gets back, as a logarithm.
    refund: float
    #: What a left child of several tokens adds to a tree's log probability.
    left: float
    word_nodes: bool
    max_depth: int
    max_leaves: int
    max_sites: int


class Memory(NamedTuple):
    """A cache of cuts, where each overwrites the last one with its hash."""

    keys: Longs
    sums: Floats
    words: Longs
    #: Where shapes matter to the sum alone: the cut's weight in each column, ready for any shape.
    profiles: Floats


@kernel
def score_subtrees(
    subtrees: Subtrees, begin: int, end: int, scoring: Scoring, memory: Memory, values: Values
) -> None:
    listing, pending = np.empty((2, _NODES, 3), np.int64)
    cuts, sums = np.empty((_NODES, 6), np.int64), np.empty((_NODES, 2))
    choices, choice_sums = np.empty((_NODES, 3), np.int64), np.empty((_NODES, 2))
    for subtree in range(begin, end):
        size = _list_nodes(subtrees, subtree, listing, pending)
        start = int(subtrees.start[subtree])
        scale, total, best = -math.inf, 0.0, -math.inf
        # The root is always kept, unless it is a token's.
        cuts[0] = (min(1, size - 1), 1 << start, 0, 1, 0, 0)
        sums[0] = 0.0
        n_cuts = 1
        while n_cuts:
            top = _finish(subtrees, scoring, values, listing, size, cuts, sums, n_cuts - 1)
            n_cuts = top
            if cuts[top, _PLACE] < size:
                continue
            slot = _recall(scoring, values, memory, cuts[top], start, size, choices, choice_sums)
            term = sums[top, 0] + _log_sum(scoring.shaped, memory, slot, cuts[top], size)
            scale, total = _add(scale, total, term)
            if sums[top, 1] + memory.sums[slot, 1] > best:
                best = sums[top, 1] + memory.sums[slot, 1]
                values.bounds[subtree] = cuts[top, _BOUNDS]
                values.words[subtree] = memory.words[slot]
        values.log_probability[subtree], values.gain[subtree] = scale + np.log(total), best


@inline
def _add(scale: float, total: float, term: float) -> tuple[float, float]:
    """Add a logarithm to the sum `total * exp(scale)`."""
    if term == -math.inf:
        return scale, total
    if term > scale:
        return term, total * math.exp(scale - term) + 1
    return scale, total + math.exp(term - scale)


@step
def _list_nodes(subtrees: Subtrees, root: int, listing: Longs, pending: Longs) -> int:
    """Parents first, each with its level and the place that follows its descendants."""
    pending[0, _SUBTREE], pending[0, _LEVEL] = root, 0
    size, n_pending = 0, 1
    while n_pending:
        n_pending -= 1
        node, level = pending[n_pending, _SUBTREE], pending[n_pending, _LEVEL]
        width = subtrees.end[node] - subtrees.start[node]
        listing[size, _SUBTREE], listing[size, _LEVEL] = node, level
        listing[size, _NEXT] = size + 2 * width - 1
        size += 1
        if width > 1:
            pending[n_pending, _SUBTREE] = subtrees.right[node]
            pending[n_pending + 1, _SUBTREE] = subtrees.left[node]
            pending[n_pending, _LEVEL] = pending[n_pending + 1, _LEVEL] = level + 1
            n_pending += 2
    return size


@inline
def _finish(
    subtrees: Subtrees,
    scoring: Scoring,
    values: Values,
    listing: Longs,
    size: int,
    cuts: Longs,
    sums: Floats,
    top: int,
) -> int:
    """Complete the cut on top of the stack by cutting all that it can, and leave beneath it each
    choice to keep a node. Returns where it lies; its place is short of `size` if it failed."""
    place, bounds, deepest, shape = cuts[top, 0], cuts[top, 1], cuts[top, 2], cuts[top, 3]
    leaves, wide, log_sum, gain = cuts[top, _LEAVES], cuts[top, _WIDE], sums[top, 0], sums[top, 1]
    while place < size and leaves < scoring.max_leaves:
        node, is_deepest = listing[place, _SUBTREE], listing[place, _LEVEL] == scoring.max_depth
        is_token = listing[place, _NEXT] == place + 1
        if not is_token:
            if listing[place - 1, _LEVEL] < listing[place, _LEVEL]:
                log_sum += scoring.left
                gain += 0 if len(scoring.gain) else scoring.left
            if not is_deepest:
                _note(cuts[top], place + 1, bounds, deepest, 2 * shape + 1, leaves, wide)
                sums[top, 0], sums[top, 1] = log_sum, gain
                top += 1
            if wide == scoring.max_sites or values.gain[node] == -math.inf:
                break
            wide += 1
            log_sum += values.log_probability[node]
            gain += values.gain[node]
        if is_deepest and is_token and scoring.word_nodes:
            deepest |= 1 << int(subtrees.start[node])
        if is_deepest and (scoring.word_nodes or not is_token):
            log_sum += scoring.refund
            gain += 0 if len(scoring.gain) else scoring.refund
        bounds |= 1 << int(subtrees.end[node])
        place, shape, leaves = listing[place, _NEXT], 2 * shape, leaves + 1
    _note(cuts[top], place, bounds, deepest, shape, leaves, wide)
    sums[top, 0], sums[top, 1] = log_sum, gain
    return top


@inline
def _note(
    cut: Longs, place: int, bounds: int, deepest: int, shape: int, leaves: int, wide: int
) -> None:
    cut[_PLACE], cut[_BOUNDS], cut[_DEEPEST] = place, bounds, deepest
    cut[_SHAPE], cut[_LEAVES], cut[_WIDE] = shape, leaves, wide


@inline
def _recall(
    scoring: Scoring,
    values: Values,
    memory: Memory,
    cut: Longs,
    start: int,
    size: int,
    choices: Longs,
    sums: Floats,
) -> int:
    """The slot of the cache that now holds the cut."""
    bounds, deepest = cut[_BOUNDS], cut[_DEEPEST]
    is_by_shape = len(scoring.shaped.start) and not len(memory.profiles) and size > 1
    shape = cut[_SHAPE] if is_by_shape else 0
    mixed = (bounds + 1_000_003 * deepest + 998_244_353 * shape) * 0x2545F4914F6CDD1D
    slot = int((mixed >> 40) & (len(memory.words) - 1))
    keys = memory.keys
    if keys[slot, 0] != bounds or keys[slot, 1] != deepest or keys[slot, 2] != shape:
        keys[slot, 0], keys[slot, 1], keys[slot, 2] = bounds, deepest, shape
        for column in range(scoring.shaped.columns[cut[_LEAVES]] if len(memory.profiles) else 0):
            memory.profiles[slot, column] = 0
        _choose(scoring, values, memory, slot, start, size > 1, choices, sums)
    return slot


@inline
def _log_sum(shaped: Shaped, memory: Memory, slot: int, cut: Longs, size: int) -> float:
    if not len(memory.profiles) or memory.sums[slot, 0] == -math.inf:
        return float(memory.sums[slot, 0])
    total, share = 0.0, shaped.share[shaped.row[cut[_SHAPE] if size > 1 else 0] :]
    for column in range(shaped.columns[cut[_LEAVES]]):
        total += memory.profiles[slot, column] * share[column]
    return float(np.log(total))


@step
def _choose(
    scoring: Scoring,
    values: Values,
    memory: Memory,
    slot: int,
    start: int,
    has_children: bool,
    choices: Longs,
    sums: Floats,
) -> None:
    """Sum over the ways to read each leaf of one token as a word or as a site."""
    bounds, deepest, shape = memory.keys[slot, 0], memory.keys[slot, 1], memory.keys[slot, 2]
    scale, total, best = -math.inf, 0.0, -math.inf
    n_choices = _offer(choices, sums, 0, start, 0, 0, 0.0, 0.0)
    while n_choices:
        n_choices -= 1
        at, pattern, words = choices[n_choices, 0], choices[n_choices, 1], choices[n_choices, 2]
        log_sum, gain = sums[n_choices, 0], sums[n_choices, 1]
        if bounds >> at == 1:
            log_weight = scoring.log_weight[pattern]
            if len(memory.profiles):
                _add_profile(scoring.shaped, pattern, math.exp(log_sum + log_weight), memory, slot)
            elif len(scoring.shaped.start):
                log_weight += _log_share(scoring.shaped, pattern, shape)
            scale, total = _add(scale, total, log_sum + log_weight)
            gain += scoring.gain[pattern] if len(scoring.gain) else log_weight
            if log_weight > -math.inf and gain > best:
                best, memory.words[slot] = gain, words
            continue
        end = at + 1
        while not bounds >> end & 1:
            end += 1
        site, word = scoring.child[pattern, SITE], scoring.child[pattern, scoring.symbols[at]]
        if site != ABSENT and end > at + 1:
            n_choices = _offer(choices, sums, n_choices, end, site, words, log_sum, gain)
        elif site != ABSENT and scoring.word_nodes and has_children:
            filled = log_sum + values.log_probability[at], gain + values.gain[at]
            n_choices = _offer(choices, sums, n_choices, end, site, words, *filled)
        if word != ABSENT and end == at + 1 and not deepest >> at & 1:
            n_choices = _offer(choices, sums, n_choices, end, word, words | 1 << at, log_sum, gain)
    memory.sums[slot, 0], memory.sums[slot, 1] = scale + np.log(total), best


@inline
def _offer(
    choices: Longs,
    sums: Floats,
    top: int,
    at: int,
    pattern: int,
    words: int,
    log_sum: float,
    gain: float,
) -> int:
    choices[top, 0], choices[top, 1], choices[top, 2] = at, pattern, words
    sums[top, 0], sums[top, 1] = log_sum, gain
    return top + 1


@inline
def _add_profile(shaped: Shaped, pattern: int, weight: float, memory: Memory, slot: int) -> None:
    for entry in range(shaped.start[pattern], shaped.start[pattern + 1]):
        memory.profiles[slot, shaped.column[entry]] += weight * shaped.tally[entry]


@inline
def _log_share(shaped: Shaped, pattern: int, shape: int) -> float:
    total, row = 0.0, shaped.row[shape]
    for entry in range(shaped.start[pattern], shaped.start[pattern + 1]):
        total += shaped.tally[entry] * shaped.share[row + shaped.column[entry]]
    return float(np.log(total))
