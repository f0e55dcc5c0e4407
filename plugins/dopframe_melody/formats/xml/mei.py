"""Reading MEI, where <phrase> marks phrases, or else slurs do.

music21 reads each note. The measures are followed here, since music21 drops endings, phrases and
fermatas, and applies no key signature.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from xml.etree.ElementTree import Element

from dopframe import InputError
from dopframe_melody.formats.notation.assembly import Draft, in_song
from dopframe_melody.formats.notation.choices import Choices
from dopframe_melody.formats.notation.key_finding import MODES, tonic_of
from dopframe_melody.formats.notation.omissions import (
    CHORDS,
    CUE_NOTES,
    GRACE_NOTES,
    JUMP,
    JUMPS,
    VOICES,
)
from dopframe_melody.formats.notation.repeats import (
    Bar,
    Ending,
    Mark,
    RepeatEnd,
    Sign,
    Sound,
    read_passes,
)
from dopframe_melody.formats.xml import mei_layers as layers
from dopframe_melody.formats.xml.document import error_at
from dopframe_melody.formats.xml.mei_layers import children, contents, notes_of
from dopframe_melody.formats.xml.mei_spans import Spans
from dopframe_melody.music.melody import QUARTER, Metre, Song, check_count, to_ticks
from dopframe_melody.music.pitch import Pitch, signature

_SYMBOLS = {"common": ("4", "4"), "cut": ("2", "2")}
_WHOLE_BARS = ("mRest", "mSpace", "multiRest")


def read_mei(root: Element, stem: str, choices: Choices) -> Iterator[Song | InputError]:
    """A song for each <score> of the music. Those of the header are only incipits."""
    layers.resolve_copies(root)
    bodies = [root] if root.tag == "music" else list(root.iter("music"))
    scores = list(dict.fromkeys(score for body in bodies for score in body.iter("score")))
    if not scores:
        raise error_at(root, "there is no <score> in <music>; separate <parts> are not read")
    title = " ".join(root.findtext(".//titleStmt/title", "").split())
    for count, score in enumerate(scores, 1):
        draft = Draft(f"{stem}/{count}", title=title)
        try:
            yield _Staff(score, _choose(score, choices), draft, choices).read()
        except InputError as error:
            yield in_song(error, draft.id)


def _choose(score: Element, choices: Choices) -> str:
    """The number of the chosen staff."""
    if score.find(".//measure") is None:
        raise error_at(score, "there is no <measure>; mensural and neume notation are not read")
    staves: dict[str, list[Element]] = {}
    for measure in score.iter("measure"):
        for place, staff in enumerate(children(measure, "staff"), 1):
            staves.setdefault(staff.attrib.setdefault("n", str(place)), []).append(staff)
    definitions = {each.get("n"): each for each in reversed(list(score.iter("staffDef")))}
    filled = [n for n, own in staves.items() if any(s.find(".//note") is not None for s in own)]
    if not (numbers := sorted(filled, key=lambda n: (len(n), n))):
        raise InputError("there are no notes")
    described = [definitions.get(n, Element("staffDef")) for n in numbers]

    def heights(index: int) -> Iterator[int]:
        moved = 0
        with suppress(ValueError):
            moved = int(described[index].get("trans.semi", "0"))
        for staff in staves[numbers[index]]:
            for layer in children(staff, "layer")[:1]:
                for event, _ in layers.events(layer):
                    with suppress(InputError, ValueError):
                        yield (
                            moved
                            + max(layers.written_pitch(n)[0] for n in notes_of(event)).semitones
                        )

    names = [each.get("label") or each.findtext("label", "").strip() for each in described]
    return numbers[choices.pick(names, heights)]


class _Staff:
    def __init__(self, score: Element, number: str, draft: Draft, choices: Choices) -> None:
        self.score, self.number, self.draft, self.choices = score, number, draft, choices
        self.spans = Spans(score, number, draft)
        self.sounds = self.spans.sounds
        self.metre: Metre | None = None
        self.key = signature(0)
        self.altered: dict[int, int] = {}
        #: How many sounds there were after the last cue note. A run of them is one rest.
        self.last_cue: int | None = None
        self.default_length: str | None = None
        self.bar, self.marks = Bar.NONE, set[Mark]()
        own = (staff for staff in score.iter("staff") if staff.get("n") == number)
        self.layer = min(
            name for staff in own for name, layer in _named_layers(staff).items() if _sounds(layer)
        )

    def read(self) -> Song:
        self._read_section(self.score)
        has_repeats = any(isinstance(event, RepeatEnd) for event in self.draft.events)
        if self.score.find(".//expansion") is not None and not has_repeats:
            self.draft.skip("the order of sections in <expansion>")
        self.spans.finish()
        return self.draft.song(self.choices)

    def _read_section(self, section: Element) -> None:
        for child in contents(section):
            if child.tag == "measure":
                self._read_measure(child)
            elif child.tag == "ending":
                self.draft.events.append(Ending(_passes(child)))
                self._read_section(child)
                self.draft.events.append(Sign.DOUBLE_BAR)
            else:
                self._read_sign(child)

    def _read_sign(self, sign: Element) -> None:
        if sign.tag in ("sb", "pb"):
            self.marks.add(Mark.LINE)
        elif sign.tag == "barLine":
            self._read_barline(sign.get("form", "single"))
        elif sign.tag in ("dir", "repeatMark"):
            if sign.tag == "repeatMark" or JUMP.search("".join(sign.itertext())):
                self.draft.skip(JUMPS)
        elif sign.tag in ("keySig", "meterSig"):
            prefix = sign.tag.removesuffix("Sig")
            self._define(sign, {f"{prefix}.{name}": text for name, text in sign.attrib.items()})
        elif sign.tag == "meterSigGrp":
            self.metre = None
            self.draft.skip("a group of metres, taken as free")
        elif sign.tag in ("scoreDef", "staffGrp") or (
            sign.tag == "staffDef" and sign.get("n") == self.number
        ):
            self._define(sign, sign.attrib)
            for child in contents(sign):
                self._read_sign(child)

    def _define(self, sign: Element, given: dict[str, str]) -> None:
        self.default_length = given.get("dur.default", self.default_length)
        count, unit = _SYMBOLS.get(given.get("meter.sym", ""), ("", ""))
        count, unit = given.get("meter.count", count), given.get("meter.unit", unit)
        if count and unit:
            if not re.fullmatch(r"0*[1-9]\d?( ?\+ ?\d\d?){0,9}/[1-9]\d{0,2}", f"{count}/{unit}"):
                raise error_at(sign, f"{count:.20}/{unit:.20} is not a metre")
            self.metre = self.draft.metre(sum(map(int, count.split("+"))), int(unit))
        elif given.get("meter.sym") == "open":
            self.metre = None
        sharps = None
        if text := given.get("key.sig", given.get("keysig")):
            if not re.fullmatch("[0-7][sf]|0", text):
                raise error_at(sign, f"the key signature {text!r:.40} is not read")
            sharps = int(text[0]) * (-1 if text.endswith("f") else 1)
            self.key = signature(sharps)
        elif sign.find("keyAccid") is not None:
            named = (
                layers.written_pitch(_at_any_octave(each))[0] for each in sign.iter("keyAccid")
            )
            self.key = signature(0) | {pitch.letter: pitch.alter for pitch in named}
        if not self.sounds:
            self.draft.sharps = self.draft.sharps if sharps is None else sharps
            mode = given.get("key.mode", "")
            if letter := given.get("key.pname"):
                note = Element("note", pname=letter, accid=given.get("key.accid", "n"), oct="4")
                tonic = layers.written_pitch(note)[0]
                alter = tonic.alter if "key.accid" in given else self.key[tonic.letter]
                self.draft.tonic = tonic._replace(alter=alter)
            elif mode in MODES and self.draft.sharps is not None:
                self.draft.tonic = tonic_of(self.draft.sharps, mode)

    def _read_barline(self, form: str | None) -> None:
        self.altered.clear()
        if form not in (None, "single", "invis"):
            self.bar = Bar.SECTIONAL
        if form in ("rptend", "rptboth"):
            self.draft.events.append(RepeatEnd())
        if form in ("rptstart", "rptboth"):
            self.draft.events.append(Sign.REPEAT_START)

    def _read_measure(self, measure: Element) -> None:
        self._read_barline(measure.get("left"))
        own = [staff for staff in children(measure, "staff") if staff.get("n") == self.number]
        for sign in contents(measure):
            self._read_sign(sign)
        self.spans.open_measure(measure, self.metre)
        others = _named_layers(own[0]) if own else {}
        layer = others.pop(self.layer, Element("layer"))
        first = len(self.sounds)
        try:
            if any(map(_sounds, others.values())):
                self._lose(VOICES)
            for event, factor in layers.events(layer):
                self._read_event(event, factor)
            # A voice that stops early, or is absent, rests while the others go on.
            played = Fraction(sum(sound.ticks for sound in self.sounds[first:]), QUARTER)
            if not played or others:
                lengths = map(self._length, others.values() if played else measure.iter("layer"))
                if (missing := max(lengths, default=0) - played) > 0:
                    self._add(None, missing)
        except InputError as error:
            raise (error if error.line else error_at(measure, error.cause)) from None
        self.bar = Bar.PLAIN
        self._read_barline(measure.get("right"))

    def _length(self, layer: Element) -> Fraction:
        timed = ((event, factor) for event, factor in layers.events(layer) if factor)
        return sum(
            (
                self._whole_bar(event)
                if event.tag in _WHOLE_BARS
                else layers.length_of(event, self.default_length)
                * factor
                * self.spans.factor(event)
                for event, factor in timed
                if event.tag in (*_WHOLE_BARS, "note", "chord", "rest", "space")
            ),
            Fraction(0),
        )

    def _whole_bar(self, rest: Element) -> Fraction:
        if self.metre is None:
            raise error_at(rest, "a rest of whole bars needs a metre")
        return Fraction(self.metre.ticks, QUARTER)

    def _read_event(self, event: Element, factor: Fraction) -> None:
        if event.tag in _WHOLE_BARS:
            self.spans.note(event)
            for _ in range(layers.number(event, "num", 1)):
                self._add(None, self._whole_bar(event))
        elif event.tag not in ("note", "chord", "rest", "space"):
            self._read_sign(event)
        else:
            self.spans.note(event)
            notes = notes_of(event)
            is_cue = any(each.get("cue") == "true" for each in [event, *notes]) and bool(factor)
            if is_cue:
                self.draft.skip(CUE_NOTES)
                notes = []
            pitches = [(self._pitch(note), note) for note in notes]
            if not factor:
                self.draft.skip(GRACE_NOTES)
                return
            if len(notes) > 1:
                self._lose(CHORDS)
            pitch, top = max(pitches, key=lambda each: each[0].semitones, default=(None, event))
            length = layers.length_of(event, self.default_length)
            length *= factor * self.spans.factor(event)
            if is_cue and self.bar is Bar.NONE and self.last_cue == len(self.sounds):
                self.sounds[-1].ticks += to_ticks(length)
            else:
                self._add(pitch, length)
            self.last_cue = len(self.sounds) if is_cue else None
            self.sounds[-1].tied = pitch is not None and self.spans.is_tied(event, top)
        if any("fermata" in each.attrib for each in [event, *notes_of(event)]):
            self.sounds[-1].marks.add(Mark.FERMATA)

    def _pitch(self, note: Element) -> Pitch:
        """Encoders often leave to the key signature and the bar what the page leaves to them."""
        pitch, sign = layers.written_pitch(note)
        if sign == "accid":
            self.altered[pitch.step] = pitch.alter
        if sign:
            return pitch
        last = self.sounds[-1] if self.sounds else None
        if last and last.tied and last.pitch and last.pitch.step == pitch.step:
            return last.pitch
        return Pitch(pitch.step, self.altered.get(pitch.step, self.key[pitch.letter]))

    def _lose(self, what: str) -> None:
        self.choices.allow_polyphony()
        self.draft.skip(what)

    def _add(self, pitch: Pitch | None, length: Fraction) -> None:
        self.sounds.append(Sound(pitch, to_ticks(length), self.metre, self.bar, marks=self.marks))
        self.draft.events.append(self.sounds[-1])
        self.bar, self.marks = Bar.NONE, set()
        check_count(len(self.sounds))


def _named_layers(staff: Element) -> dict[str, Element]:
    own = enumerate(children(staff, "layer"), 1)
    return {layer.get("n", str(place)).zfill(3): layer for place, layer in own}


def _sounds(layer: Element) -> bool:
    return layer.find(".//note") is not None


def _at_any_octave(accidental: Element) -> Element:
    return Element("note", accidental.attrib, oct="4")


def _passes(ending: Element) -> frozenset[int]:
    text = ending.get("label") or ending.get("n", "")
    if not (
        found := re.findall(r"\d{1,3}(?:-\d{1,3})?", text)
        or re.findall(r"\d{1,3}", ending.get("n", ""))
    ):
        raise error_at(ending, "<ending> has no number in @n or @label")
    return read_passes(",".join(found))
