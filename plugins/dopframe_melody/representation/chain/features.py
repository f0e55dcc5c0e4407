"""What the chain says of each note. All of it comes from the melody, and none from its phrases."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import cache
from math import log2
from sys import intern
from typing import NamedTuple
from weakref import WeakKeyDictionary

from dopframe_melody.music.melody import Melody
from dopframe_melody.representation.chain.repetition import (
    as_text,
    like_opening,
    repeat_ends,
    repeat_starts,
)
from dopframe_melody.representation.chain.timeline import BAR, FREE, Timeline

_REST, _GRID, _PEAK = range(3)
# Each leaf, with the parts of a note's context on which its label depends.
# Those with the fewest words come last, where the engine shares the most between notes.
_LEAVES = {
    "Contour": (),
    "Period": (_GRID, _PEAK),
    "Rests": (_GRID,),
    "Cadence": (),
    "Leap": (_REST, _GRID),
    "Echo": (_GRID,),
    "Repeat": (_GRID,),
    "Gap": (_REST, _GRID, _PEAK),
}
FIRST = "first"
#: In steps of the scale; a wider move has the same feature.
WIDEST_MOVE = 3
# Half of all notes have this context, and 3% of phrase starts. They get one leaf, to save time.
_UNLIKELY = "note.off-grid.short"
_ONLY_LEAF = "Motion"


class Features(NamedTuple):
    """A note's context, its rhythm, and the words of the leaves that `leaf_names` gives it."""

    context: str
    rhythm: str
    words: tuple[str, ...]


@cache
def leaf_names(context: str) -> tuple[str, ...]:
    parts = context.split(".")
    if context == FIRST:
        return ()
    if context.startswith(_UNLIKELY):
        return (_ONLY_LEAF,)
    return tuple(".".join([name, *(parts[n] for n in given)]) for name, given in _LEAVES.items())


_known: WeakKeyDictionary[Melody, list[Features]] = WeakKeyDictionary()


def features_of(melody: Melody) -> list[Features]:
    """One entry for each note or run of rests; remembered, as training asks more than once."""
    if (features := _known.get(melody)) is None:
        features = _known[melody] = _describe(Timeline(melody))
    return features


def _describe(line: Timeline) -> list[Features]:
    grids, peaks = _grid(line), _peaks(line)
    parities, standings = _among_bars(line)
    since_rest, until_rest = _bars_from_rests(line)
    like_first, like_last, starting, ending = _repetition(line)
    place, step, previous, length = line.place, line.step, line.previous, line.length
    moves = [
        max(-WIDEST_MOVE, min(WIDEST_MOVE, step[n] - step[before]))
        for n, before in enumerate(previous)
    ]
    turns = ["=+-"[(move > 0) - (move < 0)] for move in moves]
    features = [Features(FIRST, FIRST, ())]
    for n in range(1, line.size):
        before = previous[n]
        earlier = previous[before]
        rest = "rest" if line.is_rest[n] else "after-rest" if line.after_rest[n] else "note"
        ahead = AHEAD[bisect_right(AHEAD_EDGES, -place[n] % BAR)] if line.metre[n] else FREE
        wait = max(-2, min(4, round(2 * log2(line.wait[n]))))
        rhythm = intern(f"{wait},{line.accent(before)},{ahead}")
        contour = f"{turns[earlier]}{turns[before]},{moves[n]}"
        context = intern(f"{rest}.{grids[n]}.{peaks[n]}")
        if context == _UNLIKELY:
            # The engine sweeps all the corpus's notes of a context, so this one is divided.
            features.append(Features(intern(f"{context}.{ahead}"), rhythm, (intern(contour),)))
            continue
        slowing = "=+-"[(length[before] > length[earlier]) - (length[before] < length[earlier])]
        words = (
            f"{step[earlier] % 7 + 1},{contour}",
            f"{round((place[n] - place[0]) / BAR) % 4},{moves[before]},{slowing}",
            f"{since_rest[n]},{until_rest[n]},{parities[n]}",
            f"{DEGREES[step[before] % 7]},{like_last[before]}",
            f"{since_rest[n]},{moves[n]}",
            f"{like_first[n]},{ending[n]}",
            f"{starting[n]},{round((place[-1] - place[n]) / BAR) % 2}",
            standings[n],
        )
        features.append(Features(context, rhythm, tuple(map(intern, words))))
    return features


