"""The fragments that have one pattern. Its `kinds` are "1" for a word and "0" for a site."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from dopframe.trees.binary import NO_LABEL
from dopframe.trees.tree import Tree
from dopframe.unsupervised.fragments.tree_counts import TREES

Leaf = Tree | str


@lru_cache(maxsize=2**18)
def count_bracketings(kinds: str, depth: int | None, word_nodes: bool) -> float:
    """How many there are within a depth."""
    if depth is None or depth >= len(kinds):
        return float(TREES[len(kinds)])
    if depth <= 0:
        return float(depth == 0 and (kinds == "0" or (kinds == "1" and not word_nodes)))
    return sum(_by_split(kinds, depth, word_nodes))


def _by_split(kinds: str, depth: int, word_nodes: bool) -> list[float]:
    return [
        count_bracketings(kinds[:split], depth - 1, word_nodes)
        * count_bracketings(kinds[split:], depth - 1, word_nodes)
        for split in range(1, len(kinds))
    ]


def bracketings(leaves: Sequence[Leaf], depth: int, word_nodes: bool) -> Iterator[Tree]:
    """Those of exactly this depth."""

    def exactly(part: Sequence[Leaf], depth: int) -> Iterator[Leaf]:
        if not exists(part, depth):
            return
        if len(part) == 1:
            yield _leaf(part[0], word_nodes)
        for split in range(1, len(part)):
            lower = [(d, depth - 1) for d in range(depth)] + [
                (depth - 1, d) for d in range(depth - 1)
            ]
            for left_depth, right_depth in lower:
                if exists(part[split:], right_depth):
                    for left in exactly(part[:split], left_depth):
                        for right in exactly(part[split:], right_depth):
                            yield Tree(NO_LABEL, [left, right])

    def exists(part: Sequence[Leaf], depth: int) -> bool:
        within, less = (count_bracketings(_kinds(part), d, word_nodes) for d in (depth, depth - 1))
        return within > less

    if len(leaves) == 1:
        return iter([Tree(NO_LABEL, leaves)] * (depth == 1))
    return (tree for tree in exactly(leaves, depth) if isinstance(tree, Tree))


def any_bracketing(
    leaves: Sequence[Leaf], depth: int, word_nodes: bool, random: np.random.Generator
) -> Leaf:
    """One of those within a depth, each as likely as the others."""
    if len(leaves) == 1:
        return _leaf(leaves[0], word_nodes)
    totals = np.cumsum(_by_split(_kinds(leaves), depth, word_nodes))
    split = 1 + int(np.searchsorted(totals, random.random() * totals[-1], "right"))
    parts = leaves[:split], leaves[split:]
    return Tree(NO_LABEL, [any_bracketing(part, depth - 1, word_nodes, random) for part in parts])


def _kinds(leaves: Sequence[Leaf]) -> str:
    return "".join("1" if isinstance(leaf, str) else "0" for leaf in leaves)


def _leaf(leaf: Leaf, word_nodes: bool) -> Leaf:
    return Tree(NO_LABEL, [leaf]) if word_nodes and isinstance(leaf, str) else leaf
