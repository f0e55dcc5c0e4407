"""Reversible binarisation, with the refinements that make small fragments informative."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from dopframe import Tree
from dopframe_syntax.representation import english_marks
from dopframe_syntax.representation.labels import CHAIN, INNER, REFINED, categories, quote
from dopframe_syntax.representation.lexicon import Lexicon
from dopframe_syntax.sentence import is_preterminal

# In a smaller corpus, marking parents splits the counts too thin.
_TOKENS_FOR_PARENTS = 30_000


@dataclass(frozen=True, eq=False)
class _Child:
    """What a node's label needs to know of one child. Equal ones are shared, and hash quickly."""

    name: str
    is_phrase: bool = False
    verb_form: str = ""


_child = lru_cache(maxsize=2**12)(_Child)
_BARE_WORD = _Child("")


class Binariser:
    """Every node is marked with its parent. A tag also shows whether it ends its phrase, and any
    very common word that it has.

    Unary chains are collapsed, so the grammar has no cycles. Wide nodes are factored to the right,
    and an added node remembers its first child.
    """

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self._marks_parents = lexicon.n_tokens >= _TOKENS_FOR_PARENTS
        self._english = english_marks.is_english(lexicon.first_tags)
        self._preterminal = lru_cache(maxsize=2**17)(self._new_preterminal)
        self._labels = lru_cache(maxsize=2**17)(self._new_labels)

    def encode(self, tree: Tree) -> Tree:
        if is_preterminal(tree):
            return self._preterminal(tree.children[0], tree.label, "", False)[0]
        return self._phrase(tree, "")[0]

    def _shown(self, parent: str) -> str:
        return parent if self._marks_parents else ""

    def _new_preterminal(
        self, word: str, tag: str, parent: str, is_last: bool
    ) -> tuple[Tree, _Child]:
        place = self._shown(f"{parent}-last" if is_last else parent)
        common = self._lexicon.common_form(word, tag)
        label = f"{quote(tag)}{REFINED}{place}{common and '='}{common}"
        return Tree(label, [self._lexicon.terminal(word, tag)]), _child(tag)

    def _phrase(self, node: Tree, parent: str) -> tuple[Tree, _Child]:
        chain: tuple[str, ...] = (node.label,)
        while len(node.children) == 1 and parent:
            below = node.children[0]
            if isinstance(below, str) or is_preterminal(below):
                break
            node, chain = below, (*chain, below.label)
        children: list[Tree | str] = []
        kinds = []
        last = len(node.children) - 1
        for index, child in enumerate(node.children):
            if isinstance(child, str):
                children.append(self._lexicon.terminal(child, ""))
                kinds.append(_BARE_WORD)
                continue
            if isinstance(word := child.children[0], str) and len(child.children) == 1:
                encoded, kind = self._preterminal(word, child.label, node.label, index == last)
            else:
                encoded, kind = self._phrase(child, node.label)
            children.append(encoded)
            kinds.append(kind)
        label, inner_labels, kind = self._labels(chain, parent, *kinds)
        for inner in inner_labels:
            children.append(Tree(inner, (children.pop(-2), children.pop())))
        return Tree(label, children), kind

    def _new_labels(
        self, chain: tuple[str, ...], parent: str, *children: _Child
    ) -> tuple[str, list[str], _Child]:
        """The label of a node, and those of the nodes added inside it, from the right."""
        category, names = chain[-1], [child.name for child in children]
        form = mark = ""
        if self._english:
            form = english_marks.verb_form(category, names, [child.verb_form for child in children])
            mark = english_marks.mark(
                category, form, [one.name for one in children if one.is_phrase]
            )
        if len(children) == 1:
            mark += "-unary"
        return (
            f"{CHAIN.join(map(quote, chain))}{REFINED}{self._shown(parent)}{mark}",
            [f"{INNER}{quote(category)}{REFINED}{mark}|{name}" for name in names[-2:0:-1]],
            _child(chain[0], True, form),
        )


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
            names = [tags[position]] if tags and is_preterminal(part) else categories(part.label)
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