def _repetition(line: Timeline) -> tuple[list[int], list[int], list[int], list[int]]:
    """How long a passage is like the opening, like the close, newly repeated, or just repeated."""
    tune = as_text(line.height)
    without_last_rest = tune[: line.size - line.is_rest[-1]]
    lengths = [0 if rest else n for n, rest in zip(line.length, line.is_rest, strict=True)]
    return (
        like_opening(tune, (1, 2, 3, 5, 8)),
        [*like_opening(without_last_rest[::-1], (1, 2, 3, 5, 8))[::-1], 0],
        repeat_starts(as_text(zip(line.height, lengths, strict=True)), (2, 3, 4, 6, 9)),
        repeat_ends(tune, (3, 4, 6, 9)),
    )


# The share of a bar that is left before the next downbeat.
AHEAD_EDGES = (1, *(round(share * BAR) for share in (0.14, 0.2, 0.3, 0.4, 0.55, 0.7)))
AHEAD = ("0", "1/8", "1/6", "1/4", "1/3", "1/2", "2/3", "3/4")
_STANDINGS = ("--", "-", "=", "+", "++")
DEGREES = ("1", "2", "3", "other", "5", "other", "other")


def _grid(line: Timeline) -> list[str]:
    """Whether a note lies on the two-bar grid that has the song's widest gaps."""
    phases = [place % (2 * BAR) for place in line.place]
    totals: dict[int, float] = defaultdict(float)
    for phase, gap in zip(phases, line.gaps, strict=True):
        totals[phase] += gap
    best = max(totals.values())
    names = ("off-grid", "near-grid", "on-grid")
    return [names[bisect_right((0.7, 0.999), totals[phase] / best)] for phase in phases[:-1]]


def _peaks(line: Timeline) -> list[str]:
    """How the wait before a note compares with the longest other within a bar of it."""
    waits = [0 if rest else wait for wait, rest in zip(line.wait, line.is_rest, strict=True)]
    place, peaks = line.place, []
    for n, wait in enumerate(line.wait):
        first = max(n - 64, bisect_right(place, place[n] - BAR))
        past = min(n + 64, bisect_left(place, place[n] + BAR))
        rival = max([0, *waits[first:n], *waits[n + 1 : past]])
        peaks.append("longest" if wait > rival else "short" if wait < rival else "equal")
    return peaks


def _among_bars(line: Timeline) -> tuple[list[int], list[str]]:
    """Two views of the bar that a note leads to, or starts.

    The first, from -2 to 2, is whether every other bar from there follows the song's wider gaps.
    The second sets the note's own gap against the widest in the bars on either side.
    """
    first, gaps = -(-line.place[0] // BAR), line.gaps[:-1]
    bars = [-(-place // BAR) - first for place in line.place[:-1]]
    widest = [0.5] * (bars[-1] + 2)
    for bar, gap in zip(bars, gaps, strict=True):
        widest[bar] = max(widest[bar], gap)
    even, odd = ((sum(gaps) + 2) / (len(gaps) + 1) for gaps in (widest[2:-1:2], widest[1:-1:2]))
    lead = bisect_right((0.25, 0.8), abs(even - odd)) * (1 if even > odd else -1)
    margins = (
        gap - max(widest[max(0, bar - 1)], widest[bar + 1])
        for bar, gap in zip(bars, gaps, strict=True)
    )
    return (
        [-lead if bar % 2 else lead for bar in bars],
        [_STANDINGS[bisect_right((-0.999, -0.3, 0.3, 0.999), margin)] for margin in margins],
    )


def _bars_from_rests(line: Timeline) -> tuple[list[str], list[str]]:
    """The distance back and ahead to a note that follows a rest, or to an end of the song."""
    place = line.place
    anchors = [0, *(n for n in range(1, line.size) if line.after_rest[n]), line.size]
    back = [place[n] - place[anchors[bisect_left(anchors, n) - 1]] for n in range(line.size)]
    ahead = [place[anchors[bisect_right(anchors, n)]] - place[n] for n in range(line.size)]
    return list(map(_whole_bars, back)), list(map(_whole_bars, ahead))


def _whole_bars(distance: int) -> str:
    if distance % BAR:
        return "part"
    return "1" if distance == BAR else ("4n", "odd", "2n", "odd")[distance // BAR % 4]
