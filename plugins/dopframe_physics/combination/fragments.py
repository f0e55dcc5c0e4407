"""The fragments that a model may use, whether the corpus's nodes imply them or a list has them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import inf

import numpy as np

from dopframe import FragmentList, Fragments, Weights


class Table:
    """Nodes that come after their children. The first `sites` of them are open, and no rules."""

    def __init__(
        self, source: Fragments | FragmentList, relations: Mapping[int, int], sites: int = 0
    ) -> None:
        self.label: list[int] = source.label.tolist()
        self.count: list[float] = source.count.tolist()
        arcs, starts = source.children.tolist(), source.child_start.tolist()
        self.children: list[tuple[int, ...]] = [
            tuple(child for child in arcs[start:end] if child >= 0)
            for start, end in pairwise(starts)
        ]
        self.relation = [relations[label] for label in self.label]
        self.nodes: dict[int, list[int]] = defaultdict(list)
        for node in range(sites, len(self.label)):
            self.nodes[self.relation[node]].append(node)

    def restates(self, node: int) -> bool:
        """Whether a node is a mathematical step to an equivalent equation."""
        children = self.children[node]
        return len(children) == 1 and self.relation[children[0]] == self.relation[node]

    def rule(self, node: int) -> tuple[int, ...]:
        """The labels of a node and its children."""
        return self.label[node], *(self.label[child] for child in self.children[node])

    def height(self) -> int:
        heights: list[int] = []
        for children in self.children:
            heights.append(1 + max((heights[child] for child in children), default=0))
        return max(heights)


class FragmentSet:
    """A fragment starts at a node of `table`, and each child below is either kept or cut off.

    `root`, `keep` and `cut` hold the log weights of those three for each node, or -inf for what is
    not allowed. A list leaves no choice: its sites are always cut, and its other entries kept.
    `relations` gives each label's relation.
    """

    def __init__(
        self, fragments: Fragments, weights: Weights, relations: Mapping[int, int]
    ) -> None:
        self._fragments = fragments
        self.corpus = self.table = Table(fragments, relations)
        self.root: list[float] = weights.log_root.tolist()
        self.keep: list[float] = np.log(weights.keep)[fragments.label].tolist()
        self.cut: list[float] = np.log(weights.cut)[fragments.label].tolist()
        #: 0 stands for no limit.
        self.depth = fragments.max_depth or 0
        if weights.listed is not None:
            sites = len(fragments.labels)
            self.table = Table(weights.listed, relations, sites)
            others = len(self.root) - sites
            self.keep = [-inf] * sites + [0.0] * others
            self.cut = [0.0] * sites + [-inf] * others
        if weights.listed is not None or self.depth >= self.corpus.height():
            self.depth = 0
        #: Each label's part of all nodes in the corpus.
        self.share: list[float] = (
            np.bincount(fragments.label, fragments.count) / fragments.count.sum()
        ).tolist()

    def rank(self, nodes: Sequence[int]) -> tuple[int, bool]:
        """That of the fragment which starts at just these nodes, and whether it is exact."""
        count = sum(self.table.count[node] for node in nodes)
        return self._fragments.rank(self.table.label[nodes[0]], count)

    def origin(self, node: int) -> str:
        """The id of an exemplar that holds the fragments which start at a node of `table`."""
        if self.table is not self.corpus:
            alike = self.corpus.nodes[self.table.relation[node]]
            node = next(one for one in alike if self._holds(one, node))
        return self._fragments.origin(node)

    def _holds(self, node: int, entry: int) -> bool:
        if self.keep[entry] == -inf:
            return True
        return self.corpus.rule(node) == self.table.rule(entry) and all(
            map(self._holds, self.corpus.children[node], self.table.children[entry])
        )
