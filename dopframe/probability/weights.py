"""The weights of fragments, as every estimator gives them and every combination takes them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dopframe.fragments.listed import FragmentList
from dopframe.fragments.table import Fragments
from dopframe.probability.patterns import PatternList
from dopframe.support.arrays import Floats
from dopframe.support.errors import PluginError


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Weights:
    """The weights of all fragments, in a form that never lists them.

    A fragment taken from node `n` weighs `exp(log_root[n])`, times `keep[label]` for each
    nonterminal kept below its root, times `cut[label]` for each substitution site. A site at the
    depth limit is forced, and costs nothing. A fragment's probability is the sum of that over the
    nodes that it can be taken from. All weights are positive.

    With `listed`, only its fragments count, and the entry `e` weighs `exp(log_root[e])`: zero
    where its count is 0. An estimator need not know of lists: the core gives each listed fragment
    its probability as above, and scales those of each root label to sum to one.

    The same holds for U-DOP, where a node's `log_root` goes for all nodes of all its binary trees.
    With `even`, each of those shares it evenly among its fragments.
    A tree's probability is multiplied by `left` for each left child of more than one token.
    """

    log_root: Floats
    keep: Floats
    cut: Floats
    listed: FragmentList | None = None
    even: bool = False
    left: float = 1.0
    #: Not for plugins: the list that the estimator ml makes of U-DOP's fragments.
    patterns: PatternList | None = None

    def check(self, fragments: Fragments) -> None:
        """Raise PluginError unless these are weights of `fragments`."""
        labels = len(fragments.labels)
        used = (fragments if self.listed is None else self.listed).count > 0
        for name, length in (("log_root", len(used)), ("keep", labels), ("cut", labels)):
            values = getattr(self, name)
            if values.dtype != np.float64 or values.shape != (length,):
                raise PluginError(f"the weights' {name} must be {length} float64 values")
            if name == "log_root":
                is_sound = np.where(used, np.isfinite(values), values == -np.inf).all()
            else:
                is_sound = np.isfinite(values).all() and values.min() > 0
            if not is_sound:
                raise PluginError(f"the weights' {name} holds a zero, negative or infinite weight")
        if not 0 < self.left <= 1 or (self.left < 1 and not fragments.unsupervised):
            raise PluginError("the weights' left must lie above 0 and at most at 1, for U-DOP only")
        if self.patterns is not None:
            self.patterns.check(len(fragments.words))
