"""Reading MusicXML through music21, without the converter and its pickles."""

from __future__ import annotations

import io
import logging
import re
import warnings
import zipfile
import zlib
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, TreeBuilder
from xml.parsers import expat

from music21.musicxml.xmlToM21 import MusicXMLImporter

from dopframe import InputError, Source
from dopframe_melody.formats.notation.assembly import Choices
from dopframe_melody.formats.notation.omissions import JUMPS
from dopframe_melody.formats.streams.reader import read_stream
from dopframe_melody.music.melody import Song

log = logging.getLogger("dopframe.melody")

MAX_BYTES = 32 * 2**20
MAX_NESTING = 50
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
# What music21 would misread, or reject without saying where.
_VALUES = {
    "step": "[A-G]",
    "octave": r"\d",
    "alter": r"[-+]?[0-3](\.0*)?",
    "duration": r"\d{1,9}(\.\d*)?",
    "divisions": r"0*[1-9]\d{0,8}(\.\d*)?",
    "beats": r"\d{1,3}(\s*\+\s*\d{1,3}){0,9}",
    "beat-type": "1|2|4|8|16|32|64",
    "fifths": r"[-+]?\d{1,2}",
    "staves": r"\d{1,2}",
}
# One child of each group must be there, or music21 makes up a middle C or a grace note.
_NEEDS = {
    "note": (("pitch", "rest", "unpitched"), ("duration", "grace")),
    "pitch": (("step",), ("octave",)),
}


def read_musicxml(source: Source, id: str, choices: Choices) -> Song:
    root = _parse(_unzipped(source) if source.data.startswith(b"PK") else source)
    if root.tag != "score-partwise":
        raise InputError(f"expected MusicXML's <score-partwise>, not <{root.tag[:40]}>")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            score = MusicXMLImporter().xmlRootToScore(root)
        except Exception as error:  # music21 raises all kinds on a malformed score.
            raise InputError(f"music21 cannot read it: {error}") from None
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        log.warning("song %s: music21 says: %s", id, message)
    has_jumps = any({"dacapo", "dalsegno"} & sound.attrib.keys() for sound in root.iter("sound"))
    return read_stream(score, id, choices, [JUMPS] * has_jumps)


def _unzipped(source: Source) -> Source:
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:

            def member(name: str) -> Source:
                with archive.open(name) as file:
                    return replace(source, data=file.read(MAX_BYTES + 1))

            listed = _parse(member("META-INF/container.xml")).find(".//rootfile")
            return member("" if listed is None else listed.get("full-path", ""))
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError) as error:
        raise InputError(f"not a compressed MusicXML file: {error}") from None


def _parse(source: Source) -> Element:
    if len(source.data) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB for MusicXML")
    if not source.encoding and (declared := _DECLARED_ENCODING.match(source.data)):
        source = replace(source, encoding=declared[1].decode())
    text = re.sub(r"\A\s*<\?xml[^>]*>", lambda found: re.sub(".", " ", found[0]), source.text())
    parser, builder = expat.ParserCreate(), TreeBuilder()
    places: list[tuple[int, int]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        places.append((parser.CurrentLineNumber, parser.CurrentColumnNumber + 1))
        if len(places) > MAX_NESTING:
            raise InputError(f"nests deeper than the limit of {MAX_NESTING}", None, *places[-1])
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        element, place = builder.end(tag), places.pop()
        if tag in _VALUES and not re.fullmatch(_VALUES[tag], (element.text or "").strip()):
            raise InputError(f"<{tag}> cannot be {element.text or ''!r:.40}", None, *place)
        for children in _NEEDS.get(tag, ()):
            if all(element.find(child) is None for child in children):
                raise InputError(f"<{tag}> has no <{children[0]}>", None, *place)
        # music21 reads the tie that is played, and some programs write only the one that is drawn.
        if tag == "note" and element.find("tie") is None:
            for drawn in element.findall("notations/tied"):
                if drawn.get("type") in ("start", "stop"):
                    SubElement(element, "tie", type=drawn.attrib["type"])

    def refuse_entity(*_: object) -> None:
        raise InputError("XML entities are not read", None, parser.CurrentLineNumber)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"not well-formed XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, None, error.lineno, error.offset + 1) from None
    return builder.close()
