"""Reversible binarisation, with the annotations that make depth-1 fragments informative."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from dopframe import Tree
from dopframe_syntax.labels import categories, quote
from dopframe_syntax.sentence import is_preterminal


class Binariser:
    def __init__(self, terminal: Callable[[str, str], str]) -> None:
        self._terminal = terminal

    def encode(self, tree: Tree) -> Tree:
        return self._node(tree, "")

    def _node(self, node: Tree, parent: str) -> Tree:
        name = chain = quote(node.label)
        if is_preterminal(node):
            return Tree(name, [self._terminal(node.children[0], node.label)])
        while parent and len(node.children) == 1 and not is_preterminal(node.children[0]):
            node = node.children[0]
            name = quote(node.label)
            chain += f"+{name}"
        children = [self._node(child, name) for child in node.children]
        while len(children) > 2:
            children[-2:] = [Tree(f"@{name}^{parent}|{node.children[len(children)-3].label}", children[-2:])]
        return Tree(f"{chain}^{parent}", children)


def unbinarise(tree: Tree, words: Sequence[str]) -> Tree:
    """The treebank's own tree, over the given words."""
    remaining = iter(words)
    # Binarisation makes a flat node as deep as it is wide, so this must not recurse.
    def restore(node: Tree, parts: list[list[Tree | str] | str]) -> list[Tree | str]:
        children: list[Tree | str] = []
        for part in parts:
            children += [next(remaining)] if isinstance(part, str) else part
        for label in reversed(categories(node.label)):
            children = [Tree(label, children)]
        return children

    return tree.fold(restore)[0]
