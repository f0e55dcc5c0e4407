"""Reading music21 streams, where slurs mark phrases."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from music21 import bar, expressions, harmony, key, layout, meter, note, repeat, spanner, stream

from dopframe import InputError
from dopframe_melody.formats.notation.assembly import Draft
from dopframe_melody.formats.notation.choices import Choices
from dopframe_melody.formats.notation.omissions import CHORDS, GRACE_NOTES, JUMP, JUMPS, VOICES
from dopframe_melody.formats.notation.phrase_marks import mark_arcs
from dopframe_melody.formats.notation.repeats import Bar, Ending, Mark, RepeatEnd, Sign, Sound
from dopframe_melody.music.melody import Metre, Song, check_count, to_ticks
from dopframe_melody.music.pitch import Pitch

_JUMPS = (repeat.RepeatExpressionCommand, repeat.Coda, repeat.Segno)


def read_stream(score: Any, id: str, choices: Choices) -> Song:
    if isinstance(score, stream.Opus):
        if len(score.scores) != 1:
            raise InputError(f"this Opus holds {len(score.scores)} songs; pass its scores")
        score = score.scores[0]
    parts = [part for part in score.getElementsByClass(stream.Part) if part[note.NotRest]]
    names = [part.partName or "" for part in parts] or [""]
    parts = parts or [score]
    part = parts[choices.pick(names, lambda index: _heights(parts[index]))]
    return read_part(part, score, Draft(id, title=title_of(score)), choices)


def read_part(part: Any, score: Any, draft: Draft, choices: Choices) -> Song:
    _Part(draft, choices).read(part, list(score[spanner.Spanner]))
    return draft.song(choices)


def title_of(score: Any) -> str:
    return (score.metadata and score.metadata.bestTitle) or ""


def pitch_of(pitch: Any) -> Pitch:
    if pitch.alter != int(pitch.alter) or abs(pitch.alter) > 3:
        raise InputError(f"{pitch.nameWithOctave} is not a whole number of semitones")
    return Pitch.of(pitch.step, int(pitch.alter), pitch.implicitOctave)


def _heights(part: Any) -> Iterator[float]:
    played = part.toSoundingPitch() if part.atSoundingPitch is False else part
    for element in played[note.NotRest].getElementsNotOfClass(harmony.Harmony):
        if element.pitches:
            yield max(pitch.ps for pitch in element.pitches)


def _top(element: Any) -> Any:
    """A rest, a note, or the highest note of a chord, whose tie is its own."""
    if element.isRest:
        return element
    notes = [each for each in getattr(element, "notes", [element]) if each.isNote]
    if not notes:
        raise InputError("a note has no pitch")
    return max(notes, key=lambda each: (each.pitch.ps, _is_tied(each)))


def _is_tied(element: Any) -> bool:
    return bool(element.tie and element.tie.type in ("start", "continue"))


def _exact(quarters: Any) -> Fraction:
    return Fraction(quarters).limit_denominator(2**16)


class _Part:
    def __init__(self, draft: Draft, choices: Choices) -> None:
        self.draft, self.choices = draft, choices
        self.sounds: list[Sound] = []
        #: The sound of each element; a grace note has that of the note after it.
        self.index: dict[int, int] = {}
        self.last_hidden_rest = -1
        self.metre: Metre | None = None
        self.bar = Bar.NONE
        self.marks: set[Mark] = set()
        self.sounding_voices: set[Any] = set()

    def read(self, part: Any, spanners: list[Any]) -> None:
        self.sounding_voices = {voice.id for voice in part[stream.Voice] if voice.notes}
        brackets = [each for each in spanners if isinstance(each, spanner.RepeatBracket)]
        endings = {id(each.getFirst()): frozenset(each.numberRange) for each in brackets}
        last_of_ending = {id(each.getLast()) for each in brackets}
        measures = list(part[stream.Measure])
        for element in part.getElementsByOffset(0) if measures else ():
            self._read_sign(element)
        for measure in measures:
            try:
                self._read_barline(measure.leftBarline)
                if passes := endings.get(id(measure)):
                    self.draft.events.append(Ending(passes))
                first = len(self.sounds)
                self._read_notes(measure)
                if measure is measures[0] or measure is measures[-1]:
                    self._drop_padding(first)
                self.bar = Bar.PLAIN
                self._read_barline(measure.rightBarline)
                if id(measure) in last_of_ending:
                    self.draft.events.append(Sign.DOUBLE_BAR)
            except InputError as error:
                raise InputError(f"measure {measure.number}: {error.cause}") from None
        if not measures:
            self._read_flat(part.flatten())
        mark_arcs(self.sounds, self._slurs(spanners), Mark.SLUR)

    def _read_flat(self, flat: Any) -> None:
        """The notes of a flattened score still know their measures, which tell the pickup."""
        self._read_notes(flat)
        if flat[bar.Repeat]:
            self.draft.skip("the repeats of a stream without measures")
        for element in flat.notesAndRests:
            homes = (site for site in element.sites.get() if isinstance(site, stream.Measure))
            opens_bar = any(element.getOffsetBySite(home) == 0 for home in homes)
            if opens_bar and element.quarterLength and id(element) in self.index:
                self.sounds[self.index[id(element)]].bar = Bar.SECTIONAL

    def _drop_padding(self, first: int) -> None:
        """music21 fills up a short first or last measure with a hidden rest."""
        if self.last_hidden_rest == len(self.sounds) - 1 > first:
            self.sounds.pop()
            self.draft.events.pop()
            self.last_hidden_rest = -1

    def _slurs(self, spanners: list[Any]) -> Iterator[tuple[int, int]]:
        for slur in (each for each in spanners if isinstance(each, spanner.Slur)):
            ends = [self.index.get(id(element), -1) for element in slur.getSpannedElements()]
            is_ornament = len(ends) > 1 and len(set(ends)) == 1
            if ends and min(ends) >= 0 and max(ends) < len(self.sounds) and not is_ornament:
                yield min(ends), max(ends)

    def _read_barline(self, barline: Any) -> None:
        if barline is not None and barline.type not in ("regular", "none"):
            self.bar = Bar.SECTIONAL
        if barline is not None and barline.pause and self.sounds:
            self.sounds[-1].marks.add(Mark.FERMATA)
        if isinstance(barline, bar.Repeat):
            is_start = barline.direction == "start"
            times = barline.times or 2
            self.draft.events.append(Sign.REPEAT_START if is_start else RepeatEnd(times))

    def _read_sign(self, element: Any) -> None:
        draft = self.draft
        if isinstance(element, meter.TimeSignature):
            self.metre = draft.metre(element.numerator, element.denominator)
        elif isinstance(element, meter.SenzaMisuraTimeSignature):
            self.metre = None
        elif isinstance(element, layout.SystemLayout | layout.PageLayout):
            self.marks |= {Mark.LINE} if element.isNew else set()
        elif isinstance(element, key.Key):
            if draft.tonic is None and not any(sound.pitch for sound in self.sounds):
                draft.tonic = Pitch.of(element.tonic.step, int(element.tonic.alter))
        elif isinstance(element, key.KeySignature) and not self.sounds:
            draft.sharps = element.sharps if element.sharps in range(-7, 8) else None
        elif isinstance(element, _JUMPS) or (
            isinstance(element, expressions.TextExpression) and JUMP.search(element.content)
        ):
            draft.skip(JUMPS)

    def _read_notes(self, measure: Any) -> None:
        """Read a measure's first voice, or a stream that has no measures."""
        voices = [
            voice for voice in measure.voices if voice.notes or voice.id in self.sounding_voices
        ]
        voices = voices or list(measure.voices)[:1]
        if any(voice.notes for voice in voices[1:]):
            self._lose(VOICES)
        elements = [(_exact(each.offset), each) for each in measure if not each.isStream]
        for voice in voices[:1]:
            elements += [(_exact(voice.offset + each.offset), each) for each in voice]
        time = Fraction(0)
        for offset, element in sorted(elements, key=_reading_order):
            if not isinstance(element, note.GeneralNote) or isinstance(element, harmony.Harmony):
                self._read_sign(element)
            elif element.quarterLength == 0:
                self.index[id(element)] = len(self.sounds)
                self.draft.skip(GRACE_NOTES)
            elif offset < time:
                if not element.isRest:
                    self._lose(VOICES)
            else:
                if offset > time:
                    self._add(None, to_ticks(offset - time))
                if len(element.pitches) > 1:
                    self._lose(CHORDS)
                self.index[id(element)] = len(self.sounds)
                if element.isRest and element.style.hideObjectOnPrint:
                    self.last_hidden_rest = len(self.sounds)
                top = _top(element)
                self._add(
                    None if top.isRest else pitch_of(top.pitch),
                    to_ticks(_exact(element.quarterLength)),
                )
                self.sounds[-1].tied = _is_tied(top)
                if any(isinstance(sign, expressions.Fermata) for sign in element.expressions):
                    self.sounds[-1].marks.add(Mark.FERMATA)
                time = offset + _exact(element.quarterLength)
        if voices and (end := _exact(measure.highestTime)) > time:
            self._add(None, to_ticks(end - time))

    def _lose(self, what: str) -> None:
        self.choices.allow_polyphony()
        self.draft.skip(what)

    def _add(self, pitch: Pitch | None, ticks: int) -> None:
        self.sounds.append(Sound(pitch, ticks, self.metre, self.bar, marks=self.marks))
        self.draft.events.append(self.sounds[-1])
        self.bar, self.marks = Bar.NONE, set()
        check_count(len(self.sounds))


def _reading_order(placed: tuple[Fraction, Any]) -> tuple[Fraction, bool, float]:
    """At one time, signs and grace notes come first, and then the highest note."""
    offset, element = placed
    sounds = isinstance(element, note.GeneralNote) and element.quarterLength > 0
    return offset, sounds, -max((pitch.ps for pitch in element.pitches), default=0) if sounds else 0
