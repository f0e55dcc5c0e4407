"""The notes, rests and chords of kern."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from dopframe import InputError
from dopframe_melody.music.melody import to_ticks
from dopframe_melody.music.pitch import Pitch

_LENGTH = re.compile(r"[1-9]\d{0,3}(?:%[1-9]\d{0,2})?|0{1,3}")
# Some editions put an editorial sign or a stem between the letters and their accidental.
_PITCH = re.compile(r"(([a-gA-G])\2{0,5})(?:[xXyY?<>/\\]*(#{1,3}|-{1,3}|n))?")
# Ornaments, articulations, beams, ties and the like.
_SIGNS = re.compile(r"[.{}()\[\]_&;:,'\"`~^<>?/\\$@+|hHiIjJkKlLmMNoOpPqQrRsStTuUvVwWxXyYzZ]*")


class Token(NamedTuple):
    pitch: Pitch | None
    #: 0 for a note of a chord that gives no length of its own.
    ticks: int
    is_tied: bool


def share_of_whole(text: str) -> Fraction:
    """How many of a length fill a whole note: 4 is a quarter, 0 a breve, and 3%2 two thirds."""
    return Fraction(text.replace("%", "/")) or Fraction(1, 2 ** len(text))


@lru_cache(maxsize=2**12)
def read_chord(cell: str) -> Token:
    """The top note of a cell, with its own tie, and the first length that the cell gives."""
    notes = [_read_note(token) for token in cell.split()]
    if not (ticks := next((note.ticks for note in notes if note.ticks), 0)):
        raise _not_a_note(cell)
    top = max(notes, key=lambda note: (note.pitch.semitones if note.pitch else -999, note.is_tied))
    return top._replace(ticks=ticks)


def _read_note(token: str) -> Token:
    length, name = _LENGTH.search(token), _PITCH.search(token)
    signs = _PITCH.sub("", _LENGTH.sub("", token, 1), 1)
    if not (name or "r" in token) or not _SIGNS.fullmatch(signs) or len(token) > 40:
        raise _not_a_note(token)
    pitch = None
    if name and "r" not in token:
        octave = 3 + len(name[1]) if name[1].islower() else 4 - len(name[1])
        pitch = Pitch.of(name[2], name[0].count("#") - name[0].count("-"), octave)
    dotted = 2 - Fraction(1, 2 ** token.count("."))
    ticks = to_ticks(4 * dotted / share_of_whole(length[0])) if length else 0
    return Token(pitch, ticks, "[" in token or "_" in token)


def _not_a_note(text: str) -> InputError:
    return InputError(f"{text!r:.40} is not a kern note, such as 4c or 8.dd#")
