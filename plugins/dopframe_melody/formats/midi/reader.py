"""Reading MIDI: from the notes of one track and channel to a song."""

from __future__ import annotations

import logging
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from music21.midi import MetaEvents

from dopframe import InputError
from dopframe_melody.formats.midi.events import Played, Sequence, read_sequences
from dopframe_melody.formats.midi.quantising import Grid, top_line
from dopframe_melody.formats.notation.assembly import Draft, in_song
from dopframe_melody.formats.notation.choices import Choices
from dopframe_melody.formats.notation.key_finding import tonic_of
from dopframe_melody.formats.notation.repeats import Bar, Mark, Sound
from dopframe_melody.music.melody import QUARTER, Metre, Song, check_count, to_ticks
from dopframe_melody.music.pitch import Pitch

log = logging.getLogger("dopframe.melody")

PHRASE, FREE = b"phrase", b"free metre"
START, END = b"start of melody", b"end of melody"
_BARS_TO_JUDGE, _MARGIN = 6, 1.5


def read_midi(data: bytes, stem: str, choices: Choices) -> Iterator[Song | InputError]:
    try:
        sequences = read_sequences(data)
    except InputError as error:
        yield in_song(error, f"{stem}/1")
        return
    for count, sequence in enumerate(sequences, 1):
        draft = Draft(f"{stem}/{count}", is_spelled=False, mark=Mark.LINE)
        try:
            yield _song(sequence, draft, choices)
        except InputError as error:
            yield in_song(error, draft.id)


def _song(sequence: Sequence, draft: Draft, choices: Choices) -> Song:
    parts, meta, id = sequence.parts, sequence.meta, draft.id
    played = parts[choices.pick([part.name for part in parts], lambda n: parts[n].heights())].notes
    check_count(len(played))
    if keys := [data for _, data in meta[MetaEvents.KEY_SIGNATURE] if len(data) == 2]:
        count = int.from_bytes(keys[0][:1], signed=True)
        mode = "minor" if keys[0][1] else "major"
        draft.tonic = tonic_of(count, mode) if abs(count) < 8 else None
    # Only files written here have these markers. They keep the outer rests, and exact times.
    ends = {time for time, text in meta[MetaEvents.MARKER] if text in (START, END)}
    grid = Grid(sequence.tick, is_exact=bool(ends))
    line = top_line(played, grid, draft, choices)
    metres = _metres(sequence, grid, draft)
    if not any(metres.values()) and not ends and not meta[MetaEvents.TIME_SIGNATURE]:
        log.warning("song %s: no time signature is given; taken as free metre", id)
    edges = sorted({time for note in line for time in note[:2]} | ends)
    marks = [time for time, text in meta[MetaEvents.MARKER] if text.lower().startswith(PHRASE)]
    if marks or choices.mark is not Mark.LINE:
        draft.mark = Mark.PHRASE if marks else Mark.SLUR
    else:
        marks = _lyric_lines(meta[MetaEvents.LYRIC])
    # A marker goes to the nearest note or rest, so that it leaves no trace in the melody.
    phrases = {_nearest(time, edges) for time in marks}
    changes = sorted(metres)
    # Cutting the notes at the first downbeat and at each new metre puts both in the melody.
    opening = changes[bisect_right(changes, edges[0]) - 1]
    metre = metres[opening]
    downbeat = edges[0] + (opening - edges[0]) % Fraction(metre.ticks if metre else 1, QUARTER)
    if metre and len(metres) == 1 and not (ends or edges[0] or opening or choices.pickup):
        downbeat = _estimate_pickup(line, Fraction(metre.ticks, QUARTER), id)
    cuts = {time for time in (downbeat, *changes) if edges[0] < time < edges[-1]}
    onsets = [note.on for note in line]
    for start, end in pairwise(sorted({*edges, *cuts})):
        note = line[max(0, bisect_right(onsets, start) - 1)]
        pitch = Pitch(0, note.number - 60) if note.on <= start < note.off else None
        metre = metres[changes[bisect_right(changes, start) - 1]]
        bar = Bar.PLAIN if start == downbeat else Bar.NONE
        tied = end != edges[bisect_right(edges, start)]
        opens = {draft.mark} if start in phrases else set()
        draft.events.append(Sound(pitch, to_ticks(end - start), metre, bar, tied, opens))
    return draft.song(choices)


def _lyric_lines(lyrics: list[tuple[Fraction, bytes]]) -> list[Fraction]:
    """A line starts after a line end in the lyrics, or at karaoke's / or backslash."""
    times, is_new = [], False
    for time, text in lyrics:
        if text.strip() and (is_new or re.match(rb"[/\\\r\n]", text)):
            times.append(time)
        is_new = text.endswith((b"\r", b"\n"))
    return times


def _estimate_pickup(line: list[Played], bar: Fraction, id: str) -> Fraction:
    """Many programs start a pickup at time 0. The downbeats are then where the long notes are."""
    weights: dict[Fraction, Fraction] = defaultdict(Fraction)
    for note, following in zip(line, [*(note.on for note in line[1:]), line[-1].off], strict=True):
        weights[note.on % bar] += following - note.on
    pickup = max(weights, key=weights.__getitem__)
    if line[-1].off < _BARS_TO_JUDGE * bar or weights[pickup] <= _MARGIN * weights[Fraction(0)]:
        return Fraction(0)
    message = "song %s: estimated a pickup of %s quarter note(s). Pass --pickup if that is wrong."
    log.warning(message, id, pickup)
    return pickup


def _nearest(time: Fraction, edges: list[Fraction]) -> Fraction:
    after = bisect_right(edges, time)
    return min(edges[max(0, after - 1) : after + 1], key=lambda edge: (abs(edge - time), -edge))


def _metres(sequence: Sequence, grid: Grid, draft: Draft) -> dict[Fraction, Metre | None]:
    metres: dict[Fraction, Metre | None] = {Fraction(0): None}
    for time, data in sequence.meta[MetaEvents.TIME_SIGNATURE]:
        metres[grid.place(time)] = draft.metre(data[0], 2 ** data[1]) if len(data) > 1 else None
    metres |= {time: None for time, text in sequence.meta[MetaEvents.MARKER] if text == FREE}
    # Notation programs write a pickup as one bar in a shorter metre.
    (_, first), *later = sorted(metres.items())
    time, second = later[0] if later and not grid.is_exact else (Fraction(0), None)
    if first and second and time * QUARTER == first.ticks < second.ticks:
        del metres[Fraction(0)]
        metres[time - Fraction(second.ticks, QUARTER)] = second
    return metres
