"""EsAC notes as text. They are also the leaves of a melody's tree."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache

from dopframe import InputError
from dopframe_melody.music.melody import QUARTER, Melody, Note, to_ticks, tuplet, written_ticks
from dopframe_melody.music.pitch import accidentals

#: A note, a rest or a continuation. A factor such as *2/3 is dopframe's addition: leaves can hold
#: no parentheses, and EsAC has no tuplet but the triplet.
TOKEN = re.compile(
    r"(?:(?P<octave>\+{0,6}|-{1,6})(?P<degree>[1-7])(?P<alter>#{1,4}|b{0,4})|(?P<rest>0)|\^)"
    r"(?P<doubled>_{0,16})(?P<dots>\.{0,4})(?:\*(?P<factor>[1-9]\d{0,4}/[1-9]\d{0,4}))?"
)


@lru_cache(maxsize=2**14)
def read_token(token: str, unit: int, triplet: bool = False) -> Note:
    """What a match of TOKEN stands for; a continuation comes back as a rest."""
    found = TOKEN.fullmatch(token)
    assert found
    length = 2 ** len(found["doubled"]) * (2 - Fraction(1, 2 ** len(found["dots"])))
    length *= Fraction(found["factor"] or 1) * (Fraction(2, 3) if triplet else 1)
    ticks = to_ticks(length * Fraction(unit, QUARTER))
    if not found["degree"]:
        return Note(None, 0, ticks)
    step = int(found["degree"]) - 1 + 7 * (token.count("+") - token.count("-"))
    return Note(step, token.count("#") - token.count("b"), ticks)


@lru_cache(maxsize=2**14)
def read_leaf(leaf: str, unit: int) -> Note:
    """One note with its continuations, such as -5__^."""
    first, *continuations = re.split(r"(?<=.)(?=\^)", leaf)
    if first.startswith("^") or not all(map(TOKEN.fullmatch, [first, *continuations])):
        raise InputError(f"{leaf!r:.40} is not an EsAC note")
    note = read_token(first, unit)
    return note._replace(ticks=note.ticks + sum(read_token(t, unit).ticks for t in continuations))


def degree_text(note: Note) -> str:
    if note.step is None:
        return "0"
    return f"{accidentals(note.step // 7, '+', '-')}{note.step % 7 + 1}{accidentals(note.alter)}"


@lru_cache(maxsize=2**12)
def duration_marks(ticks: int, unit: int) -> tuple[str, ...]:
    """The marks of the tied values that make up a written length."""
    marks = []
    while ticks >= unit:
        doublings = (ticks // unit).bit_length() - 1
        value = unit << doublings
        dotted = 2 * (ticks - value) >= value
        ticks -= value * 3 // 2 if dotted else value
        marks.append("_" * doublings + "." * dotted)
    if ticks:
        rest = Fraction(ticks, unit)
        marks.append(f"*{rest.numerator}/{rest.denominator}")
    return tuple(marks)


@lru_cache(maxsize=2**14)
def leaf(note: Note, unit: int) -> str:
    actual, normal = tuplet(note.ticks)
    marks = duration_marks(written_ticks(note.ticks), unit)
    if actual > 1:
        if len(marks) > 1 or "*" in marks[0]:
            share = Fraction(note.ticks, unit)
            return f"{degree_text(note)}*{share.numerator}/{share.denominator}"
        return f"{degree_text(note)}{marks[0]}*{normal}/{actual}"
    return degree_text(note) + "^".join(marks)


def leaves(melody: Melody) -> list[str]:
    unit = melody.unit
    return [leaf(note, unit) for note in melody.notes]
