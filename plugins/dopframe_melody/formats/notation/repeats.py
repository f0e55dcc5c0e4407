"""Music as it is written, and the order in which it is played."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from dopframe import InputError
from dopframe_melody.music.melody import Metre, check_count
from dopframe_melody.music.pitch import Pitch

MAX_PASSES = 100


class Bar(Enum):
    """A plain barline is a downbeat. A repeat sign or double bar may split a bar."""

    NONE, PLAIN, SECTIONAL = range(3)


@dataclass
class Sound:
    """A written note or rest; `bar` is the barline before it, and `tied` ties it to the next."""

    pitch: Pitch | None
    ticks: int
    metre: Metre | None
    bar: Bar = Bar.NONE
    tied: bool = False
    opens_phrase: bool = False


class Sign(Enum):
    REPEAT_START, DOUBLE_BAR = range(2)


class RepeatEnd(NamedTuple):
    times: int = 2


class Ending(NamedTuple):
    passes: frozenset[int]


class Section(NamedTuple):
    name: str


Event = Sound | Sign | RepeatEnd | Ending | Section


def play(events: Iterable[Event], order: Sequence[str] = ()) -> list[Sound]:
    """Write out repeats and endings, and the sections in `order` if there is one."""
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
    unfolded = {name: _Unfolder().unfold(sections[name]) for name in set(order)}
    sounds = _Unfolder().unfold(opening)
    for name in order:
        sounds += unfolded[name]
        check_count(len(sounds))
    return sounds


class _Unfolder:
    def __init__(self) -> None:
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
        for number in range(1, times + 1):
            self.played += self.body
            for passes, sounds in self.endings:
                self.played += sounds if number in passes else []
            check_count(len(self.played))
        self.body, self.endings = [], []
        self.start_is_marked = self.ending_is_closed = False
