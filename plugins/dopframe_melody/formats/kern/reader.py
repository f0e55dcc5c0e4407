"""Reading Humdrum kern, where braces mark phrases, or else slurs do.

music21 reads each note. The spines are followed here, since music21 drops braces and passes over
bad notes.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache

from music21.humdrum.spineParser import hdStringToNote

from dopframe import InputError
from dopframe_melody.formats.notation.assembly import Choices, Draft, in_song, mark_phrases
from dopframe_melody.formats.notation.omissions import (
    CHORDS,
    GRACE_NOTES,
    JUMP,
    JUMPS,
    KERN_TAGS,
    VOICES,
)
from dopframe_melody.formats.notation.repeats import Bar, RepeatEnd, Section, Sign, Sound
from dopframe_melody.formats.streams.reader import pitch_and_ticks
from dopframe_melody.music.melody import Metre, Song, check_count
from dopframe_melody.music.pitch import Pitch

_LENGTH = re.compile(r"(?:[1-9]\d{0,3}(?:%[1-9]\d{0,2})?|0{1,3})")
_PITCH = re.compile(r"(([a-gA-G])\2{0,5})(#{1,3}|-{1,3}|n|)")
# Ornaments, articulations, beams, ties and the like.
_SIGNS = re.compile(r"[.{}()\[\]_&;:,'\"`~^<>?/\\$@+|hHiIjJkKlLmMNoOpPqQRsStTuUvVwWxXyYzZ]*")
_REFERENCE = re.compile(r"!!!([A-Z]{3})[^:]{0,8}:\s*(.*)")

_Lines = list[tuple[int, str]]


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
        self.opened: dict[str, list[int]] = {"{": [], "(": []}
        self.unopened: set[str] = set()
        self.arcs: dict[str, list[tuple[int, int]]] = {"{": [], "(": []}

    def read(self, lines: _Lines) -> Song:
        rows = [(n, re.split("\t+", line)) for n, line in lines if not line.startswith("!")]
        if not rows or "**kern" not in rows[0][1]:
            raise InputError("a kern score starts with a line that holds **kern")
        # For each spine in the current row, the opening spine that it descends from.
        origins = list(range(len(rows[0][1])))
        chosen = self._choose(rows)
        for number, cells in rows[1:]:
            if len(cells) != len(origins):
                cause = f"expected {len(origins)} spine(s) between tabs, found {len(cells)}"
                raise InputError(cause, None, number)
            if chosen in origins:
                place = origins.index(chosen)
                try:
                    self._read_cell(cells[place].strip(), origins.count(chosen) > 1)
                except InputError as error:
                    column = 1 + sum(len(cell) + 1 for cell in cells[:place])
                    raise InputError(error.cause, None, number, column) from None
            if cells[0].startswith("*"):
                origins = _follow(origins, cells)
        if origins:
            raise InputError("the score does not end with *-; is it cut off?", None, rows[-1][0])
        return self._song(lines)

    def _choose(self, rows: list[tuple[int, list[str]]]) -> int:
        spines = rows[0][1]
        names = {place: "" for place, kind in enumerate(spines) if kind == "**kern"}
        for _, cells in rows[1:20]:
            for place in names if len(cells) == len(spines) else ():
                if cells[place].startswith('*I"'):
                    names[place] = cells[place][3:]
        return list(names)[self.choices.pick(list(names.values()))]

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
        kind = "{" if self.arcs["{"] or self.opened["{"] else "("
        if self.opened[kind]:
            draft.skip(f"{len(self.opened[kind])} phrase mark(s) {kind} that are never closed")
        if self.unopened & {"{", kind}:
            draft.skip("the ends of phrase marks that are never opened")
        mark_phrases(self.sounds, self.arcs[kind])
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
        if found := re.fullmatch(r"M(\d{1,3}(?:\+\d{1,3})*)/(\d{1,3})", text):
            self.metre = Metre.checked(sum(map(int, found[1].split("+"))), int(found[2]))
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
        style = cell.lstrip("=0123456789abcdefgh").rstrip(";")
        is_double = cell.startswith("==") or style in ("||", "|!")
        self.bar = Bar.SECTIONAL if is_double or ":" in style else Bar.PLAIN
        if style.startswith(":"):
            self.draft.events.append(RepeatEnd())
        if style.endswith(":"):
            self.draft.events.append(Sign.REPEAT_START)

    def _read_notes(self, cell: str) -> None:
        index = len(self.sounds)
        is_grace = "q" in cell.lower()
        for sign in cell:
            if sign in "{(":
                self.opened[sign].append(index)
        for sign, opening in (("}", "{"), (")", "(")):
            if cell.count(sign) > len(self.opened[opening]):
                self.unopened.add(opening)
            for _ in range(min(cell.count(sign), len(self.opened[opening]))):
                self._close(opening, index - is_grace)
        if is_grace:
            self.draft.skip(GRACE_NOTES)
            return
        notes = [_note(token) for token in cell.split()]
        top = max(notes, key=lambda note: note[0].semitones if note[0] else -999)[0]
        self.sounds.append(
            Sound(top, notes[0][1], self.metre, self.bar, "[" in cell or "_" in cell)
        )
        self.draft.events.append(self.sounds[-1])
        self.bar = Bar.NONE
        check_count(index + 1)

    def _close(self, kind: str, last: int) -> None:
        """Where one arc ends on the note that starts the next, the older one is meant."""
        opened = self.opened[kind]
        first = opened.pop(-2 if opened[-1] == last and len(opened) > 1 else -1)
        if first <= last:
            self.arcs[kind].append((first, last))


@lru_cache(maxsize=2**12)
def _note(token: str) -> tuple[Pitch | None, int]:
    length, pitch = _LENGTH.search(token), _PITCH.search(token)
    rest = _PITCH.sub("", _LENGTH.sub("", token, 1), 1).replace("r", "")
    if not length or not (pitch or "r" in token) or not _SIGNS.fullmatch(rest) or len(token) > 40:
        raise InputError(f"{token!r:.40} is not a kern note, such as 4c or 8.dd#")
    name = "r" if "r" in token or not pitch else pitch[0]
    plain, ticks = pitch_and_ticks(hdStringToNote(length[0] + name))
    dots = token.count(".")
    if ticks % 2**dots:
        raise InputError(f"{token!r} has too many dots")
    return plain, 2 * ticks - ticks // 2**dots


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
