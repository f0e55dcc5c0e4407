"""How sure a model is of each boundary."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from math import exp, log

from dopframe import Analysis
from dopframe_melody.music.trees import NOTE, PHRASE, SONG
from dopframe_melody.representation.unsupervised.phrasing import LABEL, probabilities_of_starts

#: The chain is too sure of itself. Its log odds, at most the first of these, are multiplied by the
#: second and shifted by the third; tests/benchmarks/fit_constants.py fits those on essen:dev.
SUREST, SLOPE, SHIFT = 8.73, 0.37, -0.38


def confidences_of(analysis: Analysis) -> dict[int, float]:
    """For each note that may start a phrase, how often such a guess is right."""
    found = start_probabilities(analysis)
    if not any(name.removeprefix(PHRASE).isdigit() for name, _, _ in analysis.posteriors):
        return found
    return {
        note: 1 / (1 + exp(-SLOPE * log_odds(share, SUREST) - SHIFT)) if note else share
        for note, share in found.items()
    }


def log_odds(probability: float, surest: float) -> float:
    least = exp(-surest)
    return log(max(probability, least) / max(1 - probability, least))


def start_probabilities(analysis: Analysis) -> dict[int, float]:
    """For each note that may start a phrase, the probability that it does, over all analyses.

    In a supervised model, the constituents are the notes and the phrases. The result is empty
    for a representation from another plugin that names them otherwise.
    """
    posteriors = analysis.posteriors
    if {name for name, _, _ in posteriors} == {LABEL}:
        return probabilities_of_starts(analysis.input, posteriors)
    if {name for name, _, _ in posteriors} == {SONG, PHRASE}:
        # Cues count in notes and runs of rests, and are calibrated already.
        notes, totals = analysis.input.with_rests_joined()[1], defaultdict[int, float](float)
        for (name, start, _), probability in posteriors.items():
            totals[notes[start]] += probability * (name == PHRASE)
        return dict(sorted(totals.items()))
    ends = sorted({end for name, _, end in posteriors if name == NOTE})
    notes = list(range(len(analysis.input.notes)))
    if len(ends) != len(notes):
        notes = analysis.input.with_rests_joined()[1]
    if len(ends) != len(notes):
        return {}
    totals = defaultdict(float)
    for (name, start, _), probability in posteriors.items():
        if name.startswith(PHRASE):
            totals[notes[bisect_right(ends, start)]] += probability
    return dict(sorted(totals.items()))
