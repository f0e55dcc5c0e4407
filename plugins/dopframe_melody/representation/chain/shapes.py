"""What a run of notes would look like as a phrase, for every run at once."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dopframe_melody.representation.chain.timeline import BAR, Timeline
from dopframe_melody.representation.chain.vocabulary import LONGEST

#: How many values each of a run's descriptions can take.
SIZES = (28 * 6, 12, 7)

_KINDS_OF_METRE = {2: 1, 3: 2, 4: 3, 6: 4}
# Any phrase is a small share of a longer song, which must not count against it.
_LONG_SONG = 32 * BAR
_MARGINS = (-1, -0.3, -0.001, 0.001, 0.3, 1)


def describe_runs(line: Timeline) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The descriptions, indexed by kind, first note and count less one; and which runs exist.

    They are a run's length in half bars, with the kind of metre; the share of the song that it
    takes up; and how the gap after it compares with the widest inside it.
    """
    place, gaps = np.array(line.place), np.array(line.gaps)
    first = np.arange(line.size)[:, None]
    past = first + np.arange(1, LONGEST)
    exists = past <= line.size
    past = np.minimum(past, line.size)
    span = place[past] - place[first]
    halves = 2 * np.minimum((2 * span + BAR // 2) // BAR, 13) + (span % (BAR // 2) == 0)
    kinds = [_KINDS_OF_METRE.get(metre.beats, 5) if metre else 0 for metre in line.metre]
    times_in_song = np.maximum(1, (place[-1] - place[0]) / np.maximum(span, 1))
    share = np.minimum(np.round(2 * np.log2(times_in_song)), 10).astype(np.int64)
    if place[-1] - place[0] > _LONG_SONG:
        share[:] = 11
    inside = np.maximum.accumulate(np.where(past - 1 > first, gaps[past - 1], 0), axis=1)
    close = np.digitize(gaps[past] - inside, _MARGINS)
    return np.array([6 * halves + np.array(kinds)[first], share, close]), exists
