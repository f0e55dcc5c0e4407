"""Writing MIDI through music21's events."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from music21 import midi
from music21.midi import ChannelVoiceMessages, MetaEvents

from dopframe import InputError
from dopframe_melody.formats.midi.reader import END, FREE, PHRASE, START
from dopframe_melody.formats.notation.written_notes import is_minor, one_line, sharps
from dopframe_melody.music.melody import QUARTER, Song
from dopframe_melody.music.pitch import MIDDLE_C

_RESOLUTION = 10080


def write_midi(song: Song) -> bytes:
    melody = song.melody
    opening = melody.metres[0][1]
    silence = -melody.pickup % opening.ticks if opening else 0
    key = sharps(melody) if abs(sharps(melody)) < 8 else (sharps(melody) + 5) % 12 - 5
    timed: list[tuple[int, Any, Any]] = [
        (-silence, MetaEvents.SEQUENCE_TRACK_NAME, one_line(melody.title).encode()),
        (-silence, MetaEvents.KEY_SIGNATURE, bytes([key % 256, is_minor(melody)])),
        (0, MetaEvents.MARKER, START),
    ]
    for start, metre in melody.metres:
        signature = metre and bytes([metre.beats, metre.value.bit_length() - 1, 24, 8])
        timed.append(
            (
                start or -silence,
                MetaEvents.TIME_SIGNATURE if metre else MetaEvents.MARKER,
                signature or FREE,
            )
        )
    for place, start in enumerate(song.starts or ()):
        confidence = f" {song.confidences[place]:.2f}" if song.confidences else ""
        timed.append((melody.onsets[start], MetaEvents.MARKER, PHRASE + confidence.encode()))
    for note, (on, off) in zip(melody.notes, pairwise(melody.onsets), strict=True):
        if note.semitones is not None:
            number = 60 + (melody.tonic or MIDDLE_C).semitones + note.semitones
            if not 0 <= number < 128:
                raise InputError(f"song {song.id}: a note lies outside MIDI's range")
            timed += [
                (on, ChannelVoiceMessages.NOTE_ON, number),
                (off, ChannelVoiceMessages.NOTE_OFF, number),
            ]
    timed += [
        (melody.onsets[-1], MetaEvents.MARKER, END),
        (melody.onsets[-1], MetaEvents.END_OF_TRACK, b""),
    ]
    track, clock = midi.MidiTrack(1), 0
    for ticks, kind, value in sorted(timed, key=lambda entry: entry[0]):
        time = (ticks + silence) * _RESOLUTION // QUARTER
        event = midi.MidiEvent(track, kind, channel=1)
        if isinstance(value, bytes):
            event.data = value
        else:
            event.pitch, event.velocity = value, 80
        track.events += [midi.DeltaTime(track, time - clock), event]
        clock = time
    file = midi.MidiFile()
    file.ticksPerQuarterNote, file.tracks = _RESOLUTION, [track]
    return file.writestr()
