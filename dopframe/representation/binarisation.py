"""Reversible binarisation, with the refinements that make small fragments informative."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from dopframe.representation.labels import CHAIN, INNER, REFINED, categories, quote
from dopframe.representation.lexicon import Lexicon
from dopframe.support.errors import InputError
from dopframe.trees.tree import Tree

# In a smaller corpus, marking parents splits the counts too thin.
_TOKENS_FOR_PARENTS = 30_000
#: A word that has siblings gets this and its parent's label for a tag. No real tag has a space.
BARE = " "

#: See `Refined.mark`.
Marker = Callable[[str, Sequence[tuple[str, bool, str]]], tuple[str, str]]


@dataclass(frozen=True, eq=False)
class _Child:
    """What a node's label needs to know of one child. Equal ones are shared, and hash quickly."""

    name: str
    is_phrase: bool = False
    passed: str = ""


_child = lru_cache(maxsize=2**12)(_Child)
_BARE_WORD = _child("")

# A node at the foot of its unary chain, the chain, the parent, and the children that are done.
_Open = tuple[Tree, tuple[str, ...], str, list[Tree | str], list[_Child]]


def is_preterminal(node: Tree) -> bool:
    return len(node.children) == 1 and isinstance(node.children[0], str)


def tagged_words(tree: Tree, tags_bare_words: bool = True) -> list[tuple[str, str]]:
    found = []
    pending: list[Tree | tuple[str, str]] = [tree]
    while pending:
        if isinstance(node := pending.pop(), tuple):
            found.append(node)
        elif len(children := node.children) == 1 and isinstance(children[0], str):
            found.append((children[0], node.label))
        else:
            for child in children[::-1]:
                if isinstance(child, str):
                    pending.append((child, (BARE + node.label) * tags_bare_words))
                else:
                    pending.append(child)
    return found


class Binariser:
    """Every node is marked with its parent. A tag also shows whether it ends its phrase, and any
    very common word that it has.

    Unary chains are collapsed, so the grammar has no cycles. Wide nodes are factored to the right,
    and an added node remembers its first child.
    """

    def __init__(self, lexicon: Lexicon, mark: Marker, tags_bare_words: bool) -> None:
        self._lexicon, self._mark, self._tags_bare_words = lexicon, mark, tags_bare_words
        self._marks_parents = lexicon.n_tokens >= _TOKENS_FOR_PARENTS
        self._preterminal = lru_cache(maxsize=2**17)(self._new_preterminal)
        self._labels = lru_cache(maxsize=2**17)(self._new_labels)

    def encode(self, tree: Tree) -> Tree:
        if is_preterminal(tree):
            return self._preterminal(tree.children[0], tree.label, "", False)[0]
        above = [_opened(tree, "")]
        while True:
            node, chain, parent, children, kinds = above[-1]
            last = len(node.children) - 1
            for index in range(len(children), last + 1):
                if isinstance(child := node.children[index], str):
                    encoded, kind = self._bare_word(child, node.label, index == last), _BARE_WORD
                elif len(child.children) == 1 and isinstance(word := child.children[0], str):
                    encoded, kind = self._preterminal(word, child.label, node.label, index == last)
                else:
                    above.append(_opened(child, node.label))
                    break
                children.append(encoded)
                kinds.append(kind)
            else:
                label, inner_labels, kind = self._labels(chain, parent, *kinds)
                for inner in inner_labels:
                    children.append(Tree(inner, (children.pop(-2), children.pop())))
                above.pop()
                if not above:
                    return Tree(label, children)
                above[-1][3].append(Tree(label, children))
                above[-1][4].append(kind)

    def _shown(self, parent: str) -> str:
        return parent if self._marks_parents else ""

    def _bare_word(self, word: str, parent: str, is_last: bool) -> Tree | str:
        if not self._tags_bare_words:
            return self._lexicon.terminal(word, "")
        label = f"{INNER}{quote(parent)}{REFINED}word{'-last' * is_last}"
        return Tree(label, [self._lexicon.terminal(word, BARE + parent)])

    def _new_preterminal(
        self, word: str, tag: str, parent: str, is_last: bool
    ) -> tuple[Tree, _Child]:
        place = self._shown(f"{parent}-last" if is_last else parent)
        common = self._lexicon.common_form(word, tag)
        label = f"{quote(tag)}{REFINED}{place}{common and '='}{common}"
        return Tree(label, [self._lexicon.terminal(word, tag)]), _child(tag)

    def _new_labels(
        self, chain: tuple[str, ...], parent: str, *children: _Child
    ) -> tuple[str, list[str], _Child]:
        """The label of a node, and those of the nodes added inside it, from the right."""
        category, names = chain[-1], [child.name for child in children]
        mark, passed = self._mark(category, [(c.name, c.is_phrase, c.passed) for c in children])
        if len(children) == 1:
            mark += "-unary"
        return (
            f"{CHAIN.join(map(quote, chain))}{REFINED}{self._shown(parent)}{mark}",
            [f"{INNER}{quote(category)}{REFINED}{mark}|{name}" for name in names[-2:0:-1]],
            _child(chain[0], True, passed),
        )


def _opened(node: Tree, parent: str) -> _Open:
    chain: tuple[str, ...] = (node.label,)
    while len(node.children) == 1 and parent:
        below = node.children[0]
        if isinstance(below, str) or is_preterminal(below):
            break
        node, chain = below, (*chain, below.label)
    if not node.children:
        raise InputError(f"the node ({node.label}) is empty")
    return node, chain, parent, [], []


def unbinarise(tree: Tree, words: Sequence[str], tags: Sequence[str] | None = None) -> Tree:
    """The treebank's own tree, over the given words and any given tags."""
    position = 0
    built: list[Tree | str] = []
    # A binarised node is as deep as it was wide, so this must not recurse. A pair closes a node:
    # its categories, and where its children begin.
    pending: list[Tree | str | tuple[Sequence[str], int]] = [tree]
    while pending:
        part = pending.pop()
        if isinstance(part, Tree):
            names: Sequence[str] = categories(part.label)
            if tags and names and is_preterminal(part):
                names = [tags[position]]
            pending += (names, len(built)), *part.children[::-1]
        elif isinstance(part, str):
            built.append(words[position])
            position += 1
        else:
            closed, first = part
            for name in closed[::-1]:
                built[first:] = [Tree(name, built[first:])]
    (restored,) = built
    assert isinstance(restored, Tree)
    return restored
