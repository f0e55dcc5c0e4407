"""A fast reader for the plain ABC of the Essen files. The tests hold it against the general one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache

from dopframe import InputError
from dopframe_melody.formats.abc import fields
from dopframe_melody.formats.notation.assembly import in_song, pickup_of
from dopframe_melody.music.melody import Melody, Note, Song, to_ticks
from dopframe_melody.music.pitch import MIDDLE_C, Pitch

_TUNE = re.compile(r"^X:(\d+)\n((?:[A-JL-Z]:.*\n)*)K:(.*)\n((?:(?!X:).*\n)*)", re.MULTILINE)
_SYMBOL = re.compile(r"[_=^]*[A-Ga-gz][,']*\d*|[^ ]")
_NOTE = re.compile(r"(__?|\^\^?|=|)([A-Ga-gz])([,']*)(\d*)")
# Some titles were converted from a DOS code page as though it were Latin-1.
_DOS_LETTERS = {code: bytes([code]).decode("cp437") for code in range(0x80, 0xA0)}


def read_essen_abc(text: str, stem: str) -> Iterator[Song | InputError]:
    text = (text if text.isascii() else text.translate(_DOS_LETTERS)) + "\n"
    line, position = 1, 0
    for tune in _TUNE.finditer(text):
        line += text.count("\n", position, tune.start())
        position = tune.start()
        id = f"{stem}/{tune[1]}"
        header = [(field[0], field[2:].strip()) for field in tune[2].split("\n")[:-1]]
        try:
            yield _song(id, line, header, tune[3].strip(), tune[4])
        except InputError as error:
            yield in_song(error, id, line)


class _Symbols(dict[str, tuple[Note, int | None] | None]):
    """What each symbol means in one key and unit: the note, and its letter if it is altered."""

    def __init__(self, key: str, unit: str) -> None:
        tonic, self.alters = fields.read_key(key)
        self.tonic = tonic or MIDDLE_C
        self.unit = fields.read_unit(unit)

    def __missing__(self, symbol: str) -> tuple[Note, int | None] | None:
        meaning: tuple[Note, int | None] | None = None
        if found := _NOTE.fullmatch(symbol):
            sign, letter, octaves, length = found.groups()
            ticks = to_ticks(self.unit * int(length or 1))
            meaning = Note(None, 0, ticks), None
            if letter != "z":
                octave = 4 + letter.islower() + octaves.count("'") - octaves.count(",")
                alter = fields.ACCIDENTALS[sign] if sign else self.alters[letter.upper()]
                step, alter = self.tonic.degree(Pitch.of(letter, alter, octave))
                meaning = Note(step, alter, ticks), step % 7 if sign else None
        self[symbol] = meaning
        return meaning


_symbols = cache(_Symbols)
_metre = cache(fields.read_metre)


def _song(id: str, line: int, header: list[tuple[str, str]], key: str, body: str) -> Song:
    values = dict(header)
    symbols = _symbols(key, values["L"])
    notes: list[Note] = []
    starts = {0}
    # The files never restate an accidental after a line break, even where a barline is left out.
    altered: dict[int, int] = {}
    time = first_barline = 0
    tied = False
    for symbol in _SYMBOL.findall(body):
        if meaning := symbols[symbol]:
            note, letter = meaning
            time += note.ticks
            if letter is not None:
                altered[letter] = note.alter
            elif altered and note.step is not None and note.step % 7 in altered:
                note = Note(note.step, altered[note.step % 7], note.ticks)
            if tied:
                tied, held = False, notes[-1]
                if held.step == note.step and (letter is None or held.alter == note.alter):
                    notes[-1] = Note(held.step, held.alter, held.ticks + note.ticks)
                    continue
            notes.append(note)
        elif symbol == "|":
            altered = {}
            first_barline = first_barline or time
        elif symbol == "\n":
            starts.add(len(notes))
        elif symbol == "-" and notes:
            tied = True
        else:
            raise _bad_symbol(body, symbol, line + len(header) + 2)
    metre = _metre(values["M"])
    melody = Melody(
        tuple(notes),
        tonic=symbols.tonic,
        metres=((0, metre),),
        pickup=pickup_of([first_barline], metre),
        title=values.get("T", ""),
        fields=tuple(fields.esac_fields(header)),
    )
    return Song(id, melody.normalised(), sorted(starts - {len(notes)}), line)


def _bad_symbol(body: str, symbol: str, first_line: int) -> InputError:
    start = next(found.start() for found in _SYMBOL.finditer(body) if found[0] == symbol)
    line, column = first_line + body.count("\n", 0, start), start - body.rfind("\n", 0, start)
    return InputError(f"{symbol!r} does not begin an ABC note", None, line, column)
