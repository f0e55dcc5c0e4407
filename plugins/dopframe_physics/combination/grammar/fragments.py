"""The fragments that a model may use, whether the corpus's nodes imply them or a list has them."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from math import inf
from typing import TypeVar

import numpy as np

from dopframe import FragmentList, Fragments, Weights

T = TypeVar("T")


def detached(value: T) -> T:
    """A copy of an object, with lists, sets and dicts of its own."""
    other = copy.copy(value)
    for name, member in vars(value).items():
        if isinstance(member, list | set | dict):
            setattr(other, name, copy.copy(member))
    return other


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
        #: For a copy, the node of the model's own that it stems from.
        self.source = list(range(len(self.label)))
        self.is_site = [node < sites for node in self.source]

    def add_copies(
        self, nodes: Iterable[int], labels: Mapping[int, int], relations: Mapping[int, int]
    ) -> list[int]:
        """Append some nodes again with all below them, under other labels. Return the originals."""
        copies: dict[int, int] = {}

        def add(node: int) -> int:
            if node not in copies:
                self.children.append(tuple(map(add, self.children[node])))
                copies[node], label = len(self.label), labels[self.label[node]]
                self.label.append(label)
                self.relation.append(relations[label])
                for column in (self.count, self.source, self.is_site):
                    column.append(column[node])  # type: ignore[arg-type]
                if not self.is_site[node]:
                    # A new list, as the old one is shared with the table that this was copied from.
                    self.nodes[relations[label]] = [*self.nodes[relations[label]], copies[node]]
            return copies[node]

        for node in nodes:
            add(node)
        return list(copies)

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
            np.bincount(fragments.label, fragments.count, len(fragments.labels))
            / fragments.count.sum()
        ).tolist()

        self._printed = list(range(len(self.share)))

    def extensible(self) -> FragmentSet:
        """The same, to which copies can be added without changing this."""
        other = detached(self)
        other.corpus = detached(self.corpus)
        other.table = other.corpus if self.table is self.corpus else detached(self.table)
        return other

    def add_copies(
        self, nodes: Sequence[int], labels: Mapping[int, int], relations: Mapping[int, int]
    ) -> None:
        """Copy the fragments of some nodes of the corpus, which come with all below them.

        `labels` gives the new label for each of theirs, counting on from the last.
        """
        self.share += [self.share[label] for label in labels]
        self._printed += [self._printed[label] for label in labels]
        entries = self.corpus.add_copies(nodes, labels, relations)
        if self.table is not self.corpus:
            table = self.table
            held = {
                entry
                for node in nodes
                for entry in table.nodes.get(self.corpus.relation[node], ())
                if self._holds(node, entry)
            }
            entries = table.add_copies(sorted(held), labels, relations)
        for weights in (self.root, self.keep, self.cut):
            weights += [weights[entry] for entry in entries]

    def rank(self, nodes: Sequence[int]) -> tuple[int, bool]:
        """That of the fragment which starts at just these nodes, and whether it is exact."""
        count = sum(self.table.count[node] for node in nodes)
        return self._fragments.rank(self._printed[self.table.label[nodes[0]]], count)

    def origin(self, node: int) -> str:
        """The id of an exemplar that holds the fragments which start at a node of `table`."""
        node = self.table.source[node]
        if self.table is not self.corpus:
            alike = self.corpus.nodes[self.table.relation[node]]
            node = next(one for one in alike if self._holds(one, node))
        return self._fragments.origin(node)

    def _holds(self, node: int, entry: int) -> bool:
        if self.table.is_site[entry]:
            return True
        return self.corpus.rule(node) == self.table.rule(entry) and all(
            map(self._holds, self.corpus.children[node], self.table.children[entry])
        )
