"""Reading MIDI through music21's events. Marker events carry the phrases."""

from __future__ import annotations

import logging
from bisect import bisect_right
from collections import defaultdict
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from music21 import midi

from dopframe import InputError
from dopframe_melody.formats.notation.assembly import Choices, Draft
from dopframe_melody.formats.notation.key_finding import tonic_of
from dopframe_melody.formats.notation.omissions import CHORDS
from dopframe_melody.formats.notation.repeats import Bar, Sound
from dopframe_melody.formats.notation.written_notes import one_line
from dopframe_melody.music.melody import QUARTER, Metre, Song, check_count, to_ticks
from dopframe_melody.music.pitch import Pitch

log = logging.getLogger("dopframe.melody")

MAX_BYTES = 2**20
PHRASE, FREE = b"phrase", b"free metre"
START, END = b"start of melody", b"end of melody"
_DRUMS = 10
_BARS_TO_JUDGE, _MARGIN = 6, 1.5
_Meta, _Voice = midi.MetaEvents, midi.ChannelVoiceMessages


class _Played(NamedTuple):
    on: Fraction
    off: Fraction
    number: int


def read_midi(data: bytes, id: str, choices: Choices) -> Song:
    parts, meta = _events(data)
    if not parts:
        raise InputError("there are no notes")
    played = list(parts.values())[choices.pick([name for *_, name in parts])]
    check_count(len(played))
    draft = Draft(id, is_spelled=False)
    if keys := [data for _, data in meta[_Meta.KEY_SIGNATURE] if len(data) == 2]:
        count = int.from_bytes(keys[0][:1], signed=True)
        draft.tonic = (
            tonic_of(count, "minor" if keys[0][1] else "major") if abs(count) < 8 else None
        )
    # Only files written here have these markers. They keep the outer rests, and exact times.
    ends = {time for time, text in meta[_Meta.MARKER] if text in (START, END)}
    line = _top_line(played, draft, choices, is_exact=bool(ends))
    metres = _metres(meta, is_exact=bool(ends))
    if not any(metres.values()) and not ends:
        log.warning("song %s: no time signature is given; taken as free metre", id)
    edges = sorted({time for note in line for time in note[:2]} | ends)
    # A marker goes to the nearest note or rest, so that it leaves no trace in the melody.
    marks = [time for time, text in meta[_Meta.MARKER] if text.lower().startswith(PHRASE)]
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
        draft.events.append(Sound(pitch, to_ticks(end - start), metre, bar, tied, start in phrases))
    return draft.song(choices)


def _estimate_pickup(line: list[_Played], bar: Fraction, id: str) -> Fraction:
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


def _events(
    data: bytes,
) -> tuple[dict[tuple[int, int, str], list[_Played]], dict[Any, list[tuple[Fraction, bytes]]]]:
    """The notes of each track and channel, and the meta events by kind, timed in quarter notes."""
    if len(data) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB for MIDI")
    file = midi.MidiFile()
    try:
        file.readstr(data)
    except Exception as error:  # music21 raises all kinds on a damaged file.
        raise InputError(f"damaged MIDI data: {error}") from None
    if file.ticksPerSecond or not file.ticksPerQuarterNote:
        raise InputError("this MIDI file is timed in seconds, not in beats")
    parts, meta = defaultdict(list), defaultdict(list)
    for number, track in enumerate(file.tracks):
        time, name = Fraction(0), ""
        held: dict[tuple[int, int], Fraction] = {}
        events: list[Any] = track.events
        if not events or events[-1].type != _Meta.END_OF_TRACK:
            raise InputError(f"damaged MIDI data: track {number + 1} is cut off")
        for event in events:
            if event.isDeltaTime():
                time += Fraction(event.time, file.ticksPerQuarterNote)
            elif event.type in (_Voice.NOTE_ON, _Voice.NOTE_OFF) and event.channel != _DRUMS:
                if (on := held.pop((event.channel, event.pitch), time)) < time:
                    parts[number, event.channel, name].append(_Played(on, time, event.pitch))
                if event.isNoteOn():
                    held[event.channel, event.pitch] = time
            elif event.type == _Meta.SEQUENCE_TRACK_NAME and not name:
                name = one_line(event.data.decode("utf-8", "replace"))
            elif isinstance(event.type, _Meta):
                meta[event.type].append((time, event.data))
        for (channel, pitch), on in held.items():
            parts[number, channel, name] += [_Played(on, time, pitch)] if on < time else []
    return {part: notes for part, notes in parts.items() if notes}, meta


def _metres(
    meta: dict[Any, list[tuple[Fraction, bytes]]], is_exact: bool
) -> dict[Fraction, Metre | None]:
    metres: dict[Fraction, Metre | None] = {Fraction(0): None}
    for time, data in meta[_Meta.TIME_SIGNATURE]:
        metres[time] = Metre.checked(data[0], 2 ** data[1]) if len(data) > 1 else None
    metres |= {time: None for time, text in meta[_Meta.MARKER] if text == FREE}
    # Notation programs write a pickup as one bar in a shorter metre.
    (_, first), *later = sorted(metres.items())
    time, second = later[0] if later and not is_exact else (Fraction(0), None)
    if first and second and time * QUARTER == first.ticks < second.ticks:
        del metres[Fraction(0)]
        metres[time - Fraction(second.ticks, QUARTER)] = second
    return metres


def _top_line(
    played: list[_Played], draft: Draft, choices: Choices, is_exact: bool
) -> list[_Played]:
    """One note at a time, on a grid, and held to the next unless a real rest follows."""
    grids: tuple[int, ...] = (8, 6, 5)
    if not is_exact and any(all((note.on * n).denominator > 1 for n in grids) for note in played):
        grids = (4, 3)
        draft.skip("timing finer than sixteenths and triplet eighths")

    def snapped(time: Fraction, among: tuple[int, ...]) -> Fraction:
        nearest = (Fraction(round(time * n), n) for n in among)
        return time if is_exact else min(nearest, key=lambda near: abs(near - time))

    tops: dict[Fraction, _Played] = {}
    for note in sorted(played, key=lambda note: note.number):
        tops[snapped(note.on, grids)] = note
    onsets = sorted(tops)
    overlaps = (
        tops[on].off - following > (following - on) / 2 for on, following in pairwise(onsets)
    )
    if len(tops) < len(played) or any(overlaps):
        choices.allow_polyphony()
        draft.skip(CHORDS)
    line = []
    for on, following in zip(onsets, [*onsets[1:], None], strict=True):
        off = tops[on].off
        if not is_exact:
            # Players and programs let go of a note a little early.
            slack = min((off - on) / 4, Fraction(1, 5))
            step = next((n for n in (1, 2, 4, 3) if -off % Fraction(1, n) <= slack), 8)
            off = (
                following
                if following and following - off <= slack
                else off + -off % Fraction(1, step)
            )
        off = max(off, on + Fraction(1, 8)) if off <= on else off
        line.append(_Played(on, min(off, following or off), tops[on].number))
    return line
