"""The values of ABC's K:, M:, L: and P: fields, after the ABC 2.1 standard."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from dopframe import InputError
from dopframe_melody.formats.notation.omissions import ABC_TAGS
from dopframe_melody.music.melody import Metre
from dopframe_melody.music.pitch import LETTERS, Pitch, signature

ACCIDENTALS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}
MAX_SECTIONS = 1000

# How many sharps each mode has, beyond those of the major key on the same tonic.
_MODES = {"": 0, "maj": 0, "ion": 0, "m": -3, "min": -3, "aeo": -3}
_MODES |= {"mix": -1, "dor": -2, "phr": -4, "lyd": 1, "loc": -5}
_KEY = re.compile(
    r"(?P<tonic>[AE]s|H(?![a-z])|[A-G][#b♯♭]?|[a-g][#b]?(?=[m=^_\s]|$))\s*"
    r"(?i:(?P<mode>maj|ion|min|aeo|mix|dor|phr|lyd|loc)[a-z]*|(?P<m>m)(?![a-z]))?"
)
_CLEF_NAME = r"(?:treble|alto|tenor|bass|baritone|soprano|perc|none)\d?(?:[-+]\d+)?|[-+]8(?:v[ab])?"
# A clef or a property. The second has a name of its own, so that D=c is left to be a key.
_CLEF = re.compile(
    rf"""(?i)(?:clef|middle|transpose|octave|staff\w+|name)\s*=\s*(?:"[^"]*"|\S+)
    |(?<!\S)(?:{_CLEF_NAME})(?!\S)""",
    re.VERBOSE,
)
_PROPERTY = re.compile(r"[a-z]\w*=.*")
_KEY_ACCIDENTAL = re.compile(r"(\^\^?|__?|=)([A-Ga-g])")
_SIGNATURE = re.compile(r"[A-Z]{1,2}\d{3,5}[A-Za-z]{0,2}")


class Key(NamedTuple):
    tonic: Pitch | None
    alters: dict[str, int]


NO_KEY = Key(None, dict.fromkeys(LETTERS, 0))


def read_key(text: str, current: Key = NO_KEY) -> Key:
    """A field that only sets a clef gives back the `current` key itself."""
    key, is_none = current, text.lower().startswith("none")
    text = _CLEF.sub(" ", text).strip()
    if text[:2] in ("HP", "Hp"):
        key, text = Key(Pitch.of("A"), signature(2)), text[2:]
    elif is_none:
        key, text = Key(*NO_KEY), re.sub("(?i)^none", "", text)
    elif found := _KEY.match(text):
        tonic = Pitch.named(found["tonic"])
        mode = (found["mode"] or found["m"] or "").lower()
        key, text = Key(tonic, signature(tonic.sharps + _MODES[mode])), text[found.end() :]
    for word in re.sub(r'"[^"]*"', "", re.sub(r"\bexp(?![a-z])", "exp ", text)).split():
        if word == "exp":
            key = Key(key.tonic, NO_KEY.alters)
        elif not _KEY_ACCIDENTAL.sub("", word):
            named = {n.upper(): ACCIDENTALS[sign] for sign, n in _KEY_ACCIDENTAL.findall(word)}
            key = Key(key.tonic, key.alters | named)
        elif not _PROPERTY.fullmatch(word):
            raise InputError(f"{word!r:.40} is not part of a key, such as K:G or K:Ddor")
    return key


def read_octave(text: str, current: int) -> int:
    """The shift that octave= in a K: or V: field gives to the notes after it."""
    found = re.search(r"\boctave=([-+]?\d)\b", text)
    return int(found[1]) if found else current


def read_transposition(text: str, current: int) -> int:
    """The semitones by which a clef such as treble-8, or transpose=, moves the sound."""
    clef = re.search(r"(?:treble|alto|tenor|bass|G|F|C)\d? ?([-+]8)", text)
    moved = re.search(r"\btranspose=([-+]?\d{1,2})\b", text)
    if not clef and not moved:
        return current
    return (12 * int(clef[1]) // 8 if clef else 0) + (int(moved[1]) if moved else 0)


def read_metre(text: str, make: Callable[[int, int], Metre | None] = Metre.checked) -> Metre | None:
    """The Essen files add FREI4/4, a free metre, and a stray bracket."""
    text = "".join(text.split()).removesuffix("]")
    if text.lower().startswith(("none", "frei")) or not text:
        return None
    text = {"C": "4/4", "C|": "2/2"}.get(text, text)
    if not (found := re.fullmatch(r"\(?(\d{1,3}(?:\+\d{1,3})*)\)?/(\d{1,3})", text)):
        raise InputError(f"{text!r:.40} is not a metre, such as M:3/4 or M:none")
    return make(sum(map(int, found[1].split("+"))), int(found[2]))


def read_unit(text: str) -> Fraction:
    """The unit length, in quarter notes."""
    if not (found := re.fullmatch(r"([1-9]\d?)(?:\s*/\s*([1-9]\d{0,2}))?", text)):
        raise InputError(f"{text!r:.40} is not a unit length, such as L:1/8")
    return Fraction(4 * int(found[1]), int(found[2] or 1))


def read_order(text: str) -> list[str] | None:
    """The sections of a header such as P:A(BC)2, or None if it is some other remark."""
    text = re.sub(r"[\s.]", "", text)
    if not re.fullmatch(r"(?:[A-Z)]\d{0,3}|\()+", text):
        return None
    groups: list[list[str]] = [[]]
    for symbol, count in re.findall(r"(\D)(\d*)", text):
        if symbol == "(":
            groups.append([])
        elif symbol == ")" and len(groups) == 1:
            return None
        else:
            repeated = groups.pop() if symbol == ")" else [symbol]
            groups[-1] += repeated * int(count or 1)
            if len(groups[-1]) > MAX_SECTIONS:
                raise InputError(f"more sections than the limit of {MAX_SECTIONS}")
    return groups[0] if len(groups) == 1 else None


def esac_fields(header: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """A tune's text under EsAC tags. A first note like E0001 is the signature of an Essen song."""
    joined: dict[str, str] = {}
    for letter, text in header:
        if letter == "N" and not joined.keys() & {"KEY", "CMT"} and _SIGNATURE.fullmatch(text):
            joined["KEY"] = text
        elif tag := ABC_TAGS.get(letter):
            text = text if "[" in text else text.removesuffix("]")
            joined[tag] = f"{joined[tag]}\n{text}" if tag in joined else text
    return list(joined.items())
