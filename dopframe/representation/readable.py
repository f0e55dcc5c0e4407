"""Refined fragments in the treebank's own labels and words."""

from __future__ import annotations

from collections.abc import Sequence

from dopframe.representation.binarisation import BARE, is_preterminal
from dopframe.representation.labels import INNER, categories
from dopframe.representation.lexicon import RARE, normalise
from dopframe.trees.tree import Tree

#: Before the label of a node that binarisation added, and after a word that a stand-in matched.
REST, POOLED = "…", "*"

LEGEND = (
    f"{REST}NP is the rest of an NP. {RARE} stands for any rare word of its tag, and "
    f"word{POOLED} was read as one. Counts and probabilities are those of the encoded "
    "fragments, whose labels also tell their context."
)


def readable(fragment: Tree, words: Sequence[str] | None) -> Tree:
    shown = fragment.fold(_unrefined)
    if words is None:
        return shown
    pairs = zip(words, shown.leaves(), strict=True)
    return shown.with_leaves(word + POOLED * (normalise(word) != read) for word, read in pairs)


def shown_names(label: str) -> tuple[str, ...]:
    return categories(label) or (REST + categories(label.removeprefix(INNER))[0],)


def _unrefined(node: Tree, parts: list[Tree | str]) -> Tree:
    """A site shows only the top of its chain: the rest belongs to the fragment that fills it."""
    names = shown_names(node.label)
    children: list[Tree | str] = []
    for child, part in zip(node.children, parts, strict=True):
        if isinstance(part, str):
            tag = f"/{names[-1].replace(REST, BARE, 1) if node.label[0] == INNER else names[-1]}"
            children.append(part.removesuffix(tag if is_preterminal(node) else "/"))
        elif isinstance(child, Tree) and child.label.startswith(INNER) and part.children:
            children += part.children
        else:
            children.append(part)
    for name in names[:0:-1] if children else ():
        children = [Tree(name, children)]
    return Tree(names[0], children)
