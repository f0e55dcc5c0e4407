"""Phrase and boundary scores. Neither counts the song's node or the notes' nodes."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from dopframe import Example, InputError, Match
from dopframe_melody.music.melody import Melody
from dopframe_melody.music.trees import Entry, marked_starts, phrase_starts


def match_phrases(gold: Example, predicted: Example) -> dict[str, Match]:
    """A phrase is right when both its ends are; a boundary is an inner start of a phrase."""
    expected = _edges(gold.input, marked_starts(gold))
    found = []
    if predicted.tree is not None:
        if predicted.input is not gold.input and _shape(predicted.input) != _shape(gold.input):
            raise InputError(f"song {predicted.id}: its notes are not those of {gold.id}")
        # --phrases tells of the gold corpus. It must not undo the phrases that a parse wrote.
        written = predicted.written_starts if isinstance(predicted, Entry) else None
        found = _edges(predicted.input, written or phrase_starts(predicted.tree))
    return {
        "phrase": Match.of(pairwise(expected), pairwise(found)),
        "boundary": Match.of(expected[1:-1], found[1:-1]),
    }


def _edges(melody: Melody, starts: Sequence[int]) -> list[Fraction]:
    """Times as shares of the whole, since a bracketed tree does not say how long its unit is."""
    return [Fraction(melody.onsets[index], melody.onsets[-1]) for index in [*starts, -1]]


def _shape(melody: Melody) -> list[tuple[int | None, Fraction]]:
    """The notes, whatever the key, spelling and unit, and however rests are split."""
    notes, _ = melody.with_rests_joined()
    first = next((note.semitones for note in notes if note.semitones is not None), 0)
    return [
        (None if n.semitones is None else n.semitones - first, Fraction(n.ticks, melody.onsets[-1]))
        for n in notes
    ]
