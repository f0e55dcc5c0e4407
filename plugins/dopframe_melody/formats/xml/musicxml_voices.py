"""A MusicXML part reduced to the first voice of one staff, with exact lengths.

music21 loses a voice's number where it is alone in a bar, cuts it up where it crosses staves, plays
cue notes, and keeps the rounding of tuplets.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from xml.etree.ElementTree import Element, SubElement

from dopframe import InputError
from dopframe_melody.formats.notation.assembly import Draft
from dopframe_melody.formats.notation.choices import Choices
from dopframe_melody.formats.notation.omissions import CUE_NOTES, VOICES
from dopframe_melody.formats.xml.document import error_at
from dopframe_melody.music.melody import QUARTER, to_ticks

_TYPES = "maxima long breve whole half quarter eighth 16th 32nd 64th 128th 256th 512th".split()  # noqa: SIM905
_VALUES = {name: Fraction(32, 2**place) for place, name in enumerate(_TYPES)}
_TIMED = ("note", "backup", "forward")
# Once a length is exact, these could only contradict it.
_WRITTEN_LENGTH = ("type", "dot", "time-modification", "beam")


@dataclass
class _Chord:
    """A note, rest or chord. Times are in quarter notes as the file gives them, rounded."""

    notes: list[Element]
    onset: Fraction
    length: Fraction
    #: The length of one division.
    step: Fraction

    @property
    def is_cue(self) -> bool:
        return all(note.find("cue") is not None for note in self.notes)

    @property
    def sounds(self) -> bool:
        return any(note.find("rest") is None and note.find("cue") is None for note in self.notes)


@dataclass
class _Strand:
    """What one voice has in one measure."""

    voice: str
    chords: list[_Chord] = field(default_factory=list)
    staff: int = 1

    @property
    def sounds(self) -> bool:
        return any(chord.sounds for chord in self.chords)


class Part:
    def __init__(self, element: Element) -> None:
        self.element = element
        self._step = Fraction(1)
        self._measures = [(each, *self._strands(each)) for each in element.findall("measure")]
        self._assign_staves()
        #: Those that have notes, from the top.
        self.staves = sorted({each.staff for each in self._all_strands() if each.sounds})

    def _all_strands(self) -> Iterator[_Strand]:
        return (strand for _, strands, _ in self._measures for strand in strands)

    def _strands(self, measure: Element) -> tuple[list[_Strand], Fraction]:
        """A measure's voices and its length. A voice that goes back in time starts a new strand."""
        strands: list[_Strand] = []
        latest: dict[str, _Strand] = {}
        chord, voice = None, "1"
        time = end = Fraction(0)
        for child in measure:
            if divisions := child.findtext("divisions"):
                self._step = 1 / Fraction(divisions.strip())
            if child.tag not in _TIMED:
                continue
            is_grace = child.find("grace") is not None
            length = (
                Fraction(0 if is_grace else child.findtext("duration", "").strip()) * self._step
            )
            if chord and child.find("chord") is not None:
                chord.notes.append(child)
                continue
            if child.tag == "note":
                voice = child.findtext("voice", "").strip() or voice
                before = latest[voice].chords[-1] if voice in latest else None
                if before is None or time < before.onset + before.length - self._step / 2:
                    strands.append(_Strand(voice))
                    latest[voice] = strands[-1]
                latest[voice].chords.append(chord := _Chord([child], time, length, self._step))
            time = max(Fraction(0), time - length) if child.tag == "backup" else time + length
            end = max(end, time)
        return strands, end

    def _assign_staves(self) -> None:
        """A voice belongs to the staff that has most of it, unless each staff has such a voice."""
        totals: dict[str, Counter[int]] = defaultdict(Counter)
        reused = set()
        for _, strands, _ in self._measures:
            homes: dict[str, int] = {}
            for strand in strands:
                own = Counter(int(chord.notes[0].findtext("staff", "1")) for chord in strand.chords)
                strand.staff = own.most_common(1)[0][0]
                totals[strand.voice] += own
                if homes.setdefault(strand.voice, strand.staff) != strand.staff:
                    reused.add(strand.voice)
        # The part's first voice is the top line even where it mostly lies on the lower staff.
        first = min(totals, key=_voice_order, default="")
        for strand in self._all_strands():
            if strand.voice not in reused:
                counts = totals[strand.voice]
                strand.staff = min(counts) if strand.voice == first else counts.most_common(1)[0][0]

    def _first_voice(self, staff: int) -> Iterator[tuple[_Strand | None, list[_Strand]]]:
        """For each measure, the strand of the first voice and the others on the staff."""
        rows = [[each for each in row if each.staff == staff] for _, row, _ in self._measures]
        first = min((each.voice for row in rows for each in row if each.sounds), key=_voice_order)
        # A voice that never meets the first is the same line under another number.
        rivals = {each.voice for row in rows if first in (s.voice for s in row) for each in row}
        for row in rows:
            own = [each for each in row if each.voice == first] or sorted(
                (each for each in row if each.voice not in rivals),
                key=lambda each: (not each.sounds, _voice_order(each.voice)),
            )
            chosen = next((each for each in own if each.sounds), own[0] if own else None)
            yield chosen, [each for each in row if each is not chosen]

    def first_voice_chords(self, staff: int) -> Iterator[list[Element]]:
        for strand, _ in self._first_voice(staff):
            yield from (chord.notes for chord in (strand.chords if strand else ()) if chord.sounds)

    def fermatas(self) -> Iterator[tuple[int, Fraction]]:
        """The measure and onset of each."""
        for index, (_, strands, _) in enumerate(self._measures):
            for chord in (chord for strand in strands for chord in strand.chords):
                if any(note.find("notations/fermata") is not None for note in chord.notes):
                    yield index, chord.onset

    def add_fermatas(self, places: Iterable[tuple[int, Fraction]]) -> None:
        for index, time in set(places):
            for _, strands, _ in self._measures[index : index + 1]:
                for chord in (chord for strand in strands for chord in strand.chords):
                    if chord.onset <= time < chord.onset + chord.length:
                        _add_fermata(chord.notes[0])

    def keep_first_voice(self, staff: int, draft: Draft, choices: Choices) -> None:
        """Rewrite the part's element, with ticks for divisions and rests in the voice's gaps."""
        self._unpair_slurs({id(note) for chord in self.first_voice_chords(staff) for note in chord})
        lines = self._first_voice(staff)
        for (measure, _, end), (strand, others) in zip(self._measures, lines, strict=True):
            is_accompanied = any(each.sounds for each in others)
            try:
                if is_accompanied:
                    choices.allow_polyphony()
                    draft.skip(VOICES)
                if measure.find("note/cue") is not None:
                    draft.skip(CUE_NOTES)
                _rewrite(measure, strand.chords if strand else [], end, is_accompanied)
            except InputError as error:
                raise error_at(measure, f"measure {measure.get('number')}: {error.cause}") from None
        for attributes in self.element.iter("attributes"):
            attributes[:] = [
                each
                for each in attributes
                if each.tag in ("key", "time")
                and each.attrib.pop("number", str(staff)) == str(staff)
            ]
        opening = Element("attributes")
        SubElement(opening, "divisions").text = str(QUARTER)
        self._measures[0][0].insert(0, opening)

    def _unpair_slurs(self, kept: set[int]) -> None:
        """Take out each slur that loses an end, or music21 would join it to the next."""
        opened: dict[str, list[tuple[Element, Element, bool]]] = defaultdict(list)
        for note in self.element.iter("note"):
            stays = id(note) in kept or note.find("rest") is not None
            for notations in note.findall("notations"):
                for slur in notations.findall("slur"):
                    ends = opened[slur.get("number", "1")]
                    if slur.get("type") != "continue":
                        ends.append((notations, slur, stays))
                    if len(ends) == 2 and ends[0][1].get("type") == slur.get("type"):
                        del ends[0]
                    if len(ends) == 2:
                        for parent, end, _ in () if ends[0][2] and stays else ends:
                            parent.remove(end)
                        ends.clear()


