"""What an unsupervised model knows of its fragments."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from dopframe.fragments.frequent import Filter
from dopframe.fragments.table import Fragments
from dopframe.probability.index import Figures, FragmentIndex
from dopframe.probability.weights import Weights
from dopframe.trees.tree import Tree
from dopframe.unsupervised.fragments.forests import Forests
from dopframe.unsupervised.fragments.occurrences import frontier, occurrences
from dopframe.unsupervised.probability.grammar import Grammar
from dopframe.unsupervised.probability.lookup import log_weight, most_frequent


class ForestIndex(FragmentIndex):
    """A count is that among all binary trees, and an unknown word matches every word."""

    def __init__(self, fragments: Fragments, weights: Weights) -> None:
        super().__init__(fragments, weights)
        self._grammar = Grammar(Forests(fragments), weights)

    def caveats(self, words: Sequence[str]) -> Iterator[str]:
        known, left = self._fragments._numbers[1], self._weights.left
        if unknown := ", ".join(dict.fromkeys(word for word in words if word not in known)):
            yield f"The corpus lacks {unknown}. Each matches any word, and figures sum over those."
        if left < 1:
            each = "for each phrase on a left branch"
            yield f"A tree's probability is multiplied by {left:.3g} {each}."

    def most_frequent(self, wanted: Filter, top: int) -> Iterator[Tree]:
        depths = range(wanted.min_depth, wanted.max_depth + 1)
        return most_frequent(self._grammar, top, wanted.words, depths)

    def look_up(self, fragment: Tree, origins: int) -> Figures | None:
        grammar = self._grammar
        if (weight := log_weight(grammar, fragment)) == -np.inf:
            return None
        of_input = occurrences(grammar.forests, frontier(grammar.forests, fragment))
        holders = np.flatnonzero(of_input[self._fragments.roots])
        count = float(of_input @ grammar.count)
        return Figures(count, weight, holders[:origins].tolist(), len(holders))
