"""What MEI writes beside the notes and attaches to them: slurs, phrases, ties and fermatas."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate
from xml.etree.ElementTree import Element

from dopframe_melody.formats.notation.assembly import Draft
from dopframe_melody.formats.notation.phrase_marks import Arcs, mark_arcs
from dopframe_melody.formats.notation.repeats import Mark, Sound
from dopframe_melody.formats.xml.document import error_at
from dopframe_melody.formats.xml.mei_layers import (
    children,
    contents,
    events,
    notes_of,
    tuplet_factor,
)
from dopframe_melody.music.melody import QUARTER, WHOLE, Metre

_STAMP = re.compile(r"(?:(\d{1,4})m\s*\+\s*)?(\d{1,4}(?:\.\d{0,20})?)")
# Time stamps are rounded decimals.
_ROUNDING = QUARTER // 50


class Spans:
    """Follows the reading of one staff, to find the sound that an id or a time stamp means."""

    def __init__(self, score: Element, staff: str, draft: Draft) -> None:
        self.staff, self.draft = staff, draft
        self.sounds: list[Sound] = []
        self._places: dict[str, int] = {}
        #: Each measure, with its first sound and the ticks in its beat.
        self._measures: list[tuple[Element, int, int]] = []
        self._slurs = Arcs()
        self._tied = {_target(tie, "startid") for tie in score.iter("tie")} - {""}
        self._factors = _tuplet_spans(score)

    def open_measure(self, measure: Element, metre: Metre | None) -> None:
        self._measures.append((measure, len(self.sounds), WHOLE // (metre.value if metre else 4)))

    def note(self, event: Element) -> None:
        """Take the event that makes the next sound, or a grace note before that."""
        place = len(self.sounds)
        for each in dict.fromkeys([event, *notes_of(event)]):
            self._places[each.get("xml:id", "")] = place
            for end, level in sorted(re.findall(r"([it])(\d)", each.get("slur", ""))):
                (self._slurs.open if end == "i" else self._slurs.close)(place, int(level))

    def factor(self, event: Element) -> Fraction:
        return self._factors.get(event, Fraction(1))

    def is_tied(self, event: Element, top: Element) -> bool:
        return any(
            each.get("xml:id") in self._tied or re.search("[im]", each.get("tie", ""))
            for each in (event, top)
        )

    def finish(self) -> None:
        onsets = list(accumulate((sound.ticks for sound in self.sounds), initial=0))
        last = len(self.sounds) - 1
        arcs: dict[str, list[tuple[int, int]]] = defaultdict(list, slur=self._slurs.spans)
        for number, (measure, _, _) in enumerate(self._measures):
            for sign in contents(measure):
                if (start := self._find(sign, "startid", "tstamp", number, onsets)) is None:
                    continue
                if sign.tag == "fermata":
                    # One that stands past the measure's last note is over its barline.
                    past = [first for _, first, _ in self._measures[number + 1 : number + 2]]
                    self.sounds[min([start, last, *(n - 1 for n in past)])].marks.add(Mark.FERMATA)
                elif sign.tag == "tie" and "startid" not in sign.attrib:
                    self.sounds[min(start, last)].tied = True
                elif sign.tag in ("slur", "phrase"):
                    end = self._find(sign, "endid", "tstamp2", number, onsets)
                    if end is None:
                        self.draft.skip(f"a <{sign.tag}> that does not end in this voice")
                    elif start < end or (start == end and sign.tag == "phrase"):
                        arcs[sign.tag].append((min(start, last), min(end, last)))
        if arcs["phrase"]:
            self.draft.mark = Mark.PHRASE
        spans = [(first, min(end, last)) for first, end in arcs["phrase"] or arcs["slur"]]
        mark_arcs(self.sounds, [span for span in spans if span[0] <= last], self.draft.mark)

    def _find(
        self, sign: Element, id: str, stamp: str, number: int, onsets: list[int]
    ) -> int | None:
        if target := _target(sign, id):
            return self._places.get(target)
        found = _STAMP.fullmatch(sign.get(stamp, "").strip())
        if not found or self.staff not in sign.get("staff", self.staff).split():
            return None
        if (number := number + int(found[1] or 0)) >= len(self._measures):
            return None
        _, first, beat = self._measures[number]
        time = onsets[first] + max(Fraction(0), Fraction(found[2]) - 1) * beat
        return bisect_left(onsets, time - _ROUNDING)


def _target(sign: Element, name: str) -> str:
    return sign.get(name, "").removeprefix("#")


def _tuplet_spans(score: Element) -> dict[Element, Fraction]:
    """The factor that a <tupletSpan> gives to each event from its first to its last."""
    spans = list(score.iter("tupletSpan"))
    lines: dict[tuple[str | None, str | None], list[Element]] = defaultdict(list)
    places: dict[str | None, tuple[list[Element], int]] = {}
    for staff in score.iter("staff") if spans else ():
        for layer in children(staff, "layer"):
            line = lines[staff.get("n"), layer.get("n")]
            for event, _ in events(layer):
                places |= {each.get("xml:id"): (line, len(line)) for each in event.iter()}
                line.append(event)
    factors: dict[Element, Fraction] = {}
    for span in spans:
        listed = span.get("plist", "").replace("#", "").split() or [""]
        ends = _target(span, "startid") or listed[0], _target(span, "endid") or listed[-1]
        if not all(end in places for end in ends):
            raise error_at(span, "<tupletSpan> does not name its first and last note")
        (line, first), (_, last) = places[ends[0]], places[ends[1]]
        for event in line[first : last + 1]:
            factors[event] = factors.get(event, 1) * tuplet_factor(span)
    return factors
