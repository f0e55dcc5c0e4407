"""Estimating the key of a file that names none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from music21 import note, stream
from music21.analysis.discrete import AardenEssen

from dopframe_melody.formats.notation.repeats import Sound
from dopframe_melody.music.pitch import MIDDLE_C, Pitch, signature

_CHURCH_MODES = ("ionian", "dorian", "phrygian", "lydian", "mixolydian", "aeolian", "locrian")
#: The steps from the major key's tonic up to that of each mode with the same signature.
MODES = {"major": 0, "minor": 5} | {mode: step for step, mode in enumerate(_CHURCH_MODES)}


def estimate_key(sounds: Sequence[Sound], sharps: int | None) -> tuple[Pitch, str]:
    """The tonic and mode whose profile fits best, among the two of a signature if there is one."""
    lengths: Counter[Pitch] = Counter()
    for sound in sounds:
        if sound.pitch is not None:
            lengths[Pitch(sound.pitch.step % 7, sound.pitch.alter)] += sound.ticks
    if not lengths:
        return MIDDLE_C, "major"
    profile = stream.Part()
    for pitch, ticks in lengths.items():
        profile.append(note.Note(60 + pitch.semitones, quarterLength=100 * ticks / lengths.total()))
    best = AardenEssen().getSolution(profile)
    ranked = [(key.tonic.pitchClass, key.mode) for key in [best, *best.alternateInterpretations]]
    keys = [
        (tonic, mode)
        for count in (range(-7, 8) if sharps is None else [sharps])
        for mode in ("major", "minor")
        for tonic in [tonic_of(count, mode)]
    ]
    # Of two names for one key, the one that the melody itself uses wins, then the simpler.
    return min(
        keys,
        key=lambda key: (
            ranked.index((key[0].semitones % 12, key[1])),
            -lengths[key[0]],
            abs(key[0].sharps),
        ),
    )


def tonic_of(sharps: int, mode: str) -> Pitch:
    step = (4 * sharps + MODES[mode]) % 7
    return Pitch(step, signature(sharps)[Pitch(step, 0).letter])
