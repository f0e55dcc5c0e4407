"""Music as it is written, and the order in which it is played."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from dopframe import InputError
from dopframe_melody.music.melody import Metre, check_count
from dopframe_melody.music.pitch import Pitch

MAX_PASSES = 100


class Bar(Enum):
    """A plain barline is a downbeat. A repeat sign or double bar may split a bar."""

    NONE, PLAIN, SECTIONAL = range(3)


class Mark(Enum):
    """What may tell phrases, by its name in --phrases. PHRASE is a sign that means nothing else."""

    PHRASE = "phrase"
    FERMATA = "fermatas"
    SLUR = "slurs"
    REST = "rests"
    LINE = "lines"


@dataclass
class Sound:
    """A written note or rest; `bar` is the barline before it, and `tied` ties it to the next."""

    pitch: Pitch | None
    ticks: int
    metre: Metre | None
    bar: Bar = Bar.NONE
    tied: bool = False
    #: The phrase, slur or line that it opens, and the fermata that it bears.
    marks: set[Mark] = field(default_factory=set)

    @property
    def semitones(self) -> int | None:
        return None if self.pitch is None else self.pitch.semitones

    def is_tied_to(self, following: Sound) -> bool:
        return self.tied and self.semitones == following.semitones


class Sign(Enum):
    REPEAT_START, DOUBLE_BAR = range(2)


class RepeatEnd(NamedTuple):
    times: int = 2


class Ending(NamedTuple):
    passes: frozenset[int]


class Section(NamedTuple):
    name: str


Event = Sound | Sign | RepeatEnd | Ending | Section


def read_passes(text: str) -> frozenset[int]:
    """The passes of an ending such as 1,3 or 1-3."""
    passes: set[int] = set()
    for span in text.split(","):
        numbers = [int(number) for number in span.split("-")]
        passes.update(range(min(numbers), max(numbers) + 1))
    if max(passes) > MAX_PASSES:
        raise InputError(f"an ending is past the limit of {MAX_PASSES} repeats")
    return frozenset(passes)


def play(events: Iterable[Event], order: Sequence[str] = ()) -> list[Sound]:
    """Write out repeats and endings, and the sections in `order` if there is one."""
    events = _without_idle_double_bars(list(events))
    if not order:
        return _Unfolder().unfold(events)
    opening: list[Event] = []
    current, sections = opening, dict[str, list[Event]]()
    for event in events:
        if isinstance(event, Section):
            current = sections.setdefault(event.name, [])
        else:
            current.append(event)
    if missing := [name for name in order if name not in sections]:
        raise InputError(f"the list of sections names {missing[0]!r:.40}, which is not marked")
    passes = Counter[str]()
    varies = {name: _has_an_ending_a_pass(sections[name], name, order) for name in set(order)}
    sounds = _Unfolder().unfold(opening)
    for name in order:
        passes[name] += 1
        sounds += _Unfolder(passes[name] if varies[name] else None).unfold(sections[name])
        check_count(len(sounds))
    return sounds


def _without_idle_double_bars(events: list[Event]) -> Iterator[Event]:
    """A double bar ends no strain just before an ending or a repeat sign, or between endings."""
    kept: list[Event] = []
    next_ending: Ending | None = None
    for event in reversed(events):
        if event is Sign.DOUBLE_BAR and kept:
            has_more_endings = next_ending is not None and 1 not in next_ending.passes
            if has_more_endings or isinstance(kept[-1], Ending | RepeatEnd):
                continue
        if isinstance(event, Ending):
            next_ending = event
        elif event is Sign.REPEAT_START or isinstance(event, Section):
            next_ending = None
        kept.append(event)
    return reversed(kept)


def _has_an_ending_a_pass(section: Sequence[Event], name: str, order: Sequence[str]) -> bool:
    """Whether the endings count the section's own passes (ABC 2.1, 4.10), not a repeat's in it."""
    last = max((max(event.passes) for event in section if isinstance(event, Ending)), default=0)
    passes = order.count(name)
    if not 2 <= passes <= last:
        return False
    if Sign.REPEAT_START in section:
        return passes == last > 2
    # In a da capo such as ABA, the sign that closes a first ending can only be a true repeat.
    has_repeat = any(isinstance(event, RepeatEnd) for event in section)
    return last > 2 or not has_repeat or (name, name) in pairwise(order)


class _Unfolder:
    def __init__(self, only_pass: int | None = None) -> None:
        self.only_pass = only_pass
        self.played: list[Sound] = []
        self.body: list[Sound] = []
        self.endings: list[tuple[frozenset[int], list[Sound]]] = []
        self.start_is_marked = self.ending_is_closed = False

    def unfold(self, events: Iterable[Event]) -> list[Sound]:
        for event in events:
            if isinstance(event, Sound):
                if self.ending_is_closed:
                    self._flush()
                (self.endings[-1][1] if self.endings else self.body).append(event)
            elif isinstance(event, Ending):
                if any(event.passes & passes for passes, _ in self.endings):
                    self._flush_up_to_next_strain()
                self.endings.append((event.passes, []))
                self.ending_is_closed = False
            elif isinstance(event, RepeatEnd):
                if self._next_strain():
                    self._flush_up_to_next_strain()
                if self.endings:
                    self.ending_is_closed = True
                else:
                    self._flush(event.times)
            elif event is Sign.REPEAT_START:
                self._flush()
                self.start_is_marked = True
            elif event is Sign.DOUBLE_BAR and not self._awaits_more():
                # A repeat without a start sign goes back to the last double bar.
                self._flush()
        self._flush()
        return self.played

    def _awaits_more(self) -> bool:
        return self.ending_is_closed if self.endings else self.start_is_marked

    def _next_strain(self) -> list[Sound]:
        """Where nothing closes the last ending, it has as many bars as the first."""
        if len(self.endings) < 2 or self.ending_is_closed:
            return []
        first, last = self.endings[0][1], self.endings[-1][1]
        if max(self.endings[-1][0]) < max(max(passes) for passes, _ in self.endings):
            return []
        bars = sum(sound.bar is not Bar.NONE for sound in first[1:])
        openings = [n for n, sound in enumerate(last) if n and sound.bar is not Bar.NONE]
        return last[openings[bars] :] if bars < len(openings) else []

    def _flush_up_to_next_strain(self) -> None:
        strain, last = self._next_strain(), self.endings[-1][1]
        del last[len(last) - len(strain) :]
        self._flush()
        self.body = strain

    def _flush(self, times: int = 1) -> None:
        if self.endings:
            times = max(1 + self.ending_is_closed, *(max(passes) for passes, _ in self.endings))
        if times > MAX_PASSES:
            raise InputError(f"a repeat is past the limit of {MAX_PASSES} times")
        for number in [self.only_pass] if self.only_pass and self.endings else range(1, times + 1):
            self.played += self.body
            for passes, sounds in self.endings:
                self.played += sounds if number in passes else []
            check_count(len(self.played))
        self.body, self.endings = [], []
        self.start_is_marked = self.ending_is_closed = False
