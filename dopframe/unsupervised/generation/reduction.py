"""U-DOP's forests as a context-free grammar that the table's sampler can draw from.

This is Goodman's reduction, with a symbol for each passage of the corpus. It stays small because
the passages are *masked*: the words that a condition does not name are all alike in them.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from math import log
from typing import NamedTuple

import numpy as np

from dopframe.combination.generation.graph import GLUE, Graph
from dopframe.unsupervised.fragments.forests import Rules
from dopframe.unsupervised.fragments.tree_counts import TREES
from dopframe.unsupervised.probability.mass import Outlines

#: Masked words, by their numbers.
Passage = tuple[int, ...]


class Open(NamedTuple):
    """A site, or the start. It is filled by a fragment of one token, or of several, or either."""

    narrow: bool
    wide: bool
    is_left: bool = False


class Site(NamedTuple):
    """A site over so many tokens of the corpus."""

    width: int
    is_left: bool


class Kept(NamedTuple):
    """A node of a fragment, with the depth that is left to it and the outline of its frontier."""

    passage: Passage
    depth: int | None
    outline: int


class Chain(NamedTuple):
    """The end of a listed pattern, with -1 for a site."""

    leaves: Passage


START, NARROW, WIDE = Open(True, True), Open(True, False), Open(False, True)


class RuleBook:
    """Weighted rules of one or two children. A child that is a whole number is a word."""

    def __init__(self, words: Sequence[str]) -> None:
        self._words = words
        self._rules: list[tuple[Hashable, Sequence[Hashable], float]] = []
        self.symbols: dict[Hashable, int] = {START: 0}

    def add(self, symbol: Hashable, children: Sequence[Hashable], weight: float) -> None:
        self.symbols.setdefault(symbol, len(self.symbols))
        self._rules.append((symbol, children, weight))

    def graph(self) -> Graph:
        """Its labels are the numbers of the symbols, as text."""
        symbols, n_labels = self.symbols, len(self.symbols)
        empty = n_labels + len(self._words)
        rows = [(part if part < n_labels else GLUE, part, part) for part in range(empty + 1)]
        root = [-np.inf] * len(rows)
        for symbol, children, weight in self._rules:
            parts = [n_labels + one if isinstance(one, int) else symbols[one] for one in children]
            rows.append((symbols[symbol], parts[0], parts[1] if len(parts) > 1 else empty))
            root.append(log(weight))
        label, left, right = np.ascontiguousarray(np.array(rows).T)
        fillers = empty + 1 + np.argsort(label[empty + 1 :], kind="stable")
        return Graph(
            list(map(str, range(n_labels))),
            self._words,
            label,
            left,
            right,
            np.zeros(len(rows)),
            np.full(len(rows), -np.inf),
            np.array(root),
            [slice(empty + 1, len(rows))],
            fillers,
            np.searchsorted(label[fillers], np.arange(n_labels + 1)),
            np.eye(1, n_labels)[0],
        )

    def add_sites(self, word_nodes: bool, left: float) -> None:
        """Once NARROW and WIDE have their rules."""
        kinds = [kind for kind in (NARROW, WIDE) if kind in self.symbols]
        for kind in kinds:
            self.add(START, [kind], 1)
        used = {one for _, children, _ in self._rules for one in children if isinstance(one, Site)}
        for site, kind in product(sorted(used), kinds):
            if word_nodes or kind == WIDE:
                self.add(site, [kind], left if site.is_left and kind == WIDE else 1)

    def add_pattern(self, leaves: Passage, weight: float) -> None:
        for start in range(len(leaves) - 1, -1, -1):
            if (chain := Chain(leaves[start:])) not in self.symbols:
                first = Site(0, False) if leaves[start] < 0 else leaves[start]
                rest = [Chain(leaves[start + 1 :])] * (start + 1 < len(leaves))
                self.add(chain, [first, *rest], 1)
        self.add(WIDE if len(leaves) > 1 else NARROW, [Chain(leaves)], weight)


class Reduction:
    """Adds the rules of passages to a book."""

    def __init__(self, book: RuleBook, rules: Rules, keep: float, cut: float, left: float) -> None:
        self._book, self._rules = book, rules
        self._keep, self._cut, self._left = keep, cut, left
        outlines = Outlines(rules)
        self._site, self._word = int(outlines.site.argmax()), int(outlines.word.argmax())
        self._joins = {
            (left, right): both for left, right, both in np.argwhere(outlines.joins).tolist()
        }
        self._known: dict[tuple[Passage, int | None], list[Kept]] = {}

    def add_passage(self, passage: Passage, weight: float) -> None:
        for node in self._nodes(passage, self._rules.max_depth):
            self._book.add(WIDE if len(passage) > 1 else NARROW, [node], weight)

    def _nodes(self, passage: Passage, depth: int | None) -> list[Kept]:
        depth = None if depth is None or depth > len(passage) else depth
        if (passage, depth) not in self._known:
            found = set()
            for outline, children, weight in self._expansions(passage, depth):
                found.add(node := Kept(passage, depth, outline))
                self._book.add(node, children, weight)
            self._known[passage, depth] = sorted(found, key=lambda node: node.outline)
        return self._known[passage, depth]

    def _expansions(
        self, passage: Passage, depth: int | None
    ) -> Iterator[tuple[int, Sequence[Hashable], float]]:
        if len(passage) == 1:
            yield self._word, passage, 1
        below = depth and depth - 1
        for split in range(1, len(passage)):
            sides = (
                self._parts(passage[:split], below, True),
                self._parts(passage[split:], below, False),
            )
            for (first, left, weight), (second, right, other) in product(*sides):
                if (first, second) in self._joins:
                    yield self._joins[first, second], (left, right), weight * other

    def _parts(
        self, passage: Passage, depth: int | None, is_left: bool
    ) -> Iterator[tuple[int, Hashable, float]]:
        """What a child may be, each with its outline and weight."""
        width = len(passage)
        if width == 1 and not self._rules.word_nodes:
            yield self._word, passage[0], 1
            return
        yield self._site, Site(width, is_left), TREES[width] * (1 if depth == 0 else self._cut)
        weight = self._keep * (self._left if is_left and width > 1 else 1)
        for node in self._nodes(passage, depth) if depth != 0 else ():
            yield node.outline, node, weight
