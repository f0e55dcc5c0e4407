"""A melody measured in bars and in its own typical note, so that metres and note values compare."""

from __future__ import annotations

from bisect import bisect_left
from itertools import accumulate
from math import log2

from dopframe_melody.music.melody import Melody, Metre

#: One bar, in the units of `Timeline.place`.
BAR = 2**6 * 9 * 5 * 7
#: Where there is no metre, this many typical notes stand in for a bar.
_NOTES_IN_A_FREE_BAR = 4
_WIDE_GAP = 3.5
FREE = "free"


class Timeline:
    """Lists with an entry for each note or run of rests."""

    def __init__(self, melody: Melody) -> None:
        notes, _ = melody.as_heard().with_rests_joined()
        self.size = len(notes)
        self.is_rest = [note.step is None for note in notes]
        self.after_rest = [False, *self.is_rest[:-1]]
        #: The index of the sounding note before.
        self.previous = [max(0, n - 1 - rest) for n, rest in enumerate(self.after_rest)]
        #: The time until the next sounding note.
        self.length = [note.ticks for note in notes]
        #: A rest has the degree of the note before it, and no height.
        self.step = [note.step or 0 for note in notes]
        self.height = [note.semitones for note in notes]
        for index in range(1, self.size):
            if self.is_rest[index]:
                self.length[index - 1] += notes[index].ticks
                self.step[index] = self.step[index - 1]
        onsets = list(accumulate((note.ticks for note in notes), initial=0))
        sounding = sorted(n for n, rest in zip(self.length, self.is_rest, strict=True) if not rest)
        mean = onsets[-1] / max(1, len(sounding))
        #: The time since the last sounding note began, over the mean of such times.
        self.wait = [(onsets[n] - onsets[before]) / mean for n, before in enumerate(self.previous)]
        #: How much of a gap precedes each note, from 0.5 up, with one more entry for the end.
        self.gaps = [_WIDE_GAP, *map(self._gap, range(1, self.size)), _WIDE_GAP]
        #: Bars since a downbeat, in units of BAR, with one more entry for the end.
        self.place: list[int] = []
        self.metre: list[Metre | None] = []
        typical = sounding[len(sounding) // 2] if sounding else onsets[-1]
        self._measure(melody, onsets, _NOTES_IN_A_FREE_BAR * typical)

    def _gap(self, index: int) -> float:
        if self.is_rest[index]:
            return 0.5
        return 1.5 + max(-1, min(2, log2(self.wait[index]))) + self.after_rest[index]

    def _measure(self, melody: Melody, onsets: list[int], free_bar: int) -> None:
        bars = 0
        for start, end, metre, downbeat in melody.stretches():
            bar = metre.ticks if metre else free_bar
            past = bisect_left(onsets, end) + (end == onsets[-1])
            times = onsets[bisect_left(onsets, start) : past]
            self.place += [bars * BAR + (time - downbeat) * BAR // bar for time in times]
            self.metre += [metre] * len(times)
            bars -= (downbeat - end) // bar

    def accent(self, index: int) -> str:
        """The metrical level at which a note starts."""
        metre = self.metre[index]
        return FREE if metre is None else accent_at(metre, self.place[index] % BAR)


def accent_at(metre: Metre, within: int) -> str:
    """The metrical level of a place in the bar."""
    if within == 0:
        return "bar"
    beat = BAR // 3 if metre.beats in (3, 9) else BAR // 2
    if within % beat == 0:
        return "beat"
    return "weak" if within % (beat // (3 if metre.beats in (6, 9, 12) else 2)) == 0 else "off"
