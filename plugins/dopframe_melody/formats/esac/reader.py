"""Reading EsAC: records of TAG[...] fields, and bare lines of notes."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from dopframe import InputError
from dopframe_melody.formats.esac.metres import place_metres
from dopframe_melody.formats.notation.assembly import (
    in_song,
    pickup_of,
    warn_of_odd_bars,
    warn_of_tied_start,
)
from dopframe_melody.music.esac_notes import TOKEN, read_token
from dopframe_melody.music.melody import WHOLE, Melody, Metre, Metres, Note, Song, check_count
from dopframe_melody.music.pitch import Pitch

log = logging.getLogger("dopframe.melody")

FIELD = re.compile(r"[^\S\n]*([A-Z][A-Z0-9]{1,3}) ?\[")
_KEY = re.compile(
    r"(?:(?P<signature>.{0,60}?)\s+|(?P<full>\S{6})|)(?P<unit>\d{1,3})\s+"
    r"(?P<tonic>[A-Ha-h](?:#|b|is|es|s)?)m?(?![a-zA-Z])\s*(?P<metres>.*)",
    re.DOTALL,
)
_METRE = re.compile(r"(\d{1,3})(?:\s*/\s*(\d{1,3}))?|(frei)|[^\s,;]+", re.IGNORECASE)
# The Luxembourg files number their phrases far to the right.
_MARGIN_NOTE = re.compile(r"(?<=\S) {11,}\S+\s*$")
_SPACE = re.compile(r"\s+")
_INDENT_WITH_BARLINE = 6


class _Line(NamedTuple):
    number: int
    column: int
    text: str


@dataclass
class _Record:
    line: int
    fields: list[tuple[str, list[_Line]]] = field(default_factory=list)

    def lines(self, tag: str) -> list[_Line]:
        return next((lines for name, lines in self.fields if name == tag), [])


def read_records(text: str, stem: str) -> Iterator[Song | InputError]:
    for count, record in enumerate(_records(text), 1):
        key = _KEY.fullmatch(_text(record.lines("KEY")))
        id = f"{stem}/{(key and (key['signature'] or key['full'])) or count}"
        try:
            yield _song(record, key, id)
        except InputError as error:
            yield in_song(error, id, record.line)


def read_bare_lines(texts: Iterable[str], stem: str) -> Iterator[Song | InputError]:
    """Each line is a melody, without key, metre or phrases."""
    lines = (_Line(n, 1, line) for n, line in enumerate(texts, 1) if line.strip())
    for count, line in enumerate(lines, 1):
        id = f"{stem}/{count}"
        try:
            notes = _Notes(Melody.unit, id)
            notes.read(line)
            if notes.barlines:
                log.warning("song %s: a bare line has no metre, so its barlines are not read", id)
            yield Song(id, Melody(tuple(notes.notes)).checked(), None, line.number)
        except InputError as error:
            yield in_song(error, id, line.number)


def _records(text: str) -> Iterator[_Record]:
    """A record ends where its notes are followed by a title, or by a tag that came before them."""
    record, tags, heading = None, set[str](), set[str]()
    open_field: list[_Line] | None = None
    after_gap = False
    for number, line in enumerate(text.split("\n"), 1):
        column = 0
        after_gap |= not line.strip()
        while opened := FIELD.match(line, column):
            tag, column = opened[1], opened.end()
            repeats = (tag in ("KEY", "MEL") and tag in tags) or (after_gap and tag in heading)
            if record is None or repeats or (tag == "CUT" and tags & {"CUT", "MEL"}):
                if record:
                    yield record
                record, tags, heading = _Record(number), set(), set()
            if tag == "MEL":
                heading = set(tags)
            tags.add(tag)
            after_gap = False
            record.fields.append((tag, open_field := []))
            closing = line.find("]", column)
            if closing < 0 or not FIELD.match(line, closing + 1):
                break
            open_field.append(_Line(number, column + 1, line[column : closing + 1]))
            column = closing + 1
        if open_field is not None:
            open_field.append(_Line(number, column + 1, line[column:]))
            if line.count("]", column) > line.count("[", column):
                open_field = None
        elif record and "MEL" in tags and re.fullmatch(r"[-+0-7#b_.^()\s/\]>]*_.*", line):
            log.warning("line %d looks like notes but is outside MEL[...]; not read", number)
    if record:
        yield record


def _text(lines: list[_Line]) -> str:
    text = "\n".join(line.text.strip() for line in lines if line.text.strip())
    return (text.rpartition("]")[0] if "]" in text else text).strip()


def _song(record: _Record, key: re.Match[str] | None, id: str) -> Song:
    for tag in ("KEY", "MEL"):
        if not record.lines(tag):
            raise InputError(f"the record has no {tag}[...] field")
    try:
        unit, tonic, declared = _key(key)
    except InputError as error:
        raise InputError(error.cause, None, *record.lines("KEY")[0][:2]) from None
    if octave := _text(record.lines("OCT")):
        if not re.fullmatch("[0-9]", octave):
            raise InputError("OCT[...] holds one digit", None, *record.lines("OCT")[0][:2])
        tonic = tonic.shifted(int(octave) - tonic.octave)
    notes = _Notes(unit, id)
    for line in (lines := record.lines("MEL")):
        notes.read(line._replace(text=_MARGIN_NOTE.sub(_unless_ending, line.text)))
    if "]" not in lines[-1].text:
        raise InputError("MEL[ is not closed with ]", None, *lines[0][:2])
    metres, pickup = notes.metres(declared)
    fields = [
        (tag, (key["signature"] or key["full"] or "") if tag == "KEY" and key else _text(lines))
        for tag, lines in record.fields
        if tag not in ("CUT", "MEL", "OCT", "CNF")
    ]
    title = _text(record.lines("CUT"))
    melody = Melody(tuple(notes.notes), unit, tonic, metres, pickup, title, tuple(fields)).checked()
    warn_of_odd_bars(melody, notes.barlines, id)
    return Song(
        id, melody, [start for start in notes.starts if start < len(melody.notes)], record.line
    )


def _unless_ending(margin: re.Match[str]) -> str:
    return "" if margin[0].strip().isdigit() else margin[0]


def _key(key: re.Match[str] | None) -> tuple[int, Pitch, list[Metre | None]]:
    if key is None:
        raise InputError("expected signature, unit, tonic and metre, as in KEY[B0029  08  C 4/4]")
    if (value := int(key["unit"])) not in [2**power for power in range(10)]:
        raise InputError(f"the unit {key['unit']} is not a note value, such as 04, 08 or 16")
    declared: list[Metre | None] = []
    # Backwards, since in "3 4/4" the 3 takes the note value that follows it.
    beat = 4
    for found in reversed(list(_METRE.finditer(key["metres"]))):
        if not found[1] and not found[3]:
            raise InputError(f"{found[0]!r:.40} is not a metre, such as 3/4 or FREI")
        beat = int(found[2] or beat)
        declared.insert(0, Metre.checked(int(found[1]), beat) if found[1] else None)
    return WHOLE // value, Pitch.named(key["tonic"]), list(dict.fromkeys(declared)) or [None]


class _Notes:
    """The notes of a MEL field, read line by line."""

    def __init__(self, unit: int, id: str) -> None:
        self.unit, self.id = unit, id
        self.notes: list[Note] = []
        self.starts = [0]
        self.barlines: list[int] = []
        self.opening_barlines: list[int] = []
        self.line_starts: list[int] = []
        self.time = 0
        self.triplet: tuple[int, int] | None = None
        self.ended = False

    def read(self, line: _Line) -> None:
        text = line.text.rstrip()
        body = re.split(r"//|\]", text, maxsplit=1)[0] if not self.ended else ""
        if stray := re.search(r"[^\s/\]>]", text[len(body) :]):
            column = line.column + len(body) + stray.start()
            raise InputError("text follows the end of the melody", None, line.number, column)
        self.ended |= body != text
        body = body.rstrip()
        position = len(body) - len(body.lstrip())
        if body:
            self._start_line(body[position:], line.column - 1 + position)
        while position < len(body):
            try:
                position = self._read_symbol(body, position, (line.number, line.column + position))
            except InputError as error:
                raise InputError(error.cause, None, line.number, line.column + position) from None
        if self.triplet:
            raise InputError("this triplet is not closed on its line", None, *self.triplet)

    def _start_line(self, text: str, indent: int) -> None:
        self.line_starts.append(self.time)
        if indent == _INDENT_WITH_BARLINE:
            self.opening_barlines.append(self.time)
        if self.notes and text.lstrip("(").startswith("^"):
            warn_of_tied_start(self.id)
        if len(self.notes) > self.starts[-1]:
            self.starts.append(len(self.notes))

    def _read_symbol(self, text: str, position: int, place: tuple[int, int]) -> int:
        symbol = text[position]
        if found := TOKEN.match(text, position):
            note = read_token(found[0], self.unit, self.triplet is not None)
            self.time += note.ticks
            if symbol != "^":
                self.notes.append(note)
                check_count(len(self.notes))
            elif self.notes:
                self.notes[-1] = self.notes[-1]._replace(ticks=self.notes[-1].ticks + note.ticks)
            else:
                raise InputError("^ has no note to continue")
            return found.end()
        if found := _SPACE.match(text, position):
            if len(found[0]) > 1 or symbol == "\t":
                self.barlines.append(self.time)
            return found.end()
        if symbol == ("(" if self.triplet is None else ")"):
            self.triplet = place if symbol == "(" else None
            return position + 1
        raise InputError(f"{symbol!r} does not begin an EsAC note")

    def metres(self, declared: list[Metre | None]) -> tuple[Metres, int]:
        if len(declared) > 1 and self.time:
            barlines = [*self.barlines, *self.opening_barlines]
            return place_metres(declared, barlines, self.line_starts, self.time)
        return ((0, declared[0]),), pickup_of(self.barlines or self.opening_barlines, declared[0])
