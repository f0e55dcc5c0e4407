"""From dependencies to phrases, as in Bod (2009), section 5: each head projects one phrase."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dopframe import Example, Tree
from dopframe_syntax.categories import UNLABELLED


class Token(NamedTuple):
    word: str
    #: Empty where the file has none.
    tag: str
    is_punctuation: bool
    #: Counted from 1. A root has 0, and so has every word of a file that is read as input.
    head: int


@dataclass(frozen=True)
class Utterance(Example):
    """A sentence of a dependency treebank. The selection builds its tree, because that depends on
    which tokens stay."""

    tokens: tuple[Token, ...] = field(default=(), repr=False)
    #: The speaker's role and name, as far as they are known.
    speaker: tuple[str, ...] = ()
    awaits_tree: bool = field(default=False, repr=False)
    #: The head projections of `tokens`, as they are and binarised.
    flat: Tree | None = field(default=None, repr=False)
    binary: Tree | None = field(default=None, repr=False)

    @property
    def is_projected(self) -> bool:
        """False once a caller has put another tree, or none, in place of ours."""
        return self.tree is not None and (self.tree is self.flat or self.tree is self.binary)


def keep_tokens(tokens: Sequence[Token], kept: Sequence[bool]) -> tuple[Token, ...]:
    """The dependents of a token that goes pass to its own head."""
    if all(kept):
        return tuple(tokens)
    staying = [old for old, stays in enumerate(kept, 1) if stays]
    numbers = {old: new for new, old in enumerate([0, *staying])}

    def new_head(head: int) -> int:
        while head not in numbers:
            head = tokens[head - 1].head
        return numbers[head]

    return tuple(tokens[n - 1]._replace(head=new_head(tokens[n - 1].head)) for n in staying)


def project(tokens: Sequence[Token]) -> tuple[Tree, int]:
    """The flat tree, and how many arcs had to be lifted to keep the words in order."""
    heads = [0, *(token.head for token in tokens)]
    lifted = set()
    while word := _shortest_crossing_arc(heads):
        heads[word] = heads[heads[word]]
        lifted.add(word)
    dependents = _dependents(heads)
    phrases: dict[int, Tree] = {}
    for head in reversed(_top_down(dependents)[1:]):
        token = tokens[head - 1]
        phrases[head] = Tree(token.tag or UNLABELLED, [token.word])
        if dependents[head]:
            phrases[head] = Tree(
                UNLABELLED, [phrases[n] for n in sorted([head, *dependents[head]])]
            )
    roots = [phrases[root] for root in dependents[0]]
    is_one_phrase = len(roots) == 1 and len(tokens) > 1
    return roots[0] if is_one_phrase else Tree(UNLABELLED, roots), len(lifted)


def binarise(tree: Tree) -> Tree:
    """Every node of more than two children becomes right-branching."""
    return tree.fold(_right_branching)


def _right_branching(node: Tree, children: list[Tree | str]) -> Tree:
    while len(children) > 2:
        children[-2:] = [Tree(UNLABELLED, children[-2:])]
    return Tree(node.label, children)


def _dependents(heads: Sequence[int]) -> list[list[int]]:
    dependents: list[list[int]] = [[] for _ in heads]
    for word in range(1, len(heads)):
        dependents[heads[word]].append(word)
    return dependents


def _top_down(dependents: Sequence[Sequence[int]]) -> list[int]:
    order = [0]
    for head in order:
        order.extend(dependents[head])
    return order


def _shortest_crossing_arc(heads: Sequence[int]) -> int | None:
    """The dependent of the shortest arc over a word that its head does not dominate."""
    # Sets of words, as bits.
    dominated = [1 << word for word in range(len(heads))]
    for word in reversed(_top_down(_dependents(heads))):
        dominated[heads[word]] |= dominated[word]
    crossing = [
        (abs(head - word), word)
        for word, head in enumerate(heads)
        if head and ((1 << max(head, word)) - (1 << min(head, word))) & ~dominated[head]
    ]
    return min(crossing)[1] if crossing else None
