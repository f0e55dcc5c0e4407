"""How sure a model is of each boundary."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict

from dopframe import Analysis
from dopframe_melody.music.trees import NOTE, PHRASE
from dopframe_melody.representation.unsupervised.phrasing import LABEL, probabilities_of_starts


def start_probabilities(analysis: Analysis) -> dict[int, float]:
    """For each note that may start a phrase, the probability that it does, over all analyses.

    In a supervised model, the constituents are the notes and the phrases. The result is empty
    for a representation from another plugin that names them otherwise.
    """
    posteriors = analysis.posteriors
    if {name for name, _, _ in posteriors} == {LABEL}:
        return probabilities_of_starts(analysis.input, posteriors)
    ends = sorted({end for name, _, end in posteriors if name == NOTE})
    notes = list(range(len(analysis.input.notes)))
    if len(ends) != len(notes):
        notes = analysis.input.with_rests_joined()[1]
    if len(ends) != len(notes):
        return {}
    totals: dict[int, float] = defaultdict(float)
    for (name, start, _), probability in posteriors.items():
        if name.startswith(PHRASE):
            totals[notes[bisect_right(ends, start)]] += probability
    return dict(sorted(totals.items()))
