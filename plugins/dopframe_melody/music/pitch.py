"""Spelled pitches and keys, and their relation to scale degrees."""

from __future__ import annotations

import re
from typing import NamedTuple

from dopframe import InputError

LETTERS = "CDEFGAB"
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
_ORDER_OF_SHARPS = "FCGDAEB"
# English names, and the German ones that EsAC files use: H, Es, Fis.
_TONIC = re.compile(r"([A-Ha-h])(#|♯|is|b|♭|-|es|s|)")


def major_scale_semitones(step: int) -> int:
    return 12 * (step // 7) + _MAJOR_SCALE[step % 7]


class Pitch(NamedTuple):
    """`step` counts letter names up from middle C, and `alter` semitones from the natural."""

    step: int
    alter: int

    @staticmethod
    def of(letter: str, alter: int = 0, octave: int = 4) -> Pitch:
        return Pitch(LETTERS.index(letter.upper()) + 7 * (octave - 4), alter)

    @staticmethod
    def named(name: str) -> Pitch:
        """A tonic in the octave above middle C."""
        if not (found := _TONIC.fullmatch(name)):
            raise InputError(f"{name!r:.40} is not a tonic, such as G, Bb or F#")
        alter = 1 if found[2] in ("#", "♯", "is") else -1 if found[2] else 0
        return Pitch.of(found[1].upper().replace("H", "B"), alter)

    @property
    def letter(self) -> str:
        return LETTERS[self.step % 7]

    @property
    def octave(self) -> int:
        return 4 + self.step // 7

    @property
    def semitones(self) -> int:
        return major_scale_semitones(self.step) + self.alter

    @property
    def name(self) -> str:
        return self.letter + accidentals(self.alter)

    @property
    def sharps(self) -> int:
        """The signature of the major key on this pitch; flats are negative."""
        return _ORDER_OF_SHARPS.index(self.letter) - 1 + 7 * self.alter

    def shifted(self, octaves: int) -> Pitch:
        return Pitch(self.step + 7 * octaves, self.alter)

    def degree(self, pitch: Pitch) -> tuple[int, int]:
        """The step and alteration of a pitch in the major scale on this tonic."""
        step = pitch.step - self.step
        return step, pitch.semitones - self.semitones - major_scale_semitones(step)

    def at_degree(self, step: int, alter: int) -> Pitch:
        """The inverse of `degree`."""
        semitones = self.semitones + major_scale_semitones(step) + alter
        return Pitch(self.step + step, semitones - major_scale_semitones(self.step + step))


MIDDLE_C = Pitch(0, 0)


def accidentals(alter: int, sharp: str = "#", flat: str = "b") -> str:
    return sharp * alter + flat * -alter


def signature(sharps: int) -> dict[str, int]:
    """The alteration of each letter under a key signature."""
    return {letter: (sharps + 6 - place) // 7 for place, letter in enumerate(_ORDER_OF_SHARPS)}
