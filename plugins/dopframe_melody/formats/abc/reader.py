"""Reading ABC, where a line is a phrase.

music21's importer drops the line breaks and gives no positions for errors, so ABC is read here, and
the tests hold the result against music21's.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from dopframe import InputError
from dopframe_melody.formats.abc import fields
from dopframe_melody.formats.abc.voice import SYMBOL, Voice
from dopframe_melody.formats.notation.assembly import Choices, Draft, in_song
from dopframe_melody.formats.notation.repeats import Section
from dopframe_melody.music.melody import QUARTER, Song

# A music line may begin with a note and a repeat sign, as in "A:|".
_FIELD = re.compile(r"\s*([A-Za-z+]) ?:(?![|:])(.*)")
_CARRY = re.compile(r"\s*(?:%%|I:\s*)propagate-accidentals\s+(not|octave|pitch)")
_COMMENT = re.compile(r"(?<!\\)%.*")
_TYPESET_TEXT = re.compile(r"\s*%%(begin|end)(?:text|ps|svg)")
_VOICE_NAME = re.compile(r'\b(?:name|nm)=(?:"([^"]+)"|(\w+))')
_PROSE = re.compile(r"[h-y][a-z]|[a-z][h-wy]")

_Lines = list[tuple[int, str]]


def read_abc(text: str, stem: str, choices: Choices) -> Iterator[Song | InputError]:
    file_header, *tunes = _tunes(text)
    if any(line.lstrip().startswith("K:") for _, line in file_header):
        file_header, tunes = [], [file_header, *tunes]
    elif not tunes:
        yield InputError("there is no ABC tune: it starts with X: and has a K: line")
    defaults = [(n, line) for n, line in file_header if re.match(r"\s*([LMI]:|%%)", line)]
    for count, lines in enumerate(tunes, 1):
        first, opening = lines[0]
        number = re.match(r"\s*X ?:\s*(\w{1,20})", opening)
        tune = _Tune(Draft(f"{stem}/{number[1] if number else count}", first), choices)
        try:
            yield tune.read([*defaults, *lines])
        except InputError as error:
            yield in_song(error, tune.draft.id, first)


def _tunes(text: str) -> list[_Lines]:
    """The lines before the first tune, and then those of each."""
    tunes: list[_Lines] = [[]]
    is_typeset = False
    for number, line in enumerate(text.split("\n"), 1):
        if re.match(r"\s*X ?:(?!\|)", line):
            tunes.append([])
            is_typeset = False
        if block := _TYPESET_TEXT.match(line):
            is_typeset = block[1] == "begin"
        elif not is_typeset:
            tunes[-1].append((number, line))
    return tunes


class _Tune:
    def __init__(self, draft: Draft, choices: Choices) -> None:
        self.draft, self.choices = draft, choices
        self.header: list[tuple[str, str]] = []
        self.in_header, self.has_unit = True, False
        self.voice = self.defaults = Voice(choices)
        self.voices: dict[str, Voice] = {}
        #: What the V: fields say of each voice.
        self.declared: dict[str, str] = {}
        self.tonics: dict[int, fields.Key] = {}

    def read(self, lines: _Lines) -> Song:
        after_blank = in_free_text = False
        for number, line in lines:
            if carry := _CARRY.match(line):
                self.voice.carry = carry[1]
            after_blank |= not line.strip() and self.voice.last is not None
            line = _COMMENT.sub("", line).rstrip()
            # By the standard a blank line ends a tune, but real files have music after one.
            if after_blank and line and not _FIELD.match(line):
                in_free_text |= "|" not in line and bool(_PROSE.search(line))
                if in_free_text := in_free_text and "|" not in line:
                    self.draft.skip("the text after the tune")
                    continue
            try:
                self._read_line(line)
            except InputError as error:
                raise InputError(error.cause, None, number, error.column) from None
        if self.in_header:
            raise InputError("there is no K: line")
        return self._song()

    def _read_line(self, line: str) -> None:
        if found := _FIELD.match(line):
            self._read_field(found[1], found[2].strip())
        elif self.in_header and "|" in line:
            raise InputError("music comes before the K: line")
        elif self.in_header and line:
            self.draft.skip("lines of the header that are not fields")
        elif line:
            self._read_music(line.removesuffix("\\"))
            self.voice.opens_phrase |= not line.endswith("\\")

    def _read_music(self, line: str) -> None:
        position = 0
        while position < len(line):
            try:
                if not (found := SYMBOL.match(line, position)):
                    raise InputError(f"{line[position]!r} does not begin an ABC note")
                if found.lastgroup == "field":
                    self._read_field(found[0][1], found[0][3:-1].strip())
                else:
                    self.voice.read(found.lastgroup, found[0])
            except InputError as error:
                raise InputError(error.cause, column=position + 1) from None
            if self.voice.last:
                self.tonics.setdefault(id(self.voice), self.voice.key)
            position = found.end()

    def _read_field(self, letter: str, text: str) -> None:
        voice = self.voice
        if letter == "K":
            voice.set_key(fields.read_key(text, voice.key))
            voice.octave = fields.read_octave(text, voice.octave)
            if self.in_header:
                self._end_header()
        elif letter == "M":
            voice.metre = fields.read_metre(text)
        elif letter == "L":
            voice.unit, self.has_unit = fields.read_unit(text), True
        elif letter == "V":
            self._read_voice(next(iter(text.split()), ""), text)
        elif letter == "U":
            for each in [self.defaults, *self.voices.values()]:
                each.decorations += text[:1]
        elif letter == "P" and self.in_header:
            self.draft.order = fields.read_order(text) or ()
            if not self.draft.order:
                self.draft.skip(f"P:{text[:40]}, which is not a list of sections")
        elif letter == "P":
            for each in [self.defaults, *self.voices.values()]:
                each.events.append(Section(text[:1]))
        elif letter == "m":
            self.draft.skip("macros")
        else:
            self.header.append((letter, text.replace("\\%", "%")))

    def _end_header(self) -> None:
        self.in_header = False
        metre = self.defaults.metre
        if not self.has_unit and metre and metre.ticks < 3 * QUARTER:
            self.defaults.unit = Fraction(1, 4)
        self._enter_voice(next(iter(self.declared), ""))

    def _read_voice(self, name: str, text: str) -> None:
        self.declared[name] = f"{self.declared.get(name, '')} {text}"[-500:]
        if not self.in_header:
            self._enter_voice(name)
            self.voice.octave = fields.read_octave(text, self.voice.octave)

    def _enter_voice(self, name: str) -> None:
        if name not in self.voices:
            start = self.defaults
            octave = fields.read_octave(self.declared.get(name, ""), start.octave)
            self.voices[name] = replace(
                start, octave=octave, events=[*start.events], unread=[], _altered={}
            )
        self.voice = self.voices[name]

    def _label(self, name: str) -> str:
        found = _VOICE_NAME.search(self.declared.get(name, ""))
        return found[1] or found[2] if found else name

    def _song(self) -> Song:
        voices = {name: voice for name, voice in self.voices.items() if voice.last}
        if not voices:
            raise InputError("there are no notes")
        voice = list(voices.values())[self.choices.pick([*map(self._label, voices)], [*voices])]
        draft = self.draft
        draft.events, draft.tonic = voice.events, self.tonics[id(voice)].tonic
        if draft.order and not any(isinstance(event, Section) for event in voice.events):
            draft.skip("the list of sections, as none is marked")
            draft.order = ()
        draft.title = "\n".join(text for letter, text in self.header if letter == "T")
        draft.fields = fields.esac_fields(self.header)
        for what in voice.unread:
            draft.skip(what)
        return draft.song(self.choices)
