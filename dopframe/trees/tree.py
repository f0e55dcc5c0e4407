"""The one tree class. Nothing here recurses, because a melody is a tree thousands of nodes deep."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Final, TypeVar

from dopframe.support.errors import InputError
from dopframe.trees.brackets import MAX_NESTING, Pieces, escape, parse_brackets

T = TypeVar("T")


class Tree:
    """A label over a sequence of trees and words; treat it as immutable.

    In a fragment, a node without children is an open substitution site.

    >>> tree = Tree.from_brackets("(S (NP she) (VP saw (NP it)))")
    >>> tree.leaves()
    ['she', 'saw', 'it']
    >>> [(node.label, start, end) for node, start, end in tree.spans()]
    [('NP', 0, 1), ('NP', 2, 3), ('VP', 1, 3), ('S', 0, 3)]
    """

    __slots__ = ("children", "label")

    def __init__(self, label: str, children: Iterable[Tree | str] = ()) -> None:
        self.label: Final = label
        self.children: Final = tuple(children)

    @staticmethod
    def from_brackets(text: str) -> Tree:
        """Read exactly one tree, or raise InputError."""
        trees = parse_brackets(text, MAX_NESTING, Pieces(Tree))
        if len(trees) != 1:
            raise InputError(f"expected one tree, found {len(trees)}")
        return trees[0]

    def leaves(self) -> list[str]:
        """The words, from left to right."""
        return [part for part in self._preorder() if isinstance(part, str)]

    def subtrees(self) -> Iterator[Tree]:
        """Every node, parents first and from left to right."""
        return (part for part in self._preorder() if not isinstance(part, str))

    def spans(self) -> Iterator[tuple[Tree, int, int]]:
        """Every node, children first, with the half-open range of the words under it."""
        position = 0
        stack = [(self, 0, iter(self.children))]
        while stack:
            node, start, remaining = stack[-1]
            for child in remaining:
                if not isinstance(child, str):
                    stack.append((child, position, iter(child.children)))
                    break
                position += 1
            else:
                stack.pop()
                yield node, start, position

    def fold(self, visit: Callable[[Tree, list[T | str]], T]) -> T:
        """Call `visit(node, results of its children)` bottom-up; a word is its own result."""
        results: list[Any] = []
        stack = [(self, 0, iter(self.children))]
        while stack:
            node, first, remaining = stack[-1]
            for child in remaining:
                if not isinstance(child, str):
                    stack.append((child, len(results), iter(child.children)))
                    break
                results.append(child)
            else:
                stack.pop()
                results[first:] = [visit(node, results[first:])]
        result: T = results[0]
        return result

    def to(self, make: Callable[[str, list[Any]], T]) -> T:
        """Convert to another class that is made from a label and children, such as `nltk.Tree`."""
        return self.fold(lambda node, children: make(node.label, children))

    def with_leaves(self, words: Iterable[str]) -> Tree:
        """The same structure over other words, of which there must be as many."""
        supply = list(words)
        flat = list(self._flat())
        places = [index for index, part in enumerate(flat) if isinstance(part, str)]
        for index, word in zip(places, supply, strict=True):
            flat[index] = word
        return _from_flat(flat)

    def draw(self) -> str:
        """The tree in box-drawing characters, for a terminal."""
        from dopframe.trees.drawing import draw_text

        return draw_text(self)

    def svg(self) -> str:
        """The tree as an SVG image."""
        from dopframe.trees.drawing import draw_svg

        return draw_svg(self)

    def _repr_svg_(self) -> str:
        return self.svg()

    def _preorder(self) -> Iterator[Tree | str]:
        stack: list[Tree | str] = [self]
        while stack:
            part = stack.pop()
            yield part
            if not isinstance(part, str):
                stack.extend(reversed(part.children))

    def _flat(self) -> tuple[str | tuple[str, int], ...]:
        return tuple(
            part if isinstance(part, str) else (part.label, len(part.children))
            for part in self._preorder()
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and self._flat() == other._flat()

    def __hash__(self) -> int:
        return hash(self._flat())

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_flat, (self._flat(),)

    def __str__(self) -> str:
        pieces: list[str] = []
        stack: list[Tree | str | None] = [self]
        while stack:
            part = stack.pop()
            if part is None:
                pieces.append(")")
            elif isinstance(part, str):
                pieces.append(f" {escape(part)}")
            else:
                pieces.append(f" ({escape(part.label)}")
                stack.append(None)
                stack.extend(reversed(part.children))
        return "".join(pieces)[1:]

    def __repr__(self) -> str:
        return f"<Tree {self}>"


def _from_flat(flat: Iterable[str | tuple[str, int]]) -> Tree:
    built: list[Any] = []
    for part in reversed(list(flat)):
        if isinstance(part, str):
            built.append(part)
        else:
            built.append(Tree(part[0], [built.pop() for _ in range(part[1])]))
    tree: Tree = built[0]
    return tree
