"""From notes as they were played to one line of notes with written lengths."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from dopframe_melody.formats.midi.events import Played
from dopframe_melody.formats.notation.assembly import Draft
from dopframe_melody.formats.notation.choices import Choices
from dopframe_melody.formats.notation.omissions import CHORDS

# Each is a number of equal steps in a quarter note.
_COARSE, _FINE, _RARE = (4, 3), (8, 6), (5, 12, 16, 7)
# With this share of its onsets on the grid, a file was written by a program and not played.
_SEQUENCED = 0.8
# In quarter notes: how far a program's note may stray, and how far the notes of a chord may spread.
_STRAY, _SPREAD = Fraction(1, 48), Fraction(1, 16)


class Grid(NamedTuple):
    tick: Fraction
    is_exact: bool

    def find(self, time: Fraction) -> Fraction | None:
        """The place that a time stands for, if it misses that by no more than a tick."""
        if self.is_exact or _nearest(time, (*_FINE, *_RARE)) == time:
            return time
        for steps in (1, 2, *_COARSE, *_FINE, *_RARE):
            tolerance = min(self.tick, Fraction(1, 200) if steps in _RARE else 2 * _STRAY)
            if abs((near := _nearest(time, [steps])) - time) <= tolerance:
                return near
        return None

    def place(self, time: Fraction) -> Fraction:
        return time if (found := self.find(time)) is None else found


def top_line(played: list[Played], grid: Grid, draft: Draft, choices: Choices) -> list[Played]:
    """One note at a time, on a grid, and held to the next unless a real rest follows."""
    places = _places(played, grid, draft)
    tops = {places[note.on]: note for note in sorted(played, key=lambda note: note.number)}
    onsets = sorted(tops)
    overlaps = (tops[on].off - after > (after - on) / 2 for on, after in pairwise(onsets))
    if len(tops) < len(played) or any(overlaps):
        choices.allow_polyphony()
        draft.skip(CHORDS)
    line = []
    for on, following in zip(onsets, [*onsets[1:], None], strict=True):
        off = tops[on].off if grid.is_exact else _release(on, grid.place(tops[on].off), following)
        off = on + Fraction(1, 8) if off <= on else off
        line.append(Played(on, min(off, following or off), tops[on].number))
    return line


def _places(played: list[Played], grid: Grid, draft: Draft) -> dict[Fraction, Fraction]:
    """Where each onset belongs. One that is off the grid moves none of the others."""
    times = sorted({note.on for note in played})
    places = {time: found for time in times if (found := grid.find(time)) is not None}
    if len(places) == len(times):
        return places
    draft.skip("timing finer than the grid of note values")
    is_sequenced = len(places) >= _SEQUENCED * len(times)
    places = places if is_sequenced else {}
    strays = set(times) - places.keys()
    for time in strays:
        fine = _nearest(time, _FINE)
        is_near = is_sequenced and abs(fine - time) <= _STRAY
        places[time] = fine if is_near else _nearest(time, _COARSE)
    # Notes that follow each other too fast for the coarse grid must not become a chord.
    ends = {note.on: note.off for note in sorted(played)}
    for first, second in pairwise(times):
        is_successive = second - first > max(_SPREAD, ends[first] - second)
        is_crowded = strays & {first, second} and places[second] - places[first] < Fraction(1, 8)
        if is_successive and is_crowded:
            places[first], places[second] = _nearest(first, [8]), _nearest(second, [8])
    return places


def _release(on: Fraction, off: Fraction, following: Fraction | None) -> Fraction:
    """Players and programs let go of a note a little early."""
    slack = min((off - on) / 4, Fraction(1, 5))
    if following and following - off <= slack:
        return following
    # A tuplet's note ends on the tuplet's own grid.
    own = [on.denominator] if off.denominator == on.denominator else []
    grids = (1, 2, *_COARSE, *own, *_FINE)
    steps = next((n for n in grids if -off % Fraction(1, n) <= slack), 8)
    return off + -off % Fraction(1, steps)


def _nearest(time: Fraction, grids: Iterable[int]) -> Fraction:
    places = (Fraction(round(time * steps), steps) for steps in grids)
    return min(places, key=lambda place: abs(place - time))
