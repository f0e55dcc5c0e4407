"""Writing Humdrum kern, with braces round each phrase. music21 has no kern writer."""

from __future__ import annotations

from fractions import Fraction

from dopframe_melody.formats.notation.omissions import KERN_TAGS
from dopframe_melody.formats.notation.written_notes import (
    Piece,
    is_minor,
    lay_out,
    one_line,
    sharps,
)
from dopframe_melody.music.melody import WHOLE, Song
from dopframe_melody.music.pitch import MIDDLE_C, accidentals, signature


def write_kern(song: Song) -> str:
    melody = song.melody
    tonic = melody.tonic or MIDDLE_C
    codes = {tag: code for code, tag in KERN_TAGS.items()}
    lines = [f"!!!OTL: {one_line(melody.title) or one_line(song.id)}"]
    for tag, text in melody.fields:
        name = f"{codes[tag]}:" if tag in codes else f"ONB: {tag}:"
        lines.append(f"!!!{name} {one_line(text)}")
    alters = list(signature(sharps(melody)).items())[:: 1 if sharps(melody) > 0 else -1]
    key = "".join(letter.lower() + accidentals(n, "#", "-") for letter, n in alters if n)
    letter = tonic.letter.lower() if is_minor(melody) else tonic.letter
    lines += ["**kern", "*clefG2", f"*k[{key}]", f"*{letter}{accidentals(tonic.alter, '#', '-')}:"]
    bars = 0
    for index, piece in enumerate(lay_out(song, single_values=True)):
        bars += piece.opens_bar
        if piece.opens_bar and index:
            lines.append(f"={bars}")
        if piece.changes_metre:
            lines.append(f"*M{piece.metre or 'X'}")
        if piece.confidence is not None:
            lines.append(f"!LO:TX:a:t={piece.confidence:.2f}")
        lines.append("{" * piece.opens_phrase + _note(piece) + "}" * piece.closes_phrase)
    return "\n".join([*lines, "==", "*-", ""])


def _note(piece: Piece) -> str:
    length = _length(piece.note.ticks)
    if (pitch := piece.pitch) is None:
        return f"{length}r"
    name = pitch.letter.lower() * (pitch.octave - 3) or pitch.letter * (4 - pitch.octave)
    text = length + name + accidentals(pitch.alter, "#", "-")
    if piece.continues:
        return text + ("_" if piece.is_continued else "]")
    return "[" * piece.is_continued + text


def _length(ticks: int) -> str:
    share = Fraction(WHOLE, ticks)
    dot = "." * (share.denominator % 3 == 0)
    share *= Fraction(3, 2) if dot else 1
    long_values = {Fraction(1, 2): "0", Fraction(1, 4): "00"}
    return long_values.get(share, str(share).replace("/", "%")) + dot
