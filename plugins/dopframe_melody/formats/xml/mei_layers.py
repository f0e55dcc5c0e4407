"""The notes of an MEI layer, read by music21 once what it would pass over is spelled out."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from fractions import Fraction
from xml.etree.ElementTree import Element

from music21.mei.base import MEI_NS, noteFromElement, restFromElement

from dopframe import InputError
from dopframe_melody.formats.streams.reader import pitch_of
from dopframe_melody.formats.xml.document import error_at
from dopframe_melody.music.melody import MAX_NOTES
from dopframe_melody.music.pitch import Pitch

# An editor's alternatives, with the children to prefer to the first.
_ALTERNATIVES = {"app": ("lem",), "choice": ("corr", "reg", "expan"), "subst": ("add",)}
_WRAPPERS = {
    *("lem", "rdg", "rdgGrp", "corr", "sic", "reg", "orig", "expan", "abbr", "add"),
    *("supplied", "unclear", "damage", "restore", "section", "beam", "bTrem", "ligature"),
}
_SHORTHAND = ("beatRpt", "halfmRpt", "mRpt", "mRpt2", "multiRpt")
_MAX_COPIED = 20 * MAX_NOTES


def resolve_copies(root: Element) -> None:
    """Give each element with @copyof the content of its original, which comes before it."""
    originals: dict[str, Element] = {}
    copied = 0
    for element in list(root.iter()):
        if name := element.get("copyof"):
            original = originals.get(name.removeprefix("#"))
            if original is None or element in (inside := list(original.iter())):
                raise error_at(element, f"@copyof names {name!r:.40}, which is no earlier element")
            if (copied := copied + len(inside)) > _MAX_COPIED:
                raise error_at(element, f"copies more than the limit of {_MAX_COPIED:,} elements")
            element[:] = deepcopy(list(original))
            element.attrib = original.attrib | element.attrib
        originals[element.get("xml:id", "")] = element


def contents(parent: Element) -> Iterator[Element]:
    """The children in the edited text, with those of mere groups in place of the groups."""
    for child in parent:
        if child.tag in _ALTERNATIVES:
            preferred = [each for each in child if each.tag in _ALTERNATIVES[child.tag]]
            for reading in (preferred or list(child))[:1]:
                yield from contents(reading) if reading.tag in _WRAPPERS else [reading]
        elif child.tag in _WRAPPERS:
            yield from contents(child)
        elif child.tag != "del":
            yield child


def children(parent: Element, tag: str) -> list[Element]:
    return [child for child in contents(parent) if child.tag == tag]


def events(layer: Element, factor: Fraction = Fraction(1)) -> Iterator[tuple[Element, Fraction]]:
    """Each note, chord, rest or sign, with the factor of its tuplets; 0 for a grace note."""
    for child in contents(layer):
        if child.tag in _SHORTHAND:
            raise error_at(child, f"<{child.tag}> is not read; write the repeated notes out")
        if child.tag == "tuplet":
            yield from events(child, factor * tuplet_factor(child))
        elif child.tag in ("graceGrp", "fTrem"):
            # Each note of a tremolo is written with the length of the whole.
            yield from events(child, factor / 2 if child.tag == "fTrem" else Fraction(0))
        else:
            yield child, Fraction(0) if "grace" in child.attrib else factor


def tuplet_factor(tuplet: Element) -> Fraction:
    notes = number(tuplet, "num", 3)
    usual = 3 if notes in (2, 4, 8) else 1 << notes.bit_length() - 1
    return Fraction(number(tuplet, "numbase", usual), notes)


def number(element: Element, name: str, default: int) -> int:
    text = element.get(name, str(default)).strip()
    if not (text.isdecimal() and len(text) < 5 and int(text)):
        raise error_at(element, f"@{name} cannot be {text!r:.40}")
    return int(text)


def notes_of(event: Element) -> list[Element]:
    return [event] if event.tag == "note" else children(event, "note") if len(event) else []


def length_of(event: Element, default: str | None) -> Fraction:
    """In quarter notes. A chord may leave its length to its notes."""
    holder = next((each for each in [event, *notes_of(event)] if "dur" in each.attrib), event)
    if (value := holder.get("dur", default)) is None:
        raise error_at(event, f"<{event.tag}> has no @dur")
    dots = holder.get("dots", str(len(children(holder, "dot"))))
    try:
        rest = restFromElement(Element(f"{MEI_NS}rest", dur=value, dots=dots[:1]))
    except Exception as error:  # music21 raises all kinds on a bad value.
        raise error_at(event, f"music21 cannot read its length: {error}") from None
    return Fraction(rest.quarterLength)


def written_pitch(note: Element) -> tuple[Pitch, str | None]:
    """The pitch with its own accidental, and whether that is "accid", "accid.ges" or not given."""
    given = note.attrib.copy()
    for accidental in children(note, "accid"):
        given |= accidental.attrib
    for name in ("pname", "oct"):
        if not given.setdefault(name, given.get(f"{name}.ges", "")):
            raise error_at(note, f"<note> has no @{name}")
    sign = next((name for name in ("accid", "accid.ges") if name in given), None)
    plain: dict[str, str] = {
        name: given[name] for name in ("pname", "oct", "accid", "accid.ges") if name in given
    }
    try:
        return pitch_of(noteFromElement(Element(f"{MEI_NS}note", plain, dur="4")).pitch), sign
    except InputError as error:
        raise error_at(note, error.cause) from None
    except Exception as error:  # music21 raises all kinds on a bad value.
        raise error_at(note, f"music21 cannot read its pitch: {error}") from None
