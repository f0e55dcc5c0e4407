"""The music of one ABC voice, symbol by symbol."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction

from dopframe import InputError
from dopframe_melody.formats.abc.fields import ACCIDENTALS, NO_KEY, Key, read_passes
from dopframe_melody.formats.notation.assembly import Choices
from dopframe_melody.formats.notation.omissions import CHORDS, GRACE_NOTES, JUMP, JUMPS
from dopframe_melody.formats.notation.repeats import Bar, Ending, Event, RepeatEnd, Sign, Sound
from dopframe_melody.music.melody import QUARTER, Metre, check_count, to_ticks
from dopframe_melody.music.pitch import Pitch

_PITCH = r"(\^\^?|__?|=|)([A-Ga-g])([,']{0,6})"
_LENGTH = r"\d{0,5}(?:/{1,7}\d{0,5})?"
_PASSES = r"\d{1,3}(?:[,-]\d{1,3}){0,20}"
SYMBOL = re.compile(
    rf"""(?P<note>{_PITCH}{_LENGTH})
    |(?P<rest>[zx]{_LENGTH})
    |(?P<bars_rest>[ZX]\d{{0,3}})
    |(?P<field>\[[A-Za-z]:[^\]]{{0,500}}\])
    |(?P<ending>\[{_PASSES})
    |(?P<bar>(?:\[\|\]?|:*\|+\]?|::)(?:\|*:+)?(?:\[\|)?(?:{_PASSES})?)
    |(?P<chord>(?:\[[^\[\]|]{{1,200}}\]|\+(?!f+\+)[-\d/^_=,'A-Ga-g]{{2,200}}\+){_LENGTH})
    |(?P<tuplet>\([2-9](?::\d{{0,2}}){{0,2}}|\(1[0-3]:\d{{1,2}}(?::\d{{0,2}})?)
    |(?P<tie>-)
    |(?P<broken>>{{1,3}}|<{{1,3}})
    |(?P<grace>\{{[^{{}}]{{0,200}}\}})
    |(?P<remark>"[^"]{{0,500}}"|![^!\s|]{{1,40}}!|\+[^+\s|]{{1,40}}\+)
    |(?P<overlay>&)
    |(?P<decoration>[H-Wh-w])
    |(?P<ignored>\.\||[\s`().~y$!*])""",
    re.VERBOSE,
)


@dataclass
class Voice:
    choices: Choices
    key: Key = NO_KEY
    metre: Metre | None = None
    unit: Fraction = Fraction(1, 2)
    #: How far an accidental carries through a bar: "pitch" (all octaves), "octave" or "not".
    carry: str = "pitch"
    octave: int = 0
    #: The standard's one-letter decorations, the customary slide and roll, and those of U: fields.
    decorations: str = "HLMOPSTuvJR"
    opens_phrase: bool = True
    events: list[Event] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    last: Sound | None = None
    _bar: Bar = Bar.NONE
    _altered: dict[int, int] = field(default_factory=dict)
    _tuplet: tuple[Fraction, ...] = ()
    _broken: Fraction = Fraction(1)
    _count: int = 0

    def set_key(self, key: Key) -> None:
        self.key = key
        self._altered.clear()

    def read(self, kind: str | None, text: str) -> None:
        """Take one match of SYMBOL."""
        if kind == "note":
            found = re.match(_PITCH, text)
            assert found
            self._add(self._pitch(*found.groups()), _length(text[found.end() :]))
        elif kind == "rest":
            self._add(None, _length(text[1:]))
        elif kind == "bars_rest":
            if self.metre is None:
                raise InputError("a rest of whole bars needs a metre")
            for _ in range(int(text[1:] or 1)):
                self._add(None, Fraction(self.metre.ticks, QUARTER) / self.unit)
        elif kind == "bar":
            self._read_bar(text)
        elif kind == "ending":
            self.events.append(Ending(read_passes(text[1:])))
        elif kind == "chord":
            self._read_chord(text)
        elif kind == "tuplet":
            self._read_tuplet(text)
        elif kind in ("tie", "broken"):
            self._join(text)
        elif kind == "grace":
            self.unread.append(GRACE_NOTES)
            # Their accidentals hold for the rest of the bar all the same.
            for note in re.findall(_PITCH, text):
                self._pitch(*note)
        elif kind == "decoration" and text not in self.decorations:
            raise InputError(f"{text!r} is not an ABC note, nor a decoration that U: defines")
        elif kind == "remark" and JUMP.search(text):
            self.unread.append(JUMPS)
        elif kind == "overlay":
            raise InputError("& lays a second voice over this one; a melody has one")

    def _pitch(self, sign: str, letter: str, octaves: str) -> Pitch:
        octave = 4 + self.octave + letter.islower() + octaves.count("'") - octaves.count(",")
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
        self.last = Sound(pitch, ticks, self.metre, self._bar, opens_phrase=self.opens_phrase)
        self.events.append(self.last)
        self._bar, self._broken, self.opens_phrase = Bar.NONE, Fraction(1), False
        self._count += 1
        check_count(self._count)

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
        self._bar = Bar.PLAIN if text == "|" and self._bar is Bar.NONE else Bar.SECTIONAL
        if sign.startswith(":"):
            colons = len(sign) - len(sign.lstrip(":")) if "|" in sign else 1
            self.events.append(RepeatEnd(colons + 1))
        if sign.endswith(":"):
            self.events.append(Sign.REPEAT_START)
        elif sign != text:
            self.events.append(Ending(read_passes(text[len(sign) :])))
        elif sign not in ("|", "[|]") and not sign.startswith(":"):
            self.events.append(Sign.DOUBLE_BAR)

    def _read_chord(self, text: str) -> None:
        inside, _, length = text[1:].rpartition("]" if text[0] == "[" else "+")
        notes = re.findall(rf"{_PITCH}({_LENGTH})", re.sub(r'![^!]*!|"[^"]*"', "", inside))
        if not notes:
            raise InputError(f"{text!r:.40} is not a chord")
        if len(notes) > 1:
            self.choices.allow_polyphony()
            self.unread.append(CHORDS)
        top = max((self._pitch(*note[:3]) for note in notes), key=lambda pitch: pitch.semitones)
        self._add(top, _length(notes[0][3]) * _length(length))
        if "-" in inside:
            self._join("-")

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
