"""A U-DOP model's fragments with their weights, as far as one input needs them."""

from __future__ import annotations

from math import log

import numpy as np

from dopframe.probability.weights import Weights
from dopframe.support.arrays import Floats, Ints
from dopframe.unsupervised import LONGEST
from dopframe.unsupervised.fragments.forests import Forests
from dopframe.unsupervised.fragments.patterns import Patterns
from dopframe.unsupervised.fragments.tree_counts import TREES
from dopframe.unsupervised.probability.learned import listed_weights
from dopframe.unsupervised.probability.mass import mass_by_width
from dopframe.unsupervised.probability.subtree_scores import Scoring, Shaped

_NO_SHAPES = Shaped(
    *(np.empty(0, kind) for kind in (np.int64, np.int32, float, np.int32, float, np.int64))
)


class Grammar:
    """`count` and `weight` say how much each input of the corpus counts and weighs."""

    def __init__(self, forests: Forests, weights: Weights, share: Floats | float = 1.0) -> None:
        """Only a `share` of each input is used."""
        self.forests = forests
        self.weights = weights
        self.count = forests.fragments.count * share
        self.weight = np.exp(weights.log_root - weights.log_root.max()) * share
        self.keep, self.cut = float(weights.keep[0]), float(weights.cut[0])
        mass = TREES[: forests.longest + 1]
        if not weights.even:
            mass = mass_by_width(forests.rules, forests.longest, self.keep, self.cut)
        self.total = float(forests.by_width(self.weight) @ mass)

    def without(self, tokens: Ints) -> Grammar:
        """As if the first example with these tokens had not been learned from."""
        if (input := self.forests.find(tokens)) is None:
            return self
        fragments = self.forests.fragments
        copies = fragments.tree_weights()[fragments.roots == input]
        share = np.ones(len(self.count))
        share[input] = copies[1:].sum() / copies.sum()
        return Grammar(self.forests, self.weights, share)

    def scoring(self, patterns: Patterns) -> Scoring:
        """Each fragment gains -1, so that the best derivation is a shortest one."""
        trie, rules, shaped = patterns.trie, self.forests.rules, _NO_SHAPES
        if self.weights.patterns is not None:
            weight = listed_weights(self.weights.patterns, patterns)
        elif self.weights.even:
            from dopframe.unsupervised.probability.shapes import shaped as find_shaped

            shaped = find_shaped(self.forests, patterns, self.weight)
            weight = (trie.tally > 0) / self.total
        else:
            words = trie.leaves - trie.sites
            kept = np.where(trie.leaves > 1, trie.leaves - 2 + words * rules.word_nodes, 0)
            weight = trie.tally / self.total * self.keep**kept * self.cut**trie.sites
        with np.errstate(divide="ignore"):
            log_weight = np.log(weight)
        is_used = weight > 0
        return Scoring(
            trie.child,
            patterns.symbols,
            log_weight,
            np.full(len(weight), -1.0),
            shaped,
            -log(self.cut),
            log(self.weights.left),
            rules.word_nodes,
            rules.max_depth or 2 * LONGEST,
            int(trie.leaves[is_used].max(initial=0)),
            int(trie.sites[is_used].max(initial=0)),
        )
