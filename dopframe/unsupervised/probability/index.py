"""What an unsupervised model knows of its fragments."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from dopframe.explaining.facts import Figures, Index
from dopframe.explaining.frequent import Filter
from dopframe.tree import Tree
from dopframe.unsupervised.forests import Forests
from dopframe.unsupervised.grammar import Grammar
from dopframe.unsupervised.lookup import log_weight, most_frequent
from dopframe.unsupervised.occurring import frontier, occurrences

if TYPE_CHECKING:
    from dopframe.model import Model


class ForestIndex(Index):
    """A count is that among all binary trees, and an unknown word matches every word."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._grammar = Grammar(Forests(model.fragments), model._weights)

    def most_frequent(self, wanted: Filter, top: int) -> Iterator[Tree]:
        depths = range(wanted.min_depth, wanted.max_depth + 1)
        return most_frequent(self._grammar, top, wanted.words, depths)

    def _look_up(self, fragment: Tree, origins: int) -> Figures | None:
        grammar = self._grammar
        if (weight := log_weight(grammar, fragment)) == -np.inf:
            return None
        of_input = occurrences(grammar.forests, frontier(grammar.forests, fragment))
        holders = np.flatnonzero(of_input[self._fragments.roots])
        count = float(of_input @ grammar.count)
        return Figures(count, weight, holders[:origins].tolist(), len(holders))
