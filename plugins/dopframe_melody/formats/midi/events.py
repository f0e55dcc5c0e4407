"""The chunks of a MIDI file, and the notes and meta events that music21 finds in them."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from music21.midi import ChannelVoiceMessages, MetaEvents, MidiTrack

from dopframe import InputError
from dopframe_melody.formats.notation.written_notes import one_line

MAX_BYTES = 2**20
_DRUMS = 10
_NOTE_EVENTS = (ChannelVoiceMessages.NOTE_ON, ChannelVoiceMessages.NOTE_OFF)


class Played(NamedTuple):
    """Times are in quarter notes."""

    on: Fraction
    off: Fraction
    number: int


class Part(NamedTuple):
    """One channel of one track."""

    name: str
    notes: list[Played]

    def heights(self) -> list[int]:
        """The highest note at each onset."""
        ascending = sorted(self.notes, key=lambda note: note.number)
        return list({note.on: note.number for note in ascending}.values())


class Sequence(NamedTuple):
    """What sounds together. `tick` is the file's step in time, in quarter notes."""

    parts: list[Part]
    meta: dict[Any, list[tuple[Fraction, bytes]]]
    tick: Fraction


def read_sequences(data: bytes) -> list[Sequence]:
    """Those that have notes: one, or in format 2 one a track."""
    if len(data) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB for MIDI")
    # Windows' RMID wraps a standard file.
    data = data[max(0, data.find(b"MThd")) :]
    if len(data) < 14:
        raise InputError("damaged MIDI data: the header is cut off")
    format, count, division = (int.from_bytes(data[n : n + 2]) for n in (8, 10, 12))
    if not 0 < division < 2**15:
        raise InputError("this MIDI file is timed in seconds, not in beats")
    sequences: list[Sequence] = []
    for number, track in enumerate(_tracks(data, count), 1):
        if format == 2 or not sequences:
            sequences.append(Sequence([], defaultdict(list), Fraction(1, division)))
        _read_track(track, number, sequences[-1])
    if not (sequences := [sequence for sequence in sequences if sequence.parts]):
        raise InputError("there are no notes")
    return sequences


def _tracks(data: bytes, count: int) -> Iterator[bytes]:
    """Chunks of other kinds are passed over, as the standard asks."""
    position = found = 0
    while position < len(data):
        kind, start = data[position : position + 4], position + 8
        position = start + int.from_bytes(data[start - 4 : start])
        if kind == b"MTrk":
            found += 1
            if position > len(data):
                raise InputError(f"damaged MIDI data: track {found} is cut off")
            yield data[start:position]
    if found < count:
        raise InputError(f"damaged MIDI data: it has {found} of its {count} tracks")


def _read_track(data: bytes, number: int, sequence: Sequence) -> None:
    track = MidiTrack(number)
    try:
        track.processDataToEvents(data)
    except Exception as error:  # music21 raises all kinds on a damaged file.
        raise InputError(f"damaged MIDI data in track {number}: {error}") from None
    events: list[Any] = track.events
    if events and not any(event.type == MetaEvents.END_OF_TRACK for event in events):
        raise InputError(f"damaged MIDI data: track {number} is cut off")
    time, name = Fraction(0), ""
    keys: dict[tuple[int, int], tuple[list[Fraction], list[Fraction]]] = {}
    for event in events:
        if event.isDeltaTime():
            time += event.time * sequence.tick
        elif event.type in _NOTE_EVENTS and event.channel != _DRUMS:
            ons, offs = keys.setdefault((event.channel, event.pitch), ([], []))
            (ons if event.isNoteOn() else offs).append(time)
        elif event.type == MetaEvents.END_OF_TRACK:
            break
        elif event.type == MetaEvents.SEQUENCE_TRACK_NAME:
            name = name or one_line(event.data.decode("utf-8", "replace"))
        elif isinstance(event.type, MetaEvents):
            sequence.meta[event.type].append((time, event.data))
    channels: dict[int, list[Played]] = defaultdict(list)
    for (channel, pitch), (ons, offs) in keys.items():
        channels[channel] += (Played(*span, pitch) for span in _spans(ons, offs, time))
    filled = filter(None, channels.values())
    for notes in sorted(filled, key=lambda notes: min(note.off for note in notes)):
        sequence.parts.append(Part(name, notes))


def _spans(
    ons: list[Fraction], offs: list[Fraction], end: Fraction
) -> Iterator[tuple[Fraction, Fraction]]:
    """The notes of one key. It may be struck again before it is let go, so the first release
    belongs to the first stroke; where they do not pair up, a note lasts to the next release."""
    if len(ons) != len(offs) or any(off < on for on, off in zip(ons, offs, strict=True)):
        releases = [*offs, end]
        offs = [releases[bisect_right(offs, on)] for on in ons]
    for on, off, again in zip(ons, offs, [*ons[1:], end], strict=False):
        if on < min(off, again):
            yield on, min(off, again)
