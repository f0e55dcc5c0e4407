"""The music of one ABC voice, symbol by symbol."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction

from dopframe import InputError
from dopframe_melody.formats.abc import fields
from dopframe_melody.formats.abc.fields import ACCIDENTALS, NO_KEY, Key
from dopframe_melody.formats.abc.symbols import DECORATIONS, LENGTH, PITCH
from dopframe_melody.formats.notation.choices import Choices
from dopframe_melody.formats.notation.omissions import CHORDS, GRACE_NOTES, JUMP, JUMPS, VOICES
from dopframe_melody.formats.notation.phrase_marks import Arcs
from dopframe_melody.formats.notation.repeats import (
    Bar,
    Ending,
    Event,
    Mark,
    RepeatEnd,
    Sign,
    Sound,
    read_passes,
)
from dopframe_melody.music.melody import QUARTER, Metre, check_count, to_ticks
from dopframe_melody.music.pitch import Pitch

_ONLY_NOTES = re.compile(rf"!(?!f+!)(?:{PITCH}{LENGTH}[<>-]?){{1,40}}!")


@dataclass
class Voice:
    choices: Choices
    key: Key = NO_KEY
    metre: Metre | None = None
    unit: Fraction = Fraction(1, 2)
    #: How far an accidental carries through a bar: "pitch" (all octaves), "octave" or "not".
    carry: str = "pitch"
    #: What each one-letter decoration stands for.
    decorations: dict[str, str] = field(default_factory=DECORATIONS.copy)
    #: The marks of the next sound.
    marks: set[Mark] = field(default_factory=lambda: {Mark.LINE})
    events: list[Event] = field(default_factory=list)
    sounds: list[Sound] = field(default_factory=list)
    #: The pitches as they sound, in semitones.
    heights: list[int] = field(default_factory=list)
    slurs: Arcs = field(default_factory=Arcs)
    #: That of the key at its first sound.
    tonic: Pitch | None = None
    unread: list[str] = field(default_factory=list)
    _octave: int = 0
    _transposition: int = 0
    _bar: Bar = Bar.NONE
    _altered: dict[int, int] = field(default_factory=dict)
    _tuplet: tuple[Fraction, ...] = ()
    _broken: Fraction = Fraction(1)
    _in_overlay: bool = False

    @property
    def last(self) -> Sound | None:
        return self.sounds[-1] if self.sounds else None

    def set_key(self, key: Key) -> None:
        if key is not self.key:
            self.key = key
            self._altered.clear()

    def set_clef(self, text: str) -> None:
        self._octave = fields.read_octave(text, self._octave)
        self._transposition = fields.read_transposition(text, self._transposition)

    def read(self, kind: str | None, text: str) -> None:
        """Take one match of SYMBOL."""
        if kind == "bar":
            self._read_bar(text)
        elif self._in_overlay:
            return
        elif kind == "note":
            found = re.match(PITCH, text)
            assert found
            self._add(self._pitch(*found.groups()), _length(text[found.end() :]))
        elif kind == "rest":
            self._add(None, _length(text[1:]))
        elif kind == "bars_rest":
            if self.metre is None:
                raise InputError("a rest of whole bars needs a metre")
            for _ in range(int(text[1:] or 1)):
                self._add(None, Fraction(self.metre.ticks, QUARTER) / self.unit)
        elif kind == "chord":
            self._read_chord(text)
        elif kind == "tuplet":
            self._read_tuplet(text)
        elif kind in ("tie", "broken"):
            self._join(text)
        elif kind == "grace":
            self.unread.append(GRACE_NOTES)
            # Their accidentals hold for the rest of the bar all the same.
            for note in re.findall(PITCH, text):
                self._pitch(*note)
        elif kind == "overlay":
            self.choices.allow_polyphony()
            self.unread.append(VOICES)
            self._in_overlay = True
        else:
            self._read_sign(kind, text)

    def _read_sign(self, kind: str | None, text: str) -> None:
        if kind == "ending":
            self.events.append(Ending(read_passes(text[1:])))
        elif kind == "named_ending":
            self.unread.append("an ending that has a name in place of a number")
        elif kind in ("opening_dots", "closing_dots"):
            # A space, a remark or a line break has parted the dots from their barline.
            opens = self._bar is not Bar.NONE or not self.sounds
            if not opens and kind == "opening_dots":
                raise InputError("':' stands beside no barline")
            self._read_bar("|:" if opens else ":|")
        elif text == "(":
            self.slurs.open(len(self.sounds))
        elif text == ")":
            self.slurs.close(len(self.sounds) - 1)
        elif kind == "letter" and text not in self.decorations:
            self.unread.append(f"the decoration {text}, which no U: field defines")
        elif kind in ("letter", "decoration", "annotation"):
            self._read_remark(self.decorations.get(text, text))
        elif kind == "reserved":
            self.unread.append(f"the reserved character {text}")

    def _read_remark(self, text: str) -> None:
        if text.strip("!+") in ("fermata", "invertedfermata"):
            self.marks.add(Mark.FERMATA)
        elif JUMP.search(text):
            self.unread.append(JUMPS)
        elif _ONLY_NOTES.fullmatch(text):
            self.unread.append(f"{text}, taken as a decoration since there is no I:linebreak !")

    def _pitch(self, sign: str, letter: str, octaves: str) -> Pitch:
        octave = 4 + self._octave + letter.islower() + octaves.count("'") - octaves.count(",")
        step = Pitch.of(letter, 0, octave).step
        place = step % 7 if self.carry == "pitch" else step
        if sign:
            if self.carry != "not":
                self._altered[place] = ACCIDENTALS[sign]
            return Pitch(step, ACCIDENTALS[sign])
        if self.last and self.last.tied and self.last.pitch and self.last.pitch.step == step:
            return self.last.pitch
        return Pitch(step, self._altered.get(place, self.key.alters[letter.upper()]))

    def _add(self, pitch: Pitch | None, units: Fraction) -> None:
        factor = self._broken * (self._tuplet[0] if self._tuplet else 1)
        self._tuplet = self._tuplet[1:]
        ticks = to_ticks(units * self.unit * factor)
        if not self.sounds:
            self.tonic = self.key.tonic
        if pitch:
            self.heights.append(pitch.semitones + self._transposition)
        self.sounds.append(Sound(pitch, ticks, self.metre, self._bar, marks=self.marks))
        self.events.append(self.sounds[-1])
        self._bar, self._broken, self.marks = Bar.NONE, Fraction(1), set()
        check_count(len(self.sounds))

    def _join(self, text: str) -> None:
        if self.last is None:
            raise InputError(f"{text} has no note before it")
        if text == "-":
            self.last.tied = True
            return
        short = Fraction(1, 2 ** len(text))
        before, self._broken = (2 - short, short) if text[0] == ">" else (short, 2 - short)
        self.last.ticks = to_ticks(Fraction(self.last.ticks, QUARTER) * before)

    def _read_bar(self, text: str) -> None:
        sign = text.rstrip("0123456789,-")
        self._altered.clear()
        self._in_overlay = False
        self._bar = Bar.PLAIN if text == "|" and self._bar is Bar.NONE else Bar.SECTIONAL
        if Mark.FERMATA in self.marks and self.last:
            self.marks.remove(Mark.FERMATA)
            self.last.marks.add(Mark.FERMATA)
        strokes = sign.lstrip(".")
        # Of :: the first colon ends a repeat, and the second starts one.
        after = strokes.lstrip(":") or strokes[len(strokes) // 2 :]
        if colons := len(strokes) - len(after):
            self.events.append(RepeatEnd(colons + 1))
        if ":" in after:
            self.events.append(Sign.REPEAT_START)
        elif not colons and strokes not in ("|", "[|]", "[]"):
            self.events.append(Sign.DOUBLE_BAR)
        if sign != text:
            self.events.append(Ending(read_passes(text[len(sign) :])))

    def _read_chord(self, text: str) -> None:
        inside, _, length = text[1:].rpartition("]" if text[0] == "[" else "+")
        bare = re.sub(remarks := r'![^!]*!|\+[^+]*\+|"[^"]*"', "", inside)
        notes = re.findall(rf"{PITCH}({LENGTH})[.)]?(-?)", bare)
        if not notes:
            raise InputError(f"{text!r:.40} is not a chord")
        if len(notes) > 1:
            self.choices.allow_polyphony()
            self.unread.append(CHORDS)
        for remark in re.findall(f"{remarks}|[H-Wh-w]", inside):
            self._read_remark(self.decorations.get(remark, remark))
        pitches = [(self._pitch(*note[:3]), note[4]) for note in notes]
        top, tie = max(pitches, key=lambda each: (each[0].semitones, each[1]))
        self._add(top, _length(notes[0][3]) * _length(length))
        if tie:
            self._join(tie)

    def _read_tuplet(self, text: str) -> None:
        notes, time, count = (int(part or 0) for part in [*text[1:].split(":"), "", ""][:3])
        compound = self.metre is not None and self.metre.beats in (6, 9, 12)
        time = time or (3 if notes in (2, 4, 8) or (compound and notes in (5, 7, 9)) else 2)
        factor = Fraction(time, notes)
        if self._tuplet:
            raise InputError("a tuplet inside a tuplet cannot be read")
        self._tuplet = (factor,) * (count or notes)


def _length(text: str) -> Fraction:
    numerator, _, rest = text.partition("/")
    denominator = int(rest.lstrip("/") or 2 ** text.count("/"))
    if not denominator:
        raise InputError(f"{text} is not a length")
    return Fraction(int(numerator or 1), denominator)
