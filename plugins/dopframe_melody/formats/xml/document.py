"""An XML file, zipped or not, as elements that know their place in it."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from dataclasses import replace
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from dopframe import InputError, Source

MAX_BYTES = 32 * 2**20
MAX_NESTING = 50
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_PLACE = "dopframe:place"


def read_document(source: Source) -> Element:
    """The root. Tags come without their namespace's prefix."""
    if not source.data.startswith(b"PK"):
        return _parse(source)
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:

            def member(name: str) -> Element:
                with archive.open(name) as file:
                    return _parse(replace(source, data=file.read(MAX_BYTES + 1)))

            listed = member("META-INF/container.xml").find(".//rootfile")
            return member("" if listed is None else listed.get("full-path", ""))
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError) as error:
        raise InputError(f"not a compressed MusicXML file: {error}") from None


def error_at(element: Element, cause: str) -> InputError:
    line, column = map(int, element.get(_PLACE, "0 0").split())
    return InputError(cause, None, line or None, column or None)


def _parse(source: Source) -> Element:
    if len(source.data) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB for MusicXML and MEI")
    if not source.encoding and (declared := _DECLARED_ENCODING.match(source.data)):
        source = replace(source, encoding=declared[1].decode())
    text = re.sub(r"\A\s*<\?xml[^>]*>", lambda found: re.sub(".", " ", found[0]), source.text())
    parser, builder = expat.ParserCreate(), TreeBuilder()
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        attributes[_PLACE] = f"{parser.CurrentLineNumber} {parser.CurrentColumnNumber + 1}"
        element = builder.start(tag.rpartition(":")[2], attributes)
        if (depth := depth + 1) > MAX_NESTING:
            raise error_at(element, f"nests deeper than the limit of {MAX_NESTING}")

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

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
