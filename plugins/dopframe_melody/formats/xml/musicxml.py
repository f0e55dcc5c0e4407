"""Reading MusicXML: one staff's first voice goes to music21, without its converter and pickles."""

from __future__ import annotations

import logging
import re
import warnings
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from music21.musicxml.xmlToM21 import MusicXMLImporter

from dopframe import InputError
from dopframe_melody.formats.notation.assembly import Draft
from dopframe_melody.formats.notation.choices import Choices
from dopframe_melody.formats.notation.omissions import JUMPS
from dopframe_melody.formats.streams.reader import read_part, title_of
from dopframe_melody.formats.xml.document import error_at
from dopframe_melody.formats.xml.musicxml_voices import Part
from dopframe_melody.music.melody import Song
from dopframe_melody.music.pitch import Pitch

log = logging.getLogger("dopframe.melody")

# What music21 would misread, or reject without saying where.
_VALUES = {
    "step": "[A-G]",
    "octave": r"\d",
    "alter": r"[-+]?[0-3](\.0*)?",
    "duration": r"\d{1,9}(\.\d{0,20})?",
    "divisions": r"0*[1-9]\d{0,8}(\.\d{0,20})?",
    "beats": r"\d{1,3}(\s*\+\s*\d{1,3}){0,9}",
    "beat-type": r"[1-9]\d{0,2}",
    "fifths": r"[-+]?\d{1,2}",
    "staff": r"\d{1,2}",
    "actual-notes": r"[1-9]\d{0,3}",
    "normal-notes": r"[1-9]\d{0,3}",
    "chromatic": r"[-+]?\d{1,2}(\.\d{0,20})?",
    "octave-change": r"[-+]?\d",
}
# One child of each group must be there, or music21 makes up a middle C or a grace note.
_NEEDS = {
    "note": (("pitch", "rest", "unpitched"), ("duration", "grace")),
    "pitch": (("step",), ("octave",)),
    "backup": (("duration",),),
    "forward": (("duration",),),
}


def read_musicxml(root: Element, id: str, choices: Choices) -> Song:
    for element in root.iter():
        _check(element)
    draft = Draft(id)
    if any({"dacapo", "dalsegno"} & sound.attrib.keys() for sound in root.iter("sound")):
        draft.skip(JUMPS)
    parts = [Part(element) for element in root.findall("part")]
    part, staff = _choose(root, [each for each in parts if each.staves], choices)
    if not any(part.fermatas()):
        # A fermata holds up every part, though many scores write it in one.
        part.add_fermatas(place for other in parts for place in other.fermatas())
    part.keep_first_voice(staff, draft, choices)
    _leave_alone(part.element, root)
    for time in part.element.iter("time"):
        _simplify_metre(time, draft)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            score = MusicXMLImporter().xmlRootToScore(root)
        except Exception as error:  # music21 raises all kinds on a malformed score.
            raise InputError(f"music21 cannot read it: {error}") from None
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        log.warning("song %s: music21 says: %s", id, message)
    draft.title = title_of(score)
    return read_part(score, score, draft, choices)


def _check(element: Element) -> None:
    tag, text = element.tag, element.text or ""
    if tag in _VALUES and not re.fullmatch(_VALUES[tag], text.strip()):
        raise error_at(element, f"<{tag}> cannot be {text!r:.40}")
    for children in _NEEDS.get(tag, ()):
        if all(element.find(child) is None for child in children):
            raise error_at(element, f"<{tag}> has no <{children[0]}>")


def _choose(root: Element, parts: list[Part], choices: Choices) -> tuple[Part, int]:
    """A part's number stands for its top staff. The lower staves are numbered after the parts."""
    titles = {each.get("id"): each.findtext("part-name", "") for each in root.iter("score-part")}
    if not parts:
        raise InputError("there are no notes")
    if strays := [part.element for part in parts if part.element.get("id") not in titles]:
        raise error_at(strays[0], "<part-list> has no <score-part> with this part's id")
    offered = [(part, part.staves[0]) for part in parts]
    offered += [(part, staff) for part in parts for staff in part.staves[1:]]
    names = [
        " ".join(titles[part.element.get("id")].split()) + f" staff {staff}" * (n >= len(parts))
        for n, (part, staff) in enumerate(offered)
    ]
    return offered[choices.pick(names, lambda n: _heights(*offered[n]))]


def _heights(part: Part, staff: int) -> Iterator[float]:
    """As they sound, so that a guitar or a horn does not pass for the highest part."""
    octaves = int(part.element.findtext(".//transpose/octave-change", "0"))
    moved = float(part.element.findtext(".//transpose/chromatic", "0")) + 12 * octaves
    for chord in part.first_voice_chords(staff):
        pitches = [
            Pitch.of(pitch.findtext("step", "").strip(), 0, int(pitch.findtext("octave", "")))
            for note in chord
            for pitch in note.findall("pitch")
        ]
        if pitches:
            yield max(pitches).semitones + moved


def _leave_alone(part: Element, root: Element) -> None:
    """Take the other parts out of the score, but not the line breaks that only they hold."""
    for other in root.findall("part"):
        if other is not part:
            root.remove(other)
            for own, measure in zip(part.iter("measure"), other.iter("measure"), strict=False):
                own.extend(measure.findall("print") if own.find("print") is None else [])
    for listing in root.findall("part-list"):
        listing[:] = [each for each in listing if each.get("id") == part.get("id")]


def _simplify_metre(time: Element, draft: Draft) -> None:
    """music21 fails on a metre such as 5/6, which a melody cannot hold either."""
    for beats, value in zip(time.findall("beats"), time.findall("beat-type"), strict=False):
        try:
            metre = draft.metre(sum(map(int, (beats.text or "").split("+"))), int(value.text or ""))
        except InputError as error:
            raise error_at(time, error.cause) from None
        if metre is None:
            time.clear()
            SubElement(time, "senza-misura")
            return
