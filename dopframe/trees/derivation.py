"""The fragments from which a tree was put together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dopframe.trees.tree import Tree


@dataclass(frozen=True)
class Derivation:
    """Encoded fragments in the order of their combination, each with the id of an example that
    holds it (None for one that came with the input)."""

    fragments: tuple[Tree, ...]
    origins: tuple[str | None, ...]

    def __len__(self) -> int:
        return len(self.fragments)

    def __str__(self) -> str:
        return " ∘ ".join(map(str, self.fragments))

    def _repr_html_(self) -> str:
        drawings = "<span>∘</span>".join(fragment.svg() for fragment in self.fragments)
        style = "display:flex;flex-wrap:wrap;gap:1em;align-items:flex-start"
        return f'<div style="{style}">{drawings}</div>'


class Part(NamedTuple):
    """A word or a site on a fragment's frontier, with the leaves of the tree that it covers."""

    start: int
    end: int
    is_word: bool


class Substituted(NamedTuple):
    tree: Tree
    #: One for each fragment.
    frontiers: list[list[Part]]


def substitute(fragments: Sequence[Tree], words: Iterable[str] = ()) -> Substituted | None:
    """Fill the leftmost open site with each fragment in turn; None unless one whole tree results.

    As far as they go, `words` take the place of the fragments' own.
    """
    if not fragments:
        return None
    spelled, position, used = iter(words), 0, 1
    frontiers: list[list[Part]] = [[] for _ in fragments]
    # The open nodes: each with its fragment's number, its first leaf, and its children so far.
    node, owner, start, remaining = fragments[0], 0, 0, iter(fragments[0].children)
    children: list[Tree | str] = []
    above: list[tuple[Tree, int, int, Iterator[Tree | str], list[Tree | str]]] = []
    while node.children:
        if isinstance(child := next(remaining, None), str):
            children.append(next(spelled, child))
            frontiers[owner].append(Part(position, position := position + 1, True))
        elif child is not None:
            above.append((node, owner, start, remaining, children))
            if not child.children:
                if used == len(fragments) or fragments[used].label != child.label:
                    return None
                child, owner, used = fragments[used], used, used + 1
            node, start, remaining, children = child, position, iter(child.children), []
        elif above:
            tree, filler, first = Tree(node.label, children), owner, start
            node, owner, start, remaining, children = above.pop()
            children.append(tree)
            if filler != owner:
                frontiers[owner].append(Part(first, position, False))
        else:
            is_whole = used == len(fragments)
            return Substituted(Tree(node.label, children), frontiers) if is_whole else None
    return None
