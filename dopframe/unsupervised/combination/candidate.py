"""From a subtree of the chart back to a tree, and to the fragments of its best derivation."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from dopframe.support.lazy import lazy
from dopframe.trees.binary import NO_LABEL
from dopframe.trees.derivation import Derivation
from dopframe.trees.tree import Tree
from dopframe.unsupervised.combination.chart import Chart
from dopframe.unsupervised.probability.subtree_scores import Values


class Scene(NamedTuple):
    """An input's chart, its words, and how to find an example that holds a fragment."""

    chart: Chart
    words: Sequence[str]
    origin: Callable[[Tree], str]


class BinaryTree:
    def __init__(
        self,
        scene: Scene,
        subtree: int,
        values: Values | None = None,
        figures: Mapping[str, float] | None = None,
    ) -> None:
        """`values` fix the derivation, which is otherwise a shortest one."""
        self._scene = scene
        own = scene.chart.values
        self._values = values or own
        self.subtree = subtree
        #: Ties go to the tree that branches further to the right.
        self.precedence = subtree
        self.figures = figures or {}
        self.log_probability = float(own.log_probability[subtree])
        self.shortest = round(-own.gain[subtree])

    @lazy
    def tree(self) -> Tree:
        return self._top(self.subtree, -1, -1, [])

    @lazy
    def derivation(self) -> Derivation:
        fragments, pending = [], [self.subtree]
        while pending:
            root = pending.pop()
            sites: list[int] = []
            bounds, words = int(self._values.bounds[root]), int(self._values.words[root])
            fragments.append(self._top(root, bounds, words, sites))
            pending += sites[::-1]
        return Derivation(tuple(fragments), tuple(map(self._scene.origin, fragments)))

    def _top(self, node: int, bounds: int, words: int, sites: list[int]) -> Tree:
        """The part of a subtree that has these boundaries and words; its sites join `sites`."""
        part = self._part(node, bounds, words, sites)
        return Tree(NO_LABEL, [part]) if isinstance(part, str) else part

    def _part(self, node: int, bounds: int, words: int, sites: list[int]) -> Tree | str:
        chart = self._scene.chart
        subtrees = chart.subtrees
        start, end = int(subtrees.start[node]), int(subtrees.end[node])
        if end == start + 1 and words >> start & 1:
            word = self._scene.words[start]
            return Tree(NO_LABEL, [word]) if chart.scoring.word_nodes else word
        if bounds & ((1 << end) - (2 << start)):
            children = subtrees.left[node], subtrees.right[node]
            return Tree(NO_LABEL, [self._part(child, bounds, words, sites) for child in children])
        sites.append(node)
        return Tree(NO_LABEL)
