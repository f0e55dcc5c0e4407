"""From written sounds to a Song. All the formats meet here, so that they read alike."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate

from dopframe import InputError, UsageError
from dopframe_melody.formats.notation.repeats import Bar, Event, Section, Sound, play
from dopframe_melody.music.melody import QUARTER, Melody, Metre, Note, Song, to_ticks
from dopframe_melody.music.pitch import Pitch

log = logging.getLogger("dopframe.melody")


@dataclass(frozen=True)
class Choices:
    """What the user said about a file: which part to read, its tonic, and its pickup."""

    part: str | None = None
    key: str | None = None
    pickup: str | None = None

    def pickup_ticks(self) -> int | None:
        if self.pickup is None:
            return None
        if not re.fullmatch(r"\d{1,3}(\.\d{1,7}|/[1-9]\d{0,2})?", self.pickup):
            raise UsageError(f"--pickup takes quarter notes, such as 1 or 1/2, not {self.pickup!r}")
        return to_ticks(quarters) if (quarters := Fraction(self.pickup)) else 0

    def pick(self, names: Sequence[str], aliases: Sequence[str] = ()) -> int:
        """The index of the chosen part, which is named or numbered from 1."""
        if self.part is None and len(names) == 1:
            return 0
        wanted = str(self.part).casefold()
        for candidates in (range(1, len(names) + 1), names, aliases):
            listed = [str(candidate).casefold() for candidate in candidates]
            if self.part is not None and wanted in listed:
                return listed.index(wanted)
        parts = ", ".join(f"{n} {name}".strip() for n, name in enumerate(names, 1))
        problem = "there are several parts" if self.part is None else f"no part is {self.part!r}"
        raise InputError(f"{problem}; choose one with --part: {parts}")

    def allow_polyphony(self) -> None:
        """Choosing a part is also what accepts that only its top line is read."""
        if self.part is None:
            raise InputError("notes sound together; pass --part, such as 1, to read the top line")


@dataclass
class Draft:
    """What a reader found. A missing `tonic` is estimated, within `sharps` if that is known."""

    id: str
    line: int | None = None
    events: list[Event] = field(default_factory=list)
    order: Sequence[str] = ()
    tonic: Pitch | None = None
    sharps: int | None = None
    #: False for MIDI, where a pitch's letter name means nothing.
    is_spelled: bool = True
    title: str = ""
    fields: list[tuple[str, str]] = field(default_factory=list)
    #: What was passed over, each said once.
    unread: dict[str, None] = field(default_factory=dict)

    def skip(self, what: str) -> None:
        self.unread[what] = None

    def song(self, choices: Choices) -> Song:
        sounds = play(self.events, self.order)
        if not sounds:
            raise InputError("there are no notes")
        for name in (event.name for event in self.events if isinstance(event, Section)):
            if self.order and name not in self.order:
                self.skip(f"section {name}, which the list of sections leaves out")
        tonic = Pitch.named(choices.key) if choices.key else self.tonic or self._estimate(sounds)
        notes, starts = self._notes(sounds, tonic)
        times = list(accumulate((sound.ticks for sound in sounds), initial=0))
        metres = tuple(
            (times[n], sound.metre)
            for n, sound in enumerate(sounds)
            if n == 0 or sound.metre != sounds[n - 1].metre
        )
        first_stretch = metres[1][0] if len(metres) > 1 else times[-1]
        plain = [times[n] for n, sound in enumerate(sounds) if sound.bar is Bar.PLAIN]
        other = [times[n] for n, sound in enumerate(sounds) if sound.bar is Bar.SECTIONAL]
        barlines = [time for time in plain if 0 < time < first_stretch]
        barlines += [time for time in (*other, *dict(metres)) if 0 < time <= first_stretch]
        if (given := choices.pickup_ticks()) is not None:
            barlines, plain = [given], []
        pickup = pickup_of(barlines, sounds[0].metre)
        melody = Melody(notes, QUARTER, tonic, metres, pickup, self.title, tuple(self.fields))
        melody = melody.checked().normalised()
        warn_of_odd_bars(melody, plain, self.id)
        if self.unread:
            log.warning("song %s: not read: %s", self.id, "; ".join(self.unread))
        return Song(self.id, melody, starts, self.line)

    def _estimate(self, sounds: Sequence[Sound]) -> Pitch:
        from dopframe_melody.formats.notation.key_finding import estimate_key

        tonic, mode = estimate_key(sounds, self.sharps)
        given = "no key is given" if self.sharps is None else "only a key signature is given"
        message = "song %s: %s; estimated %s %s. Pass --key if that is wrong."
        log.warning(message, self.id, given, tonic.name, mode)
        return tonic

    def _notes(
        self, sounds: Sequence[Sound], tonic: Pitch
    ) -> tuple[tuple[Note, ...], list[int] | None]:
        notes: list[Note] = []
        starts = set()
        for before, sound in zip([None, *sounds], sounds, strict=False):
            if sound.opens_phrase:
                starts.add(len(notes))
            if before and before.tied and _height(before) == _height(sound):
                notes[-1] = notes[-1]._replace(ticks=notes[-1].ticks + sound.ticks)
                if sound.opens_phrase:
                    warn_of_tied_start(self.id)
            elif sound.pitch is None:
                notes.append(Note(None, 0, sound.ticks))
            else:
                note = Note(*tonic.degree(sound.pitch), sound.ticks)
                notes.append(note if self.is_spelled else note.respelled())
        return tuple(notes), sorted((starts | {0}) - {len(notes)}) if starts else None


def _height(sound: Sound) -> int | None:
    return None if sound.pitch is None else sound.pitch.semitones


def mark_phrases(sounds: Sequence[Sound], arcs: Iterable[tuple[int, int]]) -> None:
    """Take the outermost slurs or braces, given by their first and last sound, as phrases.

    Rests outside them stay with the phrase before, and notes outside them form a phrase.
    """
    covered = -1

    def open_after_arc(stop: int) -> None:
        for index in range(covered + 1, stop):
            if sounds[index].pitch is not None and not (index and sounds[index - 1].tied):
                sounds[index if covered >= 0 else 0].opens_phrase = True
                return

    for first, last in sorted(arcs, key=lambda arc: (arc[0], -arc[1])):
        if first >= covered and last > covered:
            open_after_arc(first)
            only_rests_before = covered < 0 and not sounds[0].opens_phrase
            sounds[0 if only_rests_before else first].opens_phrase = True
        covered = max(covered, last)
    if covered >= 0:
        open_after_arc(len(sounds))


def pickup_of(barlines: Sequence[int], metre: Metre | None) -> int:
    """The first barline after the start settles where the downbeats are."""
    return next((time for time in barlines if time), 0) % metre.ticks if metre else 0


def warn_of_odd_bars(melody: Melody, barlines: Sequence[int], id: str) -> None:
    odd = set(barlines) - {0, *melody.downbeats()}
    if odd and all(metre for _, metre in melody.metres):
        message = "song %s: the barline at quarter %g does not fit the metre, which was followed"
        log.warning(message, id, min(odd) / QUARTER)


def warn_of_tied_start(id: str) -> None:
    log.warning("song %s: a phrase starts inside a tied note; it was moved to the next note", id)


def in_song(error: InputError, id: str, line: int | None = None) -> InputError:
    return InputError(f"song {id}: {error.cause}", error.source, error.line or line, error.column)
