"""One root label for all trees, added only where the corpus has several."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from dopframe import Tree
from dopframe_syntax.categories import TOP, WRAPPERS


class Root(NamedTuple):
    label: str = TOP
    #: Whether no tree of the corpus has it, so that results should not either.
    added: bool = False

    @staticmethod
    def of(trees: Iterable[Tree]) -> Root:
        labels = Counter(tree.label for tree in trees)
        if len(labels) == 1:
            return Root(next(iter(labels)))
        used = [label for label, _ in labels.most_common() if label in WRAPPERS]
        return Root(used[0]) if used else Root(added=True)

    def put_on(self, tree: Tree) -> Tree:
        if tree.label == self.label:
            return tree
        if self.label in WRAPPERS:
            return Tree(self.label, tree.children if tree.label in WRAPPERS else [tree])
        return _only_child(tree) if tree.label in WRAPPERS else tree

    def take_off(self, tree: Tree) -> Tree:
        return _only_child(tree) if self.added else tree


def _only_child(tree: Tree) -> Tree:
    first = tree.children[0]
    return first if len(tree.children) == 1 and isinstance(first, Tree) else tree
