"""Inside and outside over the corpus's own trees, with a list of fragments.

Equal subtrees are visited once, and each visit costs one step for each fragment that occurs there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dopframe.fragments.occurrences import Occurrences
from dopframe.support.arrays import Bools, Floats, Ints
from dopframe.support.jit import kernel


class Table(NamedTuple):
    """The corpus's nodes, or the list's entries."""

    label: Ints
    child_start: Ints
    children: Ints


class Inside(NamedTuple):
    #: For each node, the log probability of its subtree.
    node: Floats
    #: For each occurrence, the same for all the subtrees at the fragment's sites.
    sites: Floats


@kernel
def inside(
    corpus: Table, listed: Table, found: Occurrences, log_weight: Floats, wanted: Bools
) -> Inside:
    """For the `wanted` nodes, which must include their children."""
    scores = Inside(np.zeros(len(wanted)), np.zeros(len(found.entry)))
    of_child = np.empty(len(log_weight))
    for node in range(len(wanted)):
        if not wanted[node]:
            continue
        first, past = found.start[node], found.start[node + 1]
        for position in range(corpus.child_start[node + 1] - corpus.child_start[node]):
            child = corpus.children[corpus.child_start[node] + position]
            if child >= 0:
                of_child[corpus.label[child]] = scores.node[child]
                for index in range(found.start[child], found.start[child + 1]):
                    of_child[found.entry[index]] = scores.sites[index]
                for index in range(first, past):
                    part = listed.children[listed.child_start[found.entry[index]] + position]
                    scores.sites[index] += of_child[part]
        largest, total = -np.inf, 0.0
        for index in range(first, past):
            largest = max(largest, log_weight[found.entry[index]] + scores.sites[index])
        for index in range(first, past):
            total += np.exp(log_weight[found.entry[index]] + scores.sites[index] - largest)
        scores.node[node] = largest + np.log(total)
    return scores


@kernel
def expected_uses(
    corpus: Table,
    listed: Table,
    found: Occurrences,
    log_weight: Floats,
    scores: Inside,
    as_root: Floats,
) -> Floats:
    """How often each entry is used to derive the trees, of which a node is `as_root` many."""
    expected, starts = np.zeros(len(log_weight)), as_root.copy()
    # How often each occurrence is used, alone or as a part.
    used, of_child = np.zeros(len(found.entry)), np.zeros(len(log_weight))
    for node in range(len(starts) - 1, -1, -1):
        first, past = found.start[node], found.start[node + 1]
        flow = 0.0
        for index in range(first, past):
            entry = found.entry[index]
            if starts[node]:
                share = np.exp(log_weight[entry] + scores.sites[index] - scores.node[node])
                expected[entry] += starts[node] * share
                used[index] += starts[node] * share
            flow += used[index]
        for position in range(corpus.child_start[node + 1] - corpus.child_start[node]):
            child = corpus.children[corpus.child_start[node] + position]
            if child >= 0 and flow:
                for index in range(first, past):
                    part = listed.children[listed.child_start[found.entry[index]] + position]
                    of_child[part] += used[index]
                starts[child] += of_child[corpus.label[child]]
                of_child[corpus.label[child]] = 0.0
                for index in range(found.start[child], found.start[child + 1]):
                    used[index] += of_child[found.entry[index]]
                    of_child[found.entry[index]] = 0.0
    return expected
