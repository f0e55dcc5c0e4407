"""A song cut into the pieces that notation needs: none crosses a barline."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from dopframe_melody.music.melody import (
    FINEST,
    WHOLE,
    Melody,
    Metre,
    Note,
    Song,
    tuplet,
    written_ticks,
)
from dopframe_melody.music.pitch import MIDDLE_C, Pitch


@dataclass
class Piece:
    """A note or a tied part of one. `confidence` is that of the phrase that it opens."""

    note: Note
    pitch: Pitch | None
    metre: Metre | None
    opens_bar: bool
    changes_metre: bool
    continues: bool
    is_continued: bool
    opens_phrase: bool = False
    closes_phrase: bool = False
    confidence: float | None = None


def lay_out(song: Song, single_values: bool = False) -> list[Piece]:
    """With `single_values`, each piece is one note value with at most a dot."""
    melody = song.melody
    tonic = melody.tonic or MIDDLE_C
    bar_starts = set(downbeats := melody.downbeats())
    upcoming = downbeats[::-1]
    changes = dict(melody.metres)
    starts = song.starts or ()
    confidences = dict(zip_longest(starts, song.confidences or ()))
    pieces: list[Piece] = []
    metre = None
    for index, (start, end) in enumerate(pairwise(melody.onsets)):
        note = melody.notes[index]
        pitch = None if note.step is None else tonic.at_degree(note.step, note.alter)
        cuts = {start, end}
        while upcoming and upcoming[-1] < end:
            cuts.add(upcoming.pop())
        time, first = start, len(pieces)
        for left, right in pairwise(sorted(cuts)):
            for ticks in _values(right - left) if single_values else [right - left]:
                metre = changes.get(time, metre)
                part = note._replace(ticks=ticks)
                ties = time > start, time + ticks < end
                pieces.append(Piece(part, pitch, metre, time in bar_starts, time in changes, *ties))
                time += ticks
        if index in confidences:
            pieces[first].opens_phrase = True
            pieces[first].confidence = confidences[index] if index else None
            pieces[first - 1].closes_phrase = index > 0
    pieces[-1].closes_phrase = bool(starts)
    return pieces


def _values(ticks: int) -> Iterator[int]:
    actual, normal = tuplet(ticks)
    written = written_ticks(ticks)
    while written >= FINEST and written_ticks(ticks) % FINEST == 0:
        value = min(4 * WHOLE, FINEST << (written // FINEST).bit_length() - 1)
        if 2 * (written - value) >= value and actual == 1:
            value += value // 2
        written -= value
        yield value * normal // actual
    if written:
        yield ticks


def is_minor(melody: Melody) -> bool:
    """EsAC has no modes, so a key signature follows the melody's thirds."""
    return sum(2 * n.alter + 1 for n in melody.notes if n.step is not None and n.step % 7 == 2) < 0


def sharps(melody: Melody) -> int:
    """The key signature to write."""
    return (melody.tonic or MIDDLE_C).sharps - 3 * is_minor(melody)


def one_line(text: str) -> str:
    """Text that cannot break out of a field or an XML document."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
