"""Refined fragments in the treebank's own labels and words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from dopframe import Tree, UsageError
from dopframe_syntax.representation.labels import INNER, categories
from dopframe_syntax.representation.lexicon import RARE, normalise
from dopframe_syntax.representation.refined import Refined
from dopframe_syntax.sentence import is_preterminal

#: Before the label of a node that binarisation added, and after a word that a stand-in matched.
REST, POOLED = "…", "*"


class ReadableRefined(Refined):
    legend = (
        f"{REST}NP is the rest of an NP. {RARE} stands for any rare word of its tag, and "
        f"word{POOLED} was read as one. Counts and probabilities are those of the encoded "
        "fragments, whose labels also tell their context."
    )

    def readable(self, fragment: Tree, words: Sequence[str] | None) -> Tree:
        shown = fragment.fold(_unrefined)
        if words is None:
            return shown
        pairs = zip(words, shown.leaves(), strict=True)
        return shown.with_leaves(word + POOLED * (normalise(word) != read) for word, read in pairs)

    def own_labels(self, label: str) -> tuple[str, ...]:
        return _names(label)[:1]

    def encoded_words(self, word: str) -> Iterable[str]:
        terminals = {self._lexicon.terminal(word, tag) for tag in self._lexicon.tags}
        own = [one for one in terminals if one.startswith(f"{normalise(word)}/")]
        if not own and self._lexicon.knows(word):
            raise UsageError(
                f"{word!r} is so rare that a refined model pools it with others; search for "
                f"'{RARE}', or train with --representation plain"
            )
        return own


def _names(label: str) -> tuple[str, ...]:
    return categories(label) or (REST + categories(label.removeprefix(INNER))[0],)


def _unrefined(node: Tree, parts: list[Tree | str]) -> Tree:
    """A site shows only the top of its chain: the rest belongs to the fragment that fills it."""
    names = _names(node.label)
    children: list[Tree | str] = []
    for child, part in zip(node.children, parts, strict=True):
        if isinstance(part, str):
            tag = f"/{names[-1]}"
            children.append(part.removesuffix(tag if is_preterminal(node) else "/"))
        elif isinstance(child, Tree) and child.label.startswith(INNER) and part.children:
            children += part.children
        else:
            children.append(part)
    for name in names[:0:-1] if children else ():
        children = [Tree(name, children)]
    return Tree(names[0], children)