def _voice_order(voice: str) -> tuple[int, str]:
    return len(voice), voice


def _add_fermata(note: Element) -> None:
    SubElement(SubElement(note, "notations"), "fermata")


def _rewrite(measure: Element, chords: list[_Chord], end: Fraction, is_accompanied: bool) -> None:
    # A run of cue notes is one gap.
    by_first_note = {id(chord.notes[0]): chord for chord in chords if not chord.is_cue}
    is_hidden = not is_accompanied and len(by_first_note) == len(chords)
    children: list[Element] = []
    time, step = Fraction(0), chords[0].step if chords else Fraction(0)
    last = None
    for child in measure:
        if chord := by_first_note.get(id(child)):
            children += _rest(chord.onset - time, step, is_hidden=False)
            children += _played(chord)
            time, step, last = chord.onset + chord.length, chord.step, child
        elif child.tag not in (*_TIMED, "harmony", "figured-bass"):
            children.append(child)
            if last is not None and child.tag == "barline" and child.find("fermata") is not None:
                _add_fermata(last)
    for child in children:
        for holder in child.iter():
            holder[:] = [each for each in holder if each.tag not in ("staff", "voice", "offset")]
    measure[:] = children + _rest(end - time, step, is_hidden)


def _played(chord: _Chord) -> list[Element]:
    notes = [note for note in chord.notes if note.find("cue") is None]
    if not chord.length:
        return [note for note in notes if note.find("grace") is not None]
    length = _exact(chord.length, chord.step, chord.notes[0])
    notes[0][:] = [each for each in notes[0] if each.tag != "chord"]
    for note in notes:
        # Without its type, music21 would stretch a pickup's rest to a whole bar.
        for rest in note.findall("rest") if note.findtext("type", "whole") != "whole" else ():
            rest.attrib.pop("measure", None)
        note[:] = [each for each in note if each.tag not in (*_WRITTEN_LENGTH, "duration")]
        SubElement(note, "duration").text = str(to_ticks(length))
        # music21 reads the tie that is played, and some programs write only the one that is drawn.
        for drawn in note.findall("notations/tied") if note.find("tie") is None else ():
            if drawn.get("type") in ("start", "stop"):
                SubElement(note, "tie", type=drawn.attrib["type"])
    return notes


