"""Where one given fragment occurs in the forests."""

from __future__ import annotations

import numpy as np

from dopframe.support.arrays import Floats, Ints
from dopframe.trees.tree import Tree
from dopframe.unsupervised.fragments.forests import BLANK, WILDCARD, Forests
from dopframe.unsupervised.fragments.tree_counts import TREES


def frontier(forests: Forests, fragment: Tree) -> Ints:
    """The fragment's pattern, with BLANK for a site."""

    def visit(_: Tree, parts: list[list[int] | str]) -> list[int]:
        below = (forests.numbered([one]).tolist() if isinstance(one, str) else one for one in parts)
        return [token for tokens in below for token in tokens] or [BLANK]

    return np.array(fragment.fold(visit), np.int32)


def occurrences(forests: Forests, pattern: Ints) -> Floats:
    """For each input of the corpus, how often its trees hold any one fragment with the pattern."""
    text, narrowest = forests.text, forests.rules.narrowest
    is_possible = forests.lengths >= len(pattern)
    if len(pattern) == 1 and narrowest > 1:
        is_possible = forests.lengths == 1
    for word in set(pattern[pattern >= 0].tolist()):
        holders = text.owner[text.places[text.word_start[word] : text.word_start[word + 1]]]
        is_possible &= np.bincount(holders, minlength=len(is_possible)) > 0
    found = np.zeros(len(is_possible))
    for length in np.unique(forests.lengths[is_possible]).tolist():
        inputs = np.flatnonzero(is_possible & (forests.lengths == length))
        tokens = text.tokens[text.start[inputs, None] + np.arange(length)]
        width = np.arange(length + 1) - np.arange(length + 1)[:, None]
        site = np.where(width >= narrowest, TREES[width], 0)
        # `[i, a, b]`: the ways in which the pattern so far covers input i from a up to b.
        ways = np.eye(length + 1)[None]
        for token in pattern.tolist():
            if token == BLANK:
                ways = ways @ site
            else:
                fits = (tokens == token) | (token == WILDCARD)
                ways = np.pad(ways[:, :, :-1] * fits[:, None], ((0, 0), (0, 0), (1, 0)))
        found[inputs] = (ways * TREES[length - np.abs(width) + 1]).sum(axis=(1, 2))
    return found
