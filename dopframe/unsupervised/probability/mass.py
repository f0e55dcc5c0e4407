"""The total weight of the fragments that a node heads, which the estimators divide by."""

from __future__ import annotations

from functools import cache
from itertools import groupby

import numpy as np

from dopframe.support.arrays import Floats
from dopframe.unsupervised.fragments.forests import Rules
from dopframe.unsupervised.fragments.tree_counts import TREES

# The frontiers of contiguous fragments, as runs of sites and words.
_OUTLINES = ("s", "w", "sw", "ws", "sws")


class Outlines:
    """Weights are kept apart by what the rules need to know of a frontier, in the last axis."""

    def __init__(self, rules: Rules) -> None:
        size = len(_OUTLINES) if rules.contiguous else 1
        self.site, self.word = np.eye(size)[[0, min(1, size - 1)]]
        #: `[l, r, o]`: whether the outline l beside r gives the permitted outline o.
        self.joins = np.zeros((size, size, size))
        for left, right in np.ndindex(size, size):
            runs = "".join(run for run, _ in groupby(_OUTLINES[left] + _OUTLINES[right]))
            if runs in _OUTLINES:
                self.joins[left, right, _OUTLINES.index(runs)] = 1

    def join(self, left: Floats, right: Floats) -> Floats:
        joined: Floats = np.einsum("...l,...r,lro->...o", left, right, self.joins)
        return joined


def as_child(
    headed: Floats | None, sites: Floats, is_word: bool, rules: Rules, keep: float, cut: float
) -> Floats:
    """What a node offers its parent's fragments: a site, or a fragment of its own, of which there
    are none at the depth limit."""
    if is_word and not rules.word_nodes:
        return np.broadcast_to(Outlines(rules).word, sites.shape)
    return sites if headed is None else cut * sites + keep * headed


@cache
def mass_by_width(rules: Rules, longest: int, keep: float, cut: float) -> Floats:
    """For each width, the sum over its trees of the fragments at their roots, each weighing `keep`
    for a node below the root and `cut` for a site above the depth limit."""
    outlines = Outlines(rules)
    sites = TREES[: longest + 1, None] * outlines.site
    below: Floats | None = None
    for _ in range(rules.max_depth or 1):
        headed = np.zeros_like(sites)
        headed[1] = outlines.word
        parts = headed if rules.max_depth is None else below
        offered = np.zeros_like(sites)
        for width in range(1, longest + 1):
            if width > 1:
                pairs = outlines.join(offered[1:width], offered[width - 1 : 0 : -1])
                headed[width] = pairs.sum(axis=0)
            own = None if parts is None else parts[width]
            offered[width] = as_child(own, sites[width], width == 1, rules, keep, cut)
        below = headed
    total: Floats = headed.sum(axis=1)
    return total
