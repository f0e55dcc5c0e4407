"""How sure a model is of each boundary."""

from __future__ import annotations

from collections import defaultdict

from dopframe import Analysis
from dopframe_melody.plain import PHRASE


def start_probabilities(analysis: Analysis) -> dict[int, float]:
    """For each note that may start a phrase, the probability that it does, over all analyses."""
    totals: dict[int, float] = defaultdict(float)
    for (name, start, _), probability in analysis.posteriors.items():
        if name == PHRASE:
            totals[start] += probability
    return totals
