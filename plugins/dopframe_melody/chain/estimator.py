"""The note chain's estimator: Bonnema's, with weighted coins and tempered counts."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dopframe import Fragments, Weights
from dopframe_melody.chain.cues import trust_in
from dopframe_melody.chain.representation import LEAF_MARK, ROLES

#: How likely a fragment is to go on along the chain, into a note, and into a leaf.
KEEP_LINK, KEEP_NOTE, KEEP_LEAF = 0.1, 0.01, 0.1

Floats = NDArray[np.float64]


class ChainEstimator:
    """Pick a node by its count, then toss a coin to keep or cut each child.

    The cues overlap: a rest shows in its own note, in the next, and in several leaves of each.
    Plain counts would take that as so many independent witnesses, so they are tempered first.
    """

    def weigh(self, fragments: Fragments) -> Weights:
        keep = np.array([_keep(label) for label in fragments.labels])
        counts = fragments.count * _leaf_factors(fragments) * _link_factors(fragments)
        totals = np.bincount(fragments.label, counts)
        return Weights(log_root=np.log(counts / totals[fragments.label]), keep=keep, cut=1 - keep)


def _keep(label: str) -> float:
    if LEAF_MARK in label:
        return KEEP_LEAF
    return KEEP_NOTE if label.startswith(ROLES) else KEEP_LINK


def _leaf_factors(fragments: Fragments) -> Floats:
    """Move a word's shares in the two roles together, until their ratio is raised to the trust."""
    names = (label.partition(LEAF_MARK)[2] for label in fragments.labels)
    trust = np.array([trust_in(name) for name in names])[fragments.label]
    leaves = np.flatnonzero(trust < 1)
    words = ~fragments.children[fragments.child_start[leaves]]
    totals = np.bincount(fragments.label, fragments.count)
    log_share = np.log(fragments.count[leaves] / totals[fragments.label[leaves]])
    # A word belongs to one leaf, so it has at most two nodes: one for each role.
    middle = np.bincount(words, log_share)[words] / np.bincount(words)[words]
    factors = np.ones(len(trust))
    factors[leaves] = np.exp((1 - trust[leaves]) * (middle - log_share))
    return factors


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
