"""Two ways to find phrases without a corpus, to compare models against."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

from dopframe_melody.music.melody import QUARTER, Melody

#: Cambouropoulos leaves the threshold open. This one is the best on essen:dev.
LBDM_THRESHOLD = 0.35
_PITCH_WEIGHT, _ONSET_WEIGHT, _REST_WEIGHT = 0.25, 0.5, 0.25


def after_rests(melody: Melody) -> list[int]:
    """A phrase starts at each note that follows a rest, other than an opening rest."""
    return melody.starts_after_rests()


def lbdm(melody: Melody, threshold: float = LBDM_THRESHOLD) -> list[int]:
    """The Local Boundary Detection Model (Cambouropoulos 2001): peaks of boundary strength."""
    strengths = [0.0, *boundary_strengths(melody), 0.0]
    neighbours = zip(strengths, strengths[1:], strengths[2:], _sounding(melody)[1:], strict=False)
    return [
        0,
        *(note for left, own, right, note in neighbours if left < own >= max(right, threshold)),
    ]


def boundary_strengths(melody: Melody) -> list[float]:
    """The strength, from 0 to 1, of a boundary between each two sounding notes."""
    pairs = list(pairwise(_sounding(melody)))
    heights, onsets = [note.semitones or 0 for note in melody.notes], melody.onsets
    leaps = _strengths([abs(heights[b] - heights[a]) for a, b in pairs])
    waits = _strengths([(onsets[b] - onsets[a]) / QUARTER for a, b in pairs])
    rests = _strengths([(onsets[b] - onsets[a + 1]) / QUARTER for a, b in pairs])
    return [
        _PITCH_WEIGHT * leap + _ONSET_WEIGHT * wait + _REST_WEIGHT * rest
        for leap, wait, rest in zip(leaps, waits, rests, strict=True)
    ]


def _strengths(intervals: Sequence[float]) -> list[float]:
    """Each interval times the degree of change on its two sides, over the largest such product."""
    changes = [0.0, *(abs(a - b) / (a + b) if a + b else 0.0 for a, b in pairwise(intervals)), 0.0]
    raw = [size * (changes[n] + changes[n + 1]) for n, size in enumerate(intervals)]
    largest = max(raw, default=0.0) or 1.0
    return [value / largest for value in raw]


def _sounding(melody: Melody) -> list[int]:
    return [index for index, note in enumerate(melody.notes) if note.step is not None]


BASELINES: dict[str, Callable[[Melody], list[int]]] = {"rests": after_rests, "lbdm": lbdm}
