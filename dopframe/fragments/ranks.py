"""Frequency ranks (Bod 2003, section 3.1), found without listing the fragments.

A rank needs only the distinct counts that the fragments of a root label have. Large counts belong
to few fragments, and small ones are all taken. So the walk goes down to ever lower counts, until
every whole number below has turned up, and it passes over fragments that could grow without losing
an occurrence.
"""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dopframe.fragments.mining import Limits
from dopframe.fragments.store import Nodes, arity_of, with_rules
from dopframe.fragments.walk import (
    CUT,
    DEPTH,
    FIRST,
    HIGH,
    LOW,
    NO_FRAME,
    PARENT,
    PAST,
    POSITION,
    WITNESS,
    Walk,
    choose_next,
    chosen_count,
    new_walk,
    open_frame,
    place_frame,
    skip_words,
)
from dopframe.support.arrays import Floats
from dopframe.support.jit import inline, kernel, step
from dopframe.support.lazy import lazy

if TYPE_CHECKING:
    from dopframe.fragments.table import Fragments

# The steps that one walk may take, and the counts that it may note.
_MOST_WORK, _MOST_COUNTS = 100_000_000, 4_000_000
# Weighted counts are sums of floats; this close, two are the same.
_SAME = 1 - 1e-9


class Counts(NamedTuple):
    """The distinct counts of one label's fragments, ascending; all are there from `sure` up."""

    values: Floats
    sure: float


@inline
def rank_among(values: Floats, count: float) -> int:
    """One more than the number of ascending values above a count."""
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) >> 1
        if values[middle] * _SAME > count:
            high = middle
        else:
            low = middle + 1
    return len(values) - low + 1


class Ranks:
    """Each label is worked out when it is first asked for."""

    def __init__(self, fragments: Fragments) -> None:
        self._fragments = fragments
        self._counts: dict[int, Counts] = {}
        self._lock = threading.Lock()

    def of(self, label: int, count: float) -> tuple[int, bool]:
        ranks, sure = self.of_all(label, np.array([count]))
        return int(ranks[0]), sure

    def of_all(self, label: int, counts: Floats) -> tuple[Floats, bool]:
        values, sure = self.counts(label)
        above = len(values) - np.searchsorted(values * _SAME, counts, side="right")
        return (above + 1).astype(np.float64), bool(np.all(counts >= sure * _SAME))

    def counts(self, label: int) -> Counts:
        with self._lock:
            if label not in self._counts:
                self._counts[label] = self._find(label)
            return self._counts[label]

    def _find(self, label: int) -> Counts:
        fragments = self._fragments
        if listed := fragments.listed:
            counts = listed.count[listed.label == label]
            return Counts(_distinct(counts[counts > 0]), 0.0)
        roots = np.flatnonzero(fragments.label == label)
        count = fragments.count[roots]
        is_whole = np.array_equal(count, count.round()) and count.sum() < 2**53
        unit = float(np.gcd.reduce(count.astype(np.int64))) if is_whole else 0.0
        walk = self._walk._replace(occurrences=roots)
        walk.frames[0, HIGH] = len(roots)
        depth = fragments.max_depth or Limits().depth
        values, floor, sure = np.zeros(0), float(count.sum()), np.inf
        while True:
            floor /= 2
            found, is_complete = _walk_counts(self._nodes, walk, depth, floor, _MOST_WORK)
            values = _distinct(np.concatenate([values, found]))
            if not is_complete:
                return Counts(values, sure)
            sure = floor
            if floor <= count.min() or (unit and (values < floor).sum() >= -(-floor // unit) - 1):
                return Counts(values, 0.0)

    @lazy
    def _nodes(self) -> Nodes:
        return with_rules(self._fragments)

    @lazy
    def _walk(self) -> Walk:
        return new_walk(self._nodes, np.zeros(0, np.int64))


def _distinct(counts: Floats) -> Floats:
    values = np.unique(counts)
    distinct: Floats = values[values < np.append(values[1:], np.inf) * _SAME]
    return distinct


@kernel
def _walk_counts(
    nodes: Nodes, walk: Walk, depth: int, floor: float, most_work: int
) -> tuple[Floats, bool]:
    """All counts that reach the floor, and some below; and whether the walk came to its end."""
    frames, frame = walk.frames, 0
    found, n_found = np.empty(_MOST_COUNTS), 0
    # Most repeats are of small whole numbers.
    latest = np.zeros(4096)
    work = open_frame(nodes, walk, frame, True)
    while frame >= 0 and work < most_work and n_found < len(found):
        row = frames[frame]
        kept_all = row[WITNESS] >= 0 and row[FIRST] == row[LOW] and row[PAST] == row[HIGH]
        if kept_all or not choose_next(nodes, walk, frame):
            frame -= 1
            continue
        if row[WITNESS] != CUT:
            count = chosen_count(nodes, walk, frame)
            if latest[int(count) % len(latest)] != count:
                latest[int(count) % len(latest)] = found[n_found] = count
                n_found += 1
            if count < floor or row[PAST] - row[FIRST] == 1:
                continue
        if _advance(nodes, walk, frame):
            frame += 1
            work += open_frame(nodes, walk, frame, frames[frame, DEPTH] < depth)
    return found[:n_found], frame < 0


@step
def _advance(nodes: Nodes, walk: Walk, frame: int) -> bool:
    """Place the next frame, if the fragment has another nonterminal."""
    frames = walk.frames
    parent, position = frame, 0
    if frames[frame, WITNESS] == CUT:
        parent, position = frames[frame, PARENT], frames[frame, POSITION] + 1
    while parent != NO_FRAME:
        found = skip_words(nodes, frames[parent, WITNESS], position)
        if found < arity_of(nodes, frames[parent, WITNESS]):
            place_frame(walk, frame + 1, parent, found, NO_FRAME)
            return True
        parent, position = frames[parent, PARENT], frames[parent, POSITION] + 1
    return False
