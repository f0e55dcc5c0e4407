"""That the fragments of each root label form a probability distribution."""

from __future__ import annotations

import math

import numpy as np

from dopframe.authoring.checks.specimen import Broken, Specimen
from dopframe.explaining.wording import counted
from dopframe.fragments.table import Fragments
from dopframe.probability.weights import Weights
from dopframe.support.arrays import Floats

_TOLERANCE = 1e-6


def weights_sum_to_one(specimen: Specimen) -> str:
    fragments = specimen.model.fragments
    totals = log_totals(fragments, specimen.model._weights)
    worst = int(np.argmax(np.abs(totals)))
    if not abs(totals[worst]) <= _TOLERANCE:
        log_total = totals[worst]
        total = f"{math.exp(log_total):.7g}" if abs(log_total) < 700 else f"e^{log_total:.0f}"
        label = fragments.labels[worst]
        raise Broken(f"the fragments with the root {label!r} weigh {total} in all, not 1")
    return f"{counted(len(totals), 'root label')}, whose fragments sum to one"


def log_totals(fragments: Fragments, weights: Weights) -> Floats:
    """For each label, the log of what its fragments weigh, by the definition in `Weights`."""
    totals = np.full(len(fragments.labels), -np.inf)
    if weights.listed is not None:
        np.logaddexp.at(totals, weights.listed.label, weights.log_root)
    else:
        np.logaddexp.at(totals, fragments.label, weights.log_root + _log_headed(fragments, weights))
    return totals


def _log_headed(fragments: Fragments, weights: Weights) -> list[float]:
    """For each node, the keep and cut factors summed over the fragments that it heads."""
    starts, children = fragments.child_start.tolist(), fragments.children.tolist()
    keep = np.log(weights.keep)[fragments.label].tolist()
    cut = np.log(weights.cut)[fragments.label].tolist()

    def deepen(below: list[float], totals: list[float]) -> None:
        for node in range(len(totals)):
            totals[node] = sum(
                _log_add(cut[child], keep[child] + below[child])
                for child in children[starts[node] : starts[node + 1]]
                if child >= 0
            )

    # At depth 1 every site is forced, and costs nothing.
    totals = [0.0] * len(fragments.label)
    if fragments.max_depth is None:
        # Children come before their parents, so one pass reaches every depth.
        deepen(totals, totals)
        return totals
    for _ in range(fragments.max_depth - 1):
        deepen(below := totals.copy(), totals)
        if totals == below:
            break
    return totals


def _log_add(one: float, other: float) -> float:
    return max(one, other) + math.log1p(math.exp(-abs(one - other)))
