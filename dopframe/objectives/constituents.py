"""Goodman's (1996) maximum constituents parse."""

from __future__ import annotations

from dopframe.contract.protocols import Candidates, Posteriors
from dopframe.support.errors import UsageError

MAX_CONSTITUENTS, CUES_ALONE = "max-constituents", "cues-alone"


def max_constituents(space: Posteriors, count: int) -> Candidates:
    """The tree with the most expected correct constituents, less a cost for each that it has."""
    if count > 1:
        raise UsageError("max-constituents gives one tree; use another objective for the k best")
    cost = space.constituent_cost
    gains = {constituent: posterior - cost for constituent, posterior in space.posteriors().items()}
    return Candidates([space.best_tree(gains)])
