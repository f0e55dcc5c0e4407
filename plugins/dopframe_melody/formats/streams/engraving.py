"""Scores to look at, engraved by Verovio."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from html import escape

from dopframe import InputError, UsageError
from dopframe_melody.formats.notation.written_notes import one_line
from dopframe_melody.formats.streams.writer import write_musicxml
from dopframe_melody.music.melody import Song

_OPTIONS = {
    "adjustPageHeight": True,
    "pageHeight": 60_000,
    "pageWidth": 2400,
    "scale": 40,
    "spacingSystem": 10,
    "footer": "none",
    "svgViewBox": True,
}
_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<title>Phrases</title>
<style>body { font-family: sans-serif; max-width: 60em; margin: 2em auto; }</style>
<p>A slur is a phrase. A number is the model's probability that a phrase starts there.</p>
"""


def write_svg(song: Song) -> str:
    pages = _pages(song, header="auto")
    if len(pages) > 1:
        raise UsageError(f"song {song.id} is too long for one SVG image; write html")
    return pages[0]


def write_html(songs: Iterable[Song]) -> Iterator[str]:
    opening = _PAGE
    for song in songs:
        heading = escape(one_line(f"{song.id} {song.melody.title}"))
        yield f"{opening}<h2>{heading}</h2>\n{''.join(_pages(song, header='none'))}"
        opening = ""
    yield f"{opening}</html>\n"


def _pages(song: Song, header: str) -> list[str]:
    try:
        import verovio
    except ImportError:
        raise UsageError("svg and html need Verovio: pip install verovio") from None
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions({**_OPTIONS, "header": header, "xmlIdChecksum": True})
    if not toolkit.loadData(write_musicxml(song)):
        raise InputError(f"song {song.id}: Verovio cannot engrave it")
    return [toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount())]
