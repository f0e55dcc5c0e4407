"""Writing EsAC records."""

from __future__ import annotations

import logging

from dopframe_melody.formats.notation.written_notes import Piece, lay_out, one_line
from dopframe_melody.music.esac_notes import degree_text, duration_marks, leaf
from dopframe_melody.music.melody import WHOLE, Song, tuplet, written_ticks
from dopframe_melody.music.pitch import MIDDLE_C

log = logging.getLogger("dopframe.melody")

INDENT = "    "
BARLINE = "  "
_FIELDS_BEFORE_KEY = ("REG", "TRD", "SRC")


def write_esac(song: Song) -> str:
    melody = song.melody
    tonic = melody.tonic or MIDDLE_C
    collection, _, number = song.id.rpartition("/")
    others = dict(melody.fields)
    signature = "_".join(others.get("KEY", number).split()) or "0"
    metres = dict.fromkeys(str(metre or "FREI") for _, metre in melody.metres)
    fields = [("CUT", melody.title)]
    fields += [(tag, text) for tag, text in melody.fields if tag in _FIELDS_BEFORE_KEY]
    key = f"{signature:<6} {WHOLE // melody.unit:02} {tonic.name:>2} {' '.join(metres)}"
    fields.append(("KEY", key))
    if tonic.octave != MIDDLE_C.octave:
        fields.append(("OCT", str(tonic.octave)))
    after = [(tag, text) for tag, text in melody.fields if tag not in (*_FIELDS_BEFORE_KEY, "KEY")]
    if song.confidences:
        after.append(("CNF", " ".join(f"{value:.2f}" for value in song.confidences)))
    lines = [
        _plain(one_line(collection)) or "MELODY",
        *(_field(tag, text) for tag, text in fields),
        f"MEL[{_notes(song)} //] >>",
        *(_field(tag, text) for tag, text in after),
    ]
    return "\n".join(lines) + "\n\n"


def _plain(text: str) -> str:
    """Square brackets would open or close a field."""
    return text.replace("[", "(").replace("]", ")")


def _field(tag: str, text: str) -> str:
    lines = (_plain(line.strip()) for line in text.splitlines())
    return f"{tag}[" + f"\n{INDENT}".join(lines) + "]"


def _notes(song: Song) -> str:
    melody = song.melody
    parts = []
    in_triplet = 0
    for index, piece in enumerate(lay_out(song)):
        text, triplet = _token(piece, melody.unit)
        new_line = piece.opens_phrase and index > 0
        barline = piece.opens_bar and (index > 0 or len(melody.metres) > 1)
        # A group is complete once its notes add up to a plain length.
        if in_triplet and (new_line or barline or not triplet or tuplet(in_triplet)[0] == 1):
            parts.append(")")
            in_triplet = 0
        parts.append(f"\n{INDENT}" * new_line + BARLINE * barline)
        if triplet:
            parts.append("" if in_triplet else "(")
            in_triplet += piece.note.ticks
        parts.append(text)
    notes = "".join(parts) + ")" * bool(in_triplet)
    if "*" in notes:
        log.warning("song %s: lengths that EsAC lacks are written as factors, as in 1*4/5", song.id)
    return notes


def _token(piece: Piece, unit: int) -> tuple[str, bool]:
    """A piece's text, and whether that belongs between parentheses."""
    note = piece.note
    triplet = tuplet(note.ticks)[0] == 3
    degree = degree_text(note)
    if triplet:
        marks = "^".join(duration_marks(written_ticks(note.ticks), unit))
    else:
        marks = leaf(note, unit).removeprefix(degree)
    return ("^" if piece.continues else degree) + marks, triplet
