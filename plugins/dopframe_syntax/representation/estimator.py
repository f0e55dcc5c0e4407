"""The refined representation's estimator: Bonnema's, with a weighted coin for each kind of node."""

from __future__ import annotations

import numpy as np

from dopframe import Fragments, Weights

NAME = "tuned"
#: How the labels of those nodes start that `Refined` adds.
INNER = "@"
#: How likely a fragment is to be cut at a node that binarisation added, a phrase, and a tag.
CUT_INNER, CUT_PHRASE, CUT_TAG = 0.4, 0.65, 0.92


class Tuned:
    def weigh(self, fragments: Fragments) -> Weights:
        cut = np.where(
            [label.startswith(INNER) for label in fragments.labels], CUT_INNER, CUT_PHRASE
        )
        first_child = fragments.children[fragments.child_start[:-1]]
        is_tag = (first_child < 0) & (np.diff(fragments.child_start) == 1)
        cut[fragments.label[is_tag]] = CUT_TAG
        totals = np.bincount(fragments.label, fragments.count)
        log_root = np.log(fragments.count / totals[fragments.label])
        return Weights(log_root=log_root, keep=1 - cut, cut=cut)
