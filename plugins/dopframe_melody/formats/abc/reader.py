"""Reading ABC, where a line is a phrase.

music21's importer drops the line breaks and gives no positions for errors, so ABC is read here, and
the tests hold the result against music21's.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator
from copy import deepcopy
from fractions import Fraction

from dopframe import InputError
from dopframe_melody.formats.abc import fields
from dopframe_melody.formats.abc.symbols import SYMBOL, find_word, is_music
from dopframe_melody.formats.abc.tunes import Line, Tune, split_tunes
from dopframe_melody.formats.abc.voice import Voice
from dopframe_melody.formats.notation.assembly import Draft, in_song
from dopframe_melody.formats.notation.choices import Choices
from dopframe_melody.formats.notation.phrase_marks import mark_arcs
from dopframe_melody.formats.notation.repeats import Mark, Section
from dopframe_melody.music.melody import QUARTER, Song

log = logging.getLogger("dopframe.melody")

_VOICE_NAME = re.compile(r'\b(?:name|nm)=(?:"([^"]+)"|(\w+))')
_SOUNDS = ("note", "rest", "bars_rest", "chord")


def read_abc(text: str, stem: str, choices: Choices) -> Iterator[Song | InputError]:
    count = 0
    for count, tune in enumerate(split_tunes(text), 1):
        number = re.match(r"\w{1,20}", tune.label)
        draft = Draft(f"{stem}/{number[0] if number else count}", tune.first, mark=Mark.LINE)
        try:
            yield _Reader(draft, choices).read(tune)
        except InputError as error:
            yield in_song(error, draft.id, tune.first)
    if not count:
        yield InputError("there is no ABC tune: it starts with X: and has a K: line")


class _Reader:
    def __init__(self, draft: Draft, choices: Choices) -> None:
        self.draft, self.choices = draft, choices
        self.header: list[tuple[str, str]] = []
        self.in_header, self.has_unit = True, False
        #: What comes before the first note and the body's first V: holds for every voice.
        self.voice = self.defaults = Voice(choices)
        self.voices: dict[str, Voice] = {}
        #: What the V: fields say of each voice.
        self.declared: dict[str, str] = {}
        self.first_voice: str | None = None
        self.bang_breaks_lines = self.plus_decorates = False

    def read(self, tune: Tune) -> Song:
        for line in tune.lines:
            try:
                self._read_line(line)
            except InputError as error:
                raise InputError(error.cause, None, line.number, error.column) from None
        if self.in_header:
            raise InputError("there is no K: line")
        if tune.free_text:
            self.draft.skip(f"the text after the tune, from line {tune.free_text}")
        if tune.resumed:
            message = "song %s: line %d follows an empty line, but is read as part of the tune"
            log.warning(message, self.draft.id, tune.resumed)
        return self._song()

    def _read_line(self, line: Line) -> None:
        if line.letter:
            self._read_field(line.letter, line.text)
        elif not self.in_header:
            self._read_music(line.text.removesuffix("\\"))
            if not line.text.endswith("\\"):
                self.voice.marks.add(Mark.LINE)
        elif "|" in line.text and is_music(line.text):
            raise InputError("music comes before the K: line")
        else:
            self.draft.skip(f"line {line.number}, which is in the header but is not a field")

    def _read_music(self, line: str) -> None:
        if word := find_word(line, self.voice.decorations):
            cause = f"{word[0]!r:.40} is not music; text goes between quotes, or after %"
            raise InputError(cause, column=word.start() + 1)
        position = 0
        while position < len(line):
            try:
                position = self._read_symbol(line, position)
            except InputError as error:
                raise InputError(error.cause, column=position + 1) from None

    def _read_symbol(self, line: str, position: int) -> int:
        if line[position] == "!" and self.bang_breaks_lines:
            return position + 1
        if not (found := SYMBOL.match(line, position)):
            is_mailed = re.fullmatch("=(20)?", line[position:])
            hint = "; the file seems to be quoted-printable e-mail" if is_mailed else ""
            raise InputError(f"{line[position]!r} does not begin an ABC note{hint}")
        kind, text = found.lastgroup, found[0]
        if text[0] == "+" and self.plus_decorates:
            kind = "decoration"
        if kind in _SOUNDS and self.voice is self.defaults:
            self._enter_voice(self.first_voice or "1")
        if kind == "field":
            self._read_field(text[1], text[3:-1].strip())
        else:
            self.voice.read(kind, text)
        return found.end()

    def _read_field(self, letter: str, text: str) -> None:
        voice = self.voice
        if letter == "K":
            voice.set_key(fields.read_key(text, voice.key))
            voice.set_clef(text)
            if self.in_header:
                self._end_header()
        elif letter == "M":
            voice.metre = fields.read_metre(text, self.draft.metre)
        elif letter == "L":
            voice.unit, self.has_unit = fields.read_unit(text), True
        elif letter == "V":
            self._read_voice(next(iter(text.split()), ""), text)
        elif letter == "U":
            for each in [self.defaults, *self.voices.values()]:
                each.decorations[text[:1]] = text[1:].strip(" =!+")
        elif letter == "I":
            self._read_instruction(*text.split() or [""])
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

    def _read_instruction(self, name: str, *values: str) -> None:
        if name == "propagate-accidentals" and values and values[0] in ("not", "octave", "pitch"):
            self.voice.carry = values[0]
        elif name == "linebreak":
            self.bang_breaks_lines = "!" in "".join(values)
            self.plus_decorates |= self.bang_breaks_lines
        elif name == "decoration":
            self.plus_decorates = "+" in values
        elif name == "abc-include":
            self.draft.skip("the file that I:abc-include names")

    def _end_header(self) -> None:
        self.in_header = False
        self.first_voice = next(iter(self.declared), None)
        metre = self.defaults.metre
        if not self.has_unit and metre and metre.ticks < 3 * QUARTER:
            self.defaults.unit = Fraction(1, 4)

    def _read_voice(self, name: str, text: str) -> None:
        self.declared[name] = f"{self.declared.get(name, '')} {text}"[-500:]
        if not self.in_header:
            self._enter_voice(name)
            self.voice.set_clef(text)

    def _enter_voice(self, name: str) -> None:
        if name not in self.voices:
            self.voices[name] = deepcopy(self.defaults)
            self.voices[name].set_clef(self.declared.get(name, ""))
        self.voice = self.voices[name]

    def _label(self, name: str) -> str:
        found = _VOICE_NAME.search(self.declared.get(name, ""))
        return found[1] or found[2] if found else name

    def _song(self) -> Song:
        names = [name for name, voice in self.voices.items() if voice.sounds]
        names.sort(key=lambda name: name != self.first_voice)
        if not names:
            raise InputError("there are no notes")
        voices = [self.voices[name] for name in names]
        labels = [*map(self._label, names)]
        voice = voices[self.choices.pick(labels, lambda index: voices[index].heights, names)]
        draft = self.draft
        draft.events, draft.tonic = voice.events, voice.tonic
        if self.choices.mark is Mark.SLUR:
            # A slur over one note comes from its grace notes.
            mark_arcs(voice.sounds, [(a, b) for a, b in voice.slurs.spans if a < b], Mark.SLUR)
            if voice.slurs.unclosed or voice.slurs.has_stray_end:
                draft.skip("slurs that lack an end")
        if draft.order and not any(isinstance(event, Section) for event in voice.events):
            draft.skip("the list of sections, as none is marked")
            draft.order = ()
        draft.title = "\n".join(text for letter, text in self.header if letter == "T")
        draft.fields = fields.esac_fields(self.header)
        for what in voice.unread:
            draft.skip(what)
        return draft.song(self.choices)
