"""Leaves that hold a lemma beside the word: (NNS mice mouse), or IcePaHC's (NS menn-maður)."""

from __future__ import annotations

import re
from collections.abc import Iterable

from dopframe import Tree
from dopframe_syntax.categories import is_phrase_label, is_tag_label

#: What `--leaves` takes: words alone, a word and its lemma, or the two joined by a hyphen.
WORDS, SPACED, HYPHENATED = LEAVES = ("words", "word+lemma", "word-lemma")

_HYPHENATED = re.compile(r"\w.*-.*\w")
_LEAST_HYPHENATED = 10
_PAIRS_BEYOND_CHANCE = 50


def guess_leaves(trees: Iterable[Tree]) -> str:
    """(NP the ferry) has the same shape as (NNS mice mouse), so the shape must hold throughout,
    and the labels or the spellings must speak for it."""
    leaves: list[tuple[str, list[str]]] = []
    beside_phrases = 0
    for node in (node for tree in trees for node in tree.subtrees()):
        words = [child for child in node.children if isinstance(child, str)]
        if len(words) < len(node.children):
            beside_phrases += len(words)
        elif node.label not in ("ID", "CODE") and words[0][0].isalpha():
            leaves.append((node.label, words))
    if 20 * beside_phrases > len(leaves):
        return WORDS
    pairs = [(label, *words) for label, words in leaves if len(words) == 2]
    if 4 * len(pairs) >= 3 * len(leaves) and pairs:
        evidence = sum(_speaks_for_lemma(*pair) for pair in pairs)
        is_rule = len(pairs) == len(leaves) >= _PAIRS_BEYOND_CHANCE
        return SPACED if is_rule or 3 * evidence >= len(pairs) else WORDS
    joined = [words[0] for _, words in leaves if _HYPHENATED.match(words[0])]
    alike = sum(_are_alike(word, word.partition("-")[2]) for word in joined)
    is_usual = len(joined) >= max(_LEAST_HYPHENATED, 0.9 * len(leaves))
    return HYPHENATED if is_usual and 2 * alike >= len(joined) else WORDS


def _speaks_for_lemma(label: str, word: str, lemma: str) -> bool:
    return is_tag_label(label) or (_are_alike(word, lemma) and not is_phrase_label(label))


def _are_alike(word: str, lemma: str) -> bool:
    return word[:2].casefold() == lemma[:2].casefold()


def without_lemmas(tree: Tree, leaves: str) -> Tree:
    def visit(node: Tree, children: list[Tree | str]) -> Tree:
        words = [child for child in children if isinstance(child, str)]
        if len(words) < len(children):
            return Tree(node.label, children)
        if leaves == SPACED:
            return Tree(node.label, ["_".join(_first_half(words))])
        return Tree(node.label, map(_before_lemma, words))

    return tree if leaves == WORDS else tree.fold(visit)


def _first_half(parts: list[str]) -> list[str]:
    """A word of several parts has a lemma of as many."""
    return parts[: (len(parts) + 1) // 2]


def _before_lemma(word: str) -> str:
    if word.startswith("*"):
        return word
    return "-".join(_first_half(word.split("-"))) or word
