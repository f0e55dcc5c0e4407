"""An ABC file cut into its tunes: the file header, continued fields, and free text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, groupby
from typing import NamedTuple

from dopframe_melody.formats.abc.symbols import is_music

# A music line may begin with a note and a repeat sign, as in "A:|".
FIELD = re.compile(r"\s*([A-Za-z+]) ?:(?![|:\]]|\[\|)(.*)")
# These directives mean the same as the field I:. All others are comments.
_INSTRUCTION = re.compile(r"\A\s*%%(?=propagate-accidentals|linebreak|decoration)")
_COMMENT = re.compile(r"(?<!\\)%.*")
_TYPESET_TEXT = re.compile(r"\s*%%(begin|end)(?:text|ps|svg)")
_FILE_FIELDS = "ABCDFGHILMmNORSUZ"
# A tune's own fields add to these, and replace the others.
_CUMULATIVE = "ImU"


class Line(NamedTuple):
    number: int
    #: The field's letter, or "" for music and free text.
    letter: str
    text: str


class Tune(NamedTuple):
    #: The text of its X: field, and the number of its first line.
    label: str
    first: int
    lines: list[Line]
    #: The first line of what follows the tune and is not read.
    free_text: int | None
    #: The first line of music that is read although an empty line came before it.
    resumed: int | None


def split_tunes(text: str) -> Iterator[Tune]:
    opening, *blocks = _blocks(text)
    if any(line.letter == "K" for line in opening) and (not blocks or _has_bars(opening)):
        opening, blocks = [], [opening, *blocks]
    shared = [
        line
        for place, paragraph in enumerate(_paragraphs(opening))
        if place == 0 or all(line.letter for line in paragraph)
        for line in paragraph
        if line.letter and line.letter in _FILE_FIELDS
    ]
    for block in blocks:
        lines, free_text, resumed = _up_to_free_text(_paragraphs(block))
        own = {line.letter for line in lines if line.letter not in _CUMULATIVE} - {"L", "M"}
        label = lines[0].text if lines[0].letter == "X" else ""
        inherited = [line for line in shared if line.letter not in own]
        yield Tune(label, lines[0].number, inherited + lines, free_text, resumed)


def _blocks(text: str) -> list[list[Line]]:
    """The lines before the first X:, and those from each. Comments go, and +: lines are joined."""
    blocks: list[list[Line]] = [[]]
    is_typeset = False
    continued = None
    for number, raw in enumerate(text.split("\n"), 1):
        if re.match(r"\s*X ?:(?!\|)", raw):
            blocks.append([])
            is_typeset = False
        if found := _TYPESET_TEXT.match(raw):
            is_typeset = found[1] == "begin"
        line, block = _COMMENT.sub("", _INSTRUCTION.sub("I:", raw)).rstrip(), blocks[-1]
        if is_typeset or (raw.strip() and not line):
            continue
        if not (found := FIELD.match(line)):
            block.append(Line(number, "", line))
            continued = None if line else continued
        elif found[1] == "+" and continued is not None:
            field = block[continued]
            block[continued] = field._replace(text=f"{field.text} {found[2].strip()}".strip())
        else:
            continued = len(block)
            block.append(Line(number, found[1], found[2].strip()))
    return blocks


def _paragraphs(lines: list[Line]) -> list[list[Line]]:
    runs = groupby(lines, key=lambda line: bool(line.letter or line.text))
    return [list(run) for is_filled, run in runs if is_filled]


def _has_bars(lines: list[Line]) -> bool:
    return any(not line.letter and ("|" in line.text or "[V:" in line.text) for line in lines)


def _up_to_free_text(paragraphs: list[list[Line]]) -> tuple[list[Line], int | None, int | None]:
    """An empty line ends a tune by the standard, but real files have more of the tune after one.

    So music with barlines goes on, unless a final barline came before it and no field does.
    """
    kept: list[Line] = []
    waiting: list[Line] = []
    last_music, resumed, has_key = None, None, False
    is_double_spaced = len(paragraphs) > 2 and len(paragraphs[0]) == len(paragraphs[1]) == 1
    for paragraph in paragraphs:
        music = []
        for line in paragraph:
            music += [line] if has_key and not line.letter else []
            has_key |= line.letter == "K"
        waiting += paragraph
        if last_music is not None and music:
            is_led_in = bool(waiting[0].letter) or "[V:" in music[0].text
            goes_on = _has_bars(music) and (is_led_in or not last_music.endswith("|]"))
            if not (is_music(music[0].text) and (goes_on or is_double_spaced)):
                break
            resumed = resumed or (None if is_double_spaced else music[0].number)
        if last_music is None or music or is_double_spaced:
            kept += waiting
            waiting = []
            last_music = music[-1].text if music else last_music
    unread = (line for line in chain(*paragraphs) if line.number > kept[-1].number)
    return kept, next((line.number for line in unread if line.letter != "W"), None), resumed
