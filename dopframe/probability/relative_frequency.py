"""The estimators that need only counts. Under each, the fragments of one root label sum to one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dopframe.contract.protocols import ProbabilityModel
from dopframe.fragments.table import Fragments
from dopframe.probability.weights import Weights
from dopframe.support.arrays import Floats


class Dop1:
    """A fragment's count over that of all fragments with its root (Bod's chapter, equation 1)."""

    def weigh(self, fragments: Fragments) -> Weights:
        log_count = np.log(fragments.count)
        totals = np.full(len(fragments.labels), -np.inf)
        np.logaddexp.at(totals, fragments.label, log_count + _log_fragments_headed(fragments))
        return _weights(fragments, log_count - totals[fragments.label], 1.0)


class Bonnema:
    """Pick a node, then toss a coin to keep or cut each child (Bonnema, Buying and Scha 1999)."""

    def weigh(self, fragments: Fragments) -> Weights:
        return _weights(fragments, _log_share_of_label(fragments), 0.5)


class EqualWeights:
    """Each node shares its weight evenly among the fragments that it heads (Bod 2003).

    This follows the paper's text; the formula in its figure 3 does not sum to one.
    """

    def weigh(self, fragments: Fragments) -> Weights:
        log_root = _log_share_of_label(fragments) - _log_fragments_headed(fragments)
        return replace(_weights(fragments, log_root, 1.0), even=fragments.unsupervised)


ESTIMATORS: dict[str, ProbabilityModel] = {
    "dop1": Dop1(),
    "bonnema": Bonnema(),
    "equal-weights": EqualWeights(),
}


def _weights(fragments: Fragments, log_root: Floats, per_child: float) -> Weights:
    factors = np.full(len(fragments.labels), per_child)
    return Weights(log_root=log_root, keep=factors, cut=factors)


def _log_share_of_label(fragments: Fragments) -> Floats:
    totals = np.bincount(fragments.label, fragments.count)
    share: Floats = np.log(fragments.count / totals[fragments.label])
    return share


def _log_fragments_headed(fragments: Fragments) -> Floats:
    """How many fragments each node heads, as logarithms because the counts overflow a float."""
    from dopframe.fragments.kernels import add_level, height

    if fragments.listed is not None:
        return np.log(fragments._occurrences.headed(fragments.listed))
    arcs = fragments.child_start, fragments.children
    totals = np.zeros(len(fragments.label))
    if fragments.max_depth is None or fragments.max_depth >= height(*arcs):
        add_level(*arcs, totals, totals)
    else:
        for _ in range(fragments.max_depth - 1):
            add_level(*arcs, totals.copy(), totals)
    return totals