def _rest(length: Fraction, step: Fraction, is_hidden: bool) -> list[Element]:
    """None for a gap that only rounding has left."""
    if length <= min(8 * step, Fraction(1, 40)):
        return []
    rest = Element("note", {"print-object": "no"} if is_hidden else {})
    SubElement(rest, "rest")
    SubElement(rest, "duration").text = str(to_ticks(_exact(length, step, rest)))
    return [rest]


def _exact(length: Fraction, step: Fraction, note: Element) -> Fraction:
    """The length that was rounded to whole divisions. The last note of a tuplet may have taken up
    the rounding of all the others."""
    actual = int(note.findtext("time-modification/actual-notes", "1"))
    ratio = Fraction(int(note.findtext("time-modification/normal-notes", "1")), actual)
    if value := _VALUES.get(note.findtext("type", "").strip()):
        written = ratio * value * (2 - Fraction(1, 2 ** len(note.findall("dot")[:8])))
        miss = abs(written - length)
        if miss <= min(actual * step, written / 8) or (actual > 1 and miss < step):
            return written
    # Without a type to go by, a simple length within one division is the one that was meant.
    near = (Fraction(round(length * n), n) for n in (1, 2, 4, 3, 8, 6, 16, 12, 32, 5, 7))
    plain = [each for each in near if abs(each - length) < min(step, length / 32)]
    return length if length in plain or not plain else plain[0]
