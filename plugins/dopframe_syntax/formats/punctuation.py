"""What counts as punctuation, and sentences and trees without it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import compress

from dopframe import Tree
from dopframe_syntax.categories import UNLABELLED
from dopframe_syntax.sentence import Sentence

TAGS = frozenset(
    [
        # WSJ10 is made without these, the currency signs among them.
        *(".", ",", ":", "``", "''", "-LRB-", "-RRB-", "$", "#"),
        # Later English treebanks, such as CRAFT.
        *("HYPH", "NFP", "-LCB-", "-RCB-", "-LSB-", "-RSB-"),
        # Universal Dependencies, the Chinese Treebank, and NEGRA.
        *("PUNCT", "PU", "$.", "$,", "$-LRB-", "$*LRB*", "$["),
    ]
)
_ESCAPED_BRACKET = re.compile(r"-[LR][RCS]B-")


def is_punctuation(word: str, tag: str) -> bool:
    """By its tag; without one, or where it is its own tag, whether it lacks letters and digits."""
    if tag and (tag != word or tag in TAGS):
        return tag in TAGS or tag.startswith("$-LRB-")
    return not any(map(str.isalnum, _ESCAPED_BRACKET.sub("", word)))


def are_words(tagged: Sequence[tuple[str, str]]) -> list[bool]:
    """For each token, whether it stays. An X over every word, as in U-DOP's trees, is no tag."""
    has_tags = any(tag not in ("", UNLABELLED) for _, tag in tagged)
    return [not is_punctuation(word, tag if has_tags else "") for word, tag in tagged]


def strip_sentence(sentence: Sentence) -> Sentence:
    kept = are_words(list(zip(sentence.words, sentence.tags or [""] * len(sentence), strict=True)))
    tags = tuple(compress(sentence.tags or (), kept)) or None
    return Sentence(tuple(compress(sentence.words, kept)), tags, sentence.raw, stripped=True)


def strip_tree(tree: Tree, kept: Sequence[bool]) -> Tree | None:
    """The tree over the kept words, without the nodes that this leaves empty."""
    if all(kept):
        return tree
    stays = iter(kept)

    def visit(node: Tree) -> Tree | None:
        children: list[Tree | str] = []
        for child in node.children:
            if isinstance(child, str):
                children += [child] * next(stays)
            elif rest := visit(child):
                children.append(rest)
        return Tree(node.label, children) if children else None

    return visit(tree)
