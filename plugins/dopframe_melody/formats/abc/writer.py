"""Writing ABC, a phrase a line."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from dopframe_melody.formats.notation.omissions import ABC_TAGS
from dopframe_melody.formats.notation.written_notes import (
    Piece,
    is_minor,
    lay_out,
    one_line,
    sharps,
)
from dopframe_melody.music.melody import WHOLE, Song, tuplet, written_ticks
from dopframe_melody.music.pitch import MIDDLE_C, Pitch, accidentals, signature


def write_abc(song: Song, number: int) -> str:
    melody = song.melody
    fields = [("X", str(number)), ("T", one_line(melody.title) or one_line(song.id))]
    letters = {"KEY": "N"} | {tag: letter for letter, tag in ABC_TAGS.items()}
    for tag, text in sorted(melody.fields, key=lambda field: field[0] != "KEY"):
        name = "" if tag in letters else f"{tag}: "
        fields += [(letters.get(tag, "N"), name + one_line(line)) for line in text.splitlines()]
    fields += [
        ("M", str(melody.metres[0][1] or "none")),
        ("L", f"1/{WHOLE // melody.unit}"),
        ("K", (melody.tonic or MIDDLE_C).name + "m" * is_minor(melody)),
    ]
    header = "".join(f"{letter}:{text}\n" for letter, text in fields).replace("%", "\\%")
    return f"{header}{_music(song)} |]\n\n"


def _music(song: Song) -> str:
    key = signature(sharps(song.melody))
    pieces = lay_out(song, single_values=True)
    parts = []
    altered: set[str] = set()
    in_tuplet = 0
    for index, piece in enumerate(pieces):
        if index and piece.opens_bar:
            parts.append(" |" if piece.opens_phrase else " | ")
            altered.clear()
        if index and piece.opens_phrase:
            parts.append("\n")
        if index and piece.changes_metre:
            parts.append(f"[M:{piece.metre or 'none'}] ")
        if piece.confidence is not None:
            parts.append(f'"^{piece.confidence:.2f}"')
        actual, normal = tuplet(piece.note.ticks)
        if actual > 1 and not in_tuplet:
            in_tuplet = _group_size(pieces[index : index + 9])
            parts.append(
                "(3" if (actual, in_tuplet) == (3, 3) else f"({actual}:{normal}:{in_tuplet}"
            )
        in_tuplet -= actual > 1
        length = Fraction(written_ticks(piece.note.ticks), song.melody.unit)
        parts.append(_pitch(piece.pitch, key, altered) + ("" if length == 1 else str(length)))
        parts.append("-" * (piece.is_continued and piece.pitch is not None))
    return "".join(parts)


def _group_size(pieces: Sequence[Piece]) -> int:
    """How many pieces it takes to complete the tuplet that the first one opens."""
    kind, total = tuplet(pieces[0].note.ticks), 0
    for count, piece in enumerate(pieces):
        is_complete = tuplet(total)[0] == 1 or piece.opens_bar or piece.opens_phrase
        if count and (is_complete or tuplet(piece.note.ticks) != kind):
            return count
        total += piece.note.ticks
    return len(pieces)


def _pitch(pitch: Pitch | None, key: dict[str, int], altered: set[str]) -> str:
    if pitch is None:
        return "z"
    sign = ""
    # Programs disagree on how far an accidental carries, so none is left to carry.
    if pitch.alter != key[pitch.letter] or pitch.letter in altered:
        sign = accidentals(pitch.alter, "^", "_") or "="
        altered.add(pitch.letter)
    if pitch.octave > 4:
        return sign + pitch.letter.lower() + "'" * (pitch.octave - 5)
    return sign + pitch.letter + "," * (4 - pitch.octave)
