"""The forest of one given tree, over which a sweep yields that tree's exact scores."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from dopframe.combination.grammar.binarise import NONE
from dopframe.combination.grammar.forest import Forest, build_forest
from dopframe.combination.grammar.lattice import Readings
from dopframe.combination.grammar.rules import Grammar
from dopframe.trees.tree import Tree

# The items over one span, by symbol. There are several only where a word has several readings.
_Items = dict[int, int]


class TreeMatcher:
    def __init__(self, grammar: Grammar) -> None:
        self._grammar = grammar
        self._labels = {label: symbol for symbol, label in enumerate(grammar.fragments.labels)}
        owner = grammar.owner.tolist()
        #: By the label that a rule builds or helps to build, whether it is glue, and its children.
        self._rules = {
            (owner[parent], parent > grammar.goal, left, right): (rule, parent)
            for rule, (parent, left, right) in enumerate(grammar.rules.tolist())
        }

    def forest(self, tree: Tree, readings: Readings) -> Forest | None:
        """None if the tree uses a rule that the corpus lacks."""
        grammar = self._grammar
        # Readings are the first items, in their own order. Sweeps need no spans.
        symbols: list[int] = readings.symbol.tolist()
        starts = readings.start.tolist()
        edges: list[tuple[int, int, int, int]] = []

        def combine(label: int | None, glue: bool, lefts: _Items, rights: _Items) -> _Items:
            made: _Items = defaultdict(lambda: len(symbols))
            for left, left_item in lefts.items():
                for right, right_item in rights.items():
                    if found := self._rules.get((label, glue, left, right)):
                        rule, parent = found
                        if made[parent] == len(symbols):
                            symbols.append(parent)
                        edges.append((made[parent], rule, left_item, right_item))
            return made

        def word(position: int) -> _Items:
            return {symbols[item]: item for item in range(starts[position], starts[position + 1])}

        finished: list[tuple[_Items, int]] = []
        for node, start, end in tree.spans():
            label, rest = self._labels.get(node.label), {NONE: NONE}
            for index in reversed(range(len(node.children))):
                if isinstance(node.children[index], str):
                    items, end = word(end - 1), end - 1
                else:
                    items, end = finished.pop()
                is_last = 0 < index == len(node.children) - 1
                rest = items if is_last else combine(label, index > 0, items, rest)
            finished.append((rest if node.children else {}, start))
        top = combine(grammar.goal, False, finished[0][0], {NONE: NONE})
        if not top:
            return None
        items_table = np.zeros((len(symbols), 3), np.int32)
        items_table[:, 0] = symbols
        reading = np.zeros(len(symbols))
        reading[: len(readings.weight)] = np.log(readings.weight)
        return build_forest(
            items_table,
            reading,
            np.array(edges, np.int32),
            top[grammar.goal],
            grammar.first_word,
            grammar.cycles.cyclic,
            0,
        )
