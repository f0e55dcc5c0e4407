"""Reading Humdrum kern, where braces mark phrases, or else slurs do.

music21 drops braces and passes over bad notes, so kern is read here.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress

from dopframe import InputError
from dopframe_melody.formats.kern.tokens import read_chord, share_of_whole
from dopframe_melody.formats.notation.assembly import Draft, in_song
from dopframe_melody.formats.notation.choices import Choices
from dopframe_melody.formats.notation.omissions import (
    CHORDS,
    GRACE_NOTES,
    JUMP,
    JUMPS,
    KERN_TAGS,
    VOICES,
)
from dopframe_melody.formats.notation.phrase_marks import Arcs, mark_arcs
from dopframe_melody.formats.notation.repeats import Bar, Mark, RepeatEnd, Section, Sign, Sound
from dopframe_melody.music.melody import Metre, Song, check_count
from dopframe_melody.music.pitch import Pitch

_METRE = re.compile(r"M(\d{1,3}(?:\+\d{1,3})*)/([1-9]\d{0,2}(?:%[1-9]\d{0,2})?|0{1,3})")
_LINE_BREAK = re.compile(r"!+(?:(?:line|page)break|LO:[LP]B)\b")
# What belongs to a score and to nothing else: a barline, a note, or the end of a spine.
_MUSIC = re.compile(r"(?:=\S*|[{(\[]*\d+\.*(?:r|([a-gA-G])\1*)\S?[^a-z\s]*|\*-)(?:\t|$)")
_REFERENCE = re.compile(r"!!!([A-Z]{3})[^:]{0,8}:\s*(.*)")

_Lines = list[tuple[int, str]]
_Row = tuple[int, list[str], list[int]]


def read_kern(text: str, stem: str, choices: Choices) -> Iterator[Song | InputError]:
    for count, lines in enumerate(_scores(text), 1):
        first = next((number for number, line in lines if line.startswith("**")), 1)
        draft = Draft(f"{stem}/{count}", first)
        try:
            yield _Score(draft, choices).read(lines)
        except InputError as error:
            yield in_song(error, draft.id, first)


def _scores(text: str) -> list[_Lines]:
    """Comments between two scores go with the second, from a segment mark or title on."""
    scores: list[_Lines] = [[]]
    has_ended = False
    between: _Lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.strip()):
            continue
        if has_ended and line.startswith("**"):
            opens = (n for n, (_, c) in enumerate(between) if c.startswith(("!!!!", "!!!OTL")))
            cut = next(opens, len(between))
            scores[-1] += between[:cut]
            scores.append(between[cut:])
            has_ended, between = False, []
        (between if has_ended else scores[-1]).append((number, line))
        has_ended |= set(line.split()) == {"*-"}
    scores[-1] += between
    return scores


class _Score:
    def __init__(self, draft: Draft, choices: Choices) -> None:
        self.draft, self.choices = draft, choices
        self.sounds: list[Sound] = []
        self.metre: Metre | None = None
        self.bar = Bar.NONE
        self.marks: set[Mark] = set()
        self.braces, self.slurs = Arcs(), Arcs()

    def read(self, lines: _Lines) -> Song:
        (_, kinds, _), *rows = self._rows(lines)
        chosen = self._choose(kinds, rows)
        for number, cells, origins in rows:
            if _LINE_BREAK.match(cells[0]):
                self.marks.add(Mark.LINE)
            elif chosen in origins:
                place = origins.index(chosen)
                try:
                    self._read_cell(cells[place].strip(), origins.count(chosen) > 1)
                except InputError as error:
                    column = 1 + sum(len(cell) + 1 for cell in cells[:place])
                    raise InputError(error.cause, None, number, column) from None
        return self._song(lines)

    def _rows(self, lines: _Lines) -> Iterator[_Row]:
        """Each line's number and cells, and the opening spine that each cell descends from."""
        origins: list[int] = []
        last = None
        for number, line in lines:
            cells = re.split("\t+", line)
            if line.startswith("!"):
                if origins:
                    yield number, cells, []
            elif origins:
                if len(cells) != len(origins):
                    cause = f"expected {len(origins)} spine(s) between tabs, found {len(cells)}"
                    raise InputError(cause, None, number)
                yield (last := number), cells, origins
                origins = _follow(origins, cells) if line.startswith("*") else origins
            elif last is None and "**kern" in cells:
                origins = list(range(len(cells)))
                yield (last := number), cells, origins
            elif _MUSIC.match(line):
                where = "before **kern" if last is None else "after the score's closing *-"
                raise InputError(f"{line!r:.40} comes {where}", None, number)
            else:
                self.draft.skip(f"line {number}, {line!r:.40}, which lacks the ! of a comment")
        if last is None:
            raise InputError("a kern score starts with a line that holds **kern")
        if origins:
            raise InputError("the score does not end with *-; is it cut off?", None, last)

    def _choose(self, kinds: list[str], rows: list[_Row]) -> int:
        places = [place for place, kind in enumerate(kinds) if kind == "**kern"]

        def spine(index: int) -> Iterator[str]:
            place = places[index]
            return (cells[origins.index(place)] for _, cells, origins in rows if place in origins)

        def heights(index: int) -> Iterator[int]:
            for cell in spine(index):
                if cell == "*clefX":
                    return
                with suppress(InputError):
                    if not cell.startswith(("*", "=", ".")) and (top := read_chord(cell).pitch):
                        yield top.semitones

        names = [
            next((cell[3:] for cell in spine(index) if cell.startswith('*I"')), "")
            for index in range(len(places))
        ]
        return places[self.choices.pick(names, heights)]

    def _song(self, lines: _Lines) -> Song:
        draft = self.draft
        for found in filter(None, (_REFERENCE.match(line) for _, line in lines)):
            if found[1] == "OTL":
                draft.title = draft.title or found[2]
            elif found[1] in KERN_TAGS:
                draft.fields.append((KERN_TAGS[found[1]], found[2]))
        if draft.order:
            # The list of sections already spells out the repeats.
            draft.events = [event for event in draft.events if isinstance(event, Sound | Section)]
        elif any(re.match("!+LO:", line) and JUMP.search(line) for _, line in lines):
            draft.skip(JUMPS)
        elif any(isinstance(event, Section) and event.name[-1:] == "2" for event in draft.events):
            draft.skip("numbered endings, as there is no list of sections such as *>[A,A1,A,A2]")
        if self.braces.spans or self.braces.unclosed:
            draft.mark = Mark.PHRASE
        arcs, sign = (self.braces, "{") if draft.mark is Mark.PHRASE else (self.slurs, "(")
        if arcs.unclosed:
            draft.skip(f"{arcs.unclosed} phrase mark(s) {sign} that are never closed")
        if arcs.has_stray_end or self.braces.has_stray_end:
            draft.skip("the ends of phrase marks that are never opened")
        mark_arcs(self.sounds, arcs.spans, draft.mark)
        return draft.song(self.choices)

    def _read_cell(self, cell: str, is_split: bool) -> None:
        if cell.startswith("*"):
            self._read_interpretation(cell[1:])
        elif cell.startswith("="):
            self._read_barline(cell)
        elif cell != ".":
            for is_plural, what in ((is_split, VOICES), (" " in cell, CHORDS)):
                if is_plural:
                    self.choices.allow_polyphony()
                    self.draft.skip(what)
            self._read_notes(cell)

    def _read_interpretation(self, text: str) -> None:
        draft = self.draft
        if found := _METRE.fullmatch(text):
            self.metre = draft.metre(sum(map(int, found[1].split("+"))), share_of_whole(found[2]))
        elif re.match(r"M(?!M)", text):
            self.metre = None
            if text not in ("MX", "M?"):
                draft.skip(f"the metre *{text[:20]}, taken as free")
        elif found := re.fullmatch(r"([A-Ga-g][#-]?):\w*", text):
            draft.tonic = draft.tonic or Pitch.named(found[1])
        elif text.startswith("k[") and not self.sounds:
            draft.sharps = max(-7, min(7, text.count("#") - text.count("-")))
        elif text.startswith(">["):
            draft.order = [name.strip() for name in text[2:].removesuffix("]").split(",")]
        elif text.startswith(">") and "[" not in text:
            draft.events.append(Section(text[1:]))

    def _read_barline(self, cell: str) -> None:
        style = re.sub("[^|!:]", "", cell)
        if ";" in cell and self.sounds:
            self.sounds[-1].marks.add(Mark.FERMATA)
        is_double = cell.startswith("==") or style in ("||", "|!")
        self.bar = Bar.SECTIONAL if is_double or ":" in style else Bar.PLAIN
        if style.startswith(":"):
            self.draft.events.append(RepeatEnd())
        if style.endswith(":"):
            self.draft.events.append(Sign.REPEAT_START)

    def _read_notes(self, cell: str) -> None:
        index = len(self.sounds)
        is_grace = "q" in cell.lower()
        # Ampersands tell which of several overlapping arcs is meant. Openings are taken first.
        signs = re.findall("(&*)([{}()])", cell)
        for layer, sign in sorted(signs, key=lambda found: found[1] in "})"):
            arcs = self.braces if sign in "{}" else self.slurs
            if sign in "{(":
                arcs.open(index, len(layer))
            else:
                arcs.close(index - is_grace, len(layer))
        if is_grace:
            self.draft.skip(GRACE_NOTES)
            return
        if ";" in cell:
            self.marks.add(Mark.FERMATA)
        pitch, ticks, is_tied = read_chord(cell)
        self.sounds.append(Sound(pitch, ticks, self.metre, self.bar, is_tied, self.marks))
        self.draft.events.append(self.sounds[-1])
        self.bar, self.marks = Bar.NONE, set()
        check_count(index + 1)


def _follow(origins: list[int], cells: list[str]) -> list[int]:
    """The spines after a row that may split, join, swap, add or end some."""
    swapped = [place for place, cell in enumerate(cells) if cell == "*x"]
    moved = dict(zip(swapped, reversed(swapped), strict=True))
    following = []
    for place, cell in enumerate(cells):
        origin = origins[moved.get(place, place)]
        if cell != "*-" and not (cell == "*v" and place and cells[place - 1] == "*v"):
            following.append(origin)
        if cell in ("*^", "*+"):
            following.append(origin if cell == "*^" else -1)
    return following
