"""The note chain's estimator: Bonnema's, with weighted coins and smoothed links."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dopframe import Fragments, Weights
from dopframe_melody.representation.chain.representation import LEAF_MARK, ROLES

#: How likely a fragment is to go on along the chain, into a note, and into a leaf.
KEEP_LINK, KEEP_NOTE, KEEP_LEAF = 0.01, 0.03, 0.1

Floats = NDArray[np.float64]


class ChainEstimator:
    """Pick a node by its count, then toss a coin to keep or cut each child."""

    def weigh(self, fragments: Fragments) -> Weights:
        keep = np.array([_keep(label) for label in fragments.labels])
        counts = fragments.count * _link_factors(fragments)
        totals = np.bincount(fragments.label, counts)
        return Weights(log_root=np.log(counts / totals[fragments.label]), keep=keep, cut=1 - keep)


def _keep(label: str) -> float:
    if LEAF_MARK in label:
        return KEEP_LEAF
    return KEEP_NOTE if label.startswith(ROLES) else KEEP_LINK


def _link_factors(fragments: Fragments) -> Floats:
    """Give each context its overall share under every label of the chain that it occurs with."""
    is_link = np.array([label[1:].isdigit() for label in fragments.labels])
    links = np.flatnonzero(is_link[fragments.label])
    label, count = fragments.label[links], fragments.count[links]
    context = fragments.label[fragments.children[fragments.child_start[links]]]
    pair = label.astype(np.int64) * len(is_link) + context
    under_label = np.bincount(pair, count)[pair] / np.bincount(label, count)[label]
    overall = np.bincount(context, count)[context] / count.sum()
    factors = np.ones(len(fragments.label))
    factors[links] = overall / under_label
    return factors
