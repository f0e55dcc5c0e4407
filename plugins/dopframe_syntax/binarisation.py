"""Reversible binarisation, with the refinements that make small fragments informative."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from dopframe import Tree
from dopframe_syntax import english
from dopframe_syntax.labels import CHAIN, INNER, REFINED, categories, quote
from dopframe_syntax.lexicon import Lexicon
from dopframe_syntax.sentence import is_preterminal

# In a smaller corpus, marking parents splits the counts too thin.
_TOKENS_FOR_PARENTS = 30_000


class Binariser:
    """Every node is marked with its parent, and the tag of a very common word with that word.

    Unary chains are collapsed, so the grammar has no cycles. Wide nodes are factored to the right,
    and an added node remembers its first child.
    """

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self._marks_parents = lexicon.n_tokens >= _TOKENS_FOR_PARENTS
        self._english = english.is_english(lexicon.tags)
        self._preterminal = lru_cache(maxsize=2**17)(self._new_preterminal)

    def encode(self, tree: Tree) -> Tree:
        if is_preterminal(tree):
            return self._preterminal(tree.children[0], tree.label, "")
        return self._phrase(tree, "")[0]

    def _shown(self, parent: str) -> str:
        return parent if self._marks_parents else ""

    def _new_preterminal(self, word: str, tag: str, parent: str) -> Tree:
        common = self._lexicon.common_form(word, tag)
        label = f"{quote(tag)}{REFINED}{self._shown(parent)}{common and '='}{common}"
        return Tree(label, [self._lexicon.terminal(word, tag)])

    def _phrase(self, node: Tree, parent: str) -> tuple[Tree, str]:
        """The encoded node, and the form of its verb."""
        chain = quote(node.label)
        while parent and len(node.children) == 1:
            below = node.children[0]
            if isinstance(below, str) or is_preterminal(below):
                break
            node, chain = below, f"{chain}{CHAIN}{quote(below.label)}"
        category = node.label
        children: list[Tree | str] = []
        names, forms, phrases = [], [], []
        for child in node.children:
            encoded: Tree | str
            if isinstance(child, str):
                encoded, name, form = self._lexicon.terminal(child, ""), "", ""
            elif len(child.children) == 1 and isinstance(word := child.children[0], str):
                encoded, name, form = (
                    self._preterminal(word, child.label, category),
                    child.label,
                    "",
                )
            else:
                (encoded, form), name = self._phrase(child, category), child.label
                phrases.append(name)
            children.append(encoded)
            names.append(name)
            forms.append(form)
        form = mark = ""
        if self._english:
            form = english.verb_form(category, names, forms)
            mark = english.mark(category, form, phrases)
        if len(children) == 1:
            mark += "-unary"
        while len(children) > 2:
            label = f"{INNER}{quote(category)}{REFINED}{mark}|{names[len(children) - 2]}"
            children[-2:] = [Tree(label, children[-2:])]
        return Tree(f"{chain}{REFINED}{self._shown(parent)}{mark}", children), form


def unbinarise(tree: Tree, words: Sequence[str]) -> Tree:
    """The treebank's own tree, over the given words."""
    remaining = iter(words)

    def restore(node: Tree, parts: list[list[Tree | str] | str]) -> list[Tree | str]:
        children: list[Tree | str] = []
        for part in parts:
            children += [next(remaining)] if isinstance(part, str) else part
        for label in reversed(categories(node.label)):
            children = [Tree(label, children)]
        return children

    # A binarised node is as deep as it was wide, so this must not recurse.
    (restored,) = tree.fold(restore)
    assert isinstance(restored, Tree)
    return restored
