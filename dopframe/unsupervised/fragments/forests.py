"""A U-DOP corpus as arrays: its distinct inputs, and where each word occurs in them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dopframe.fragments.table import Fragments
from dopframe.support.arrays import Floats, Ints
from dopframe.unsupervised.fragments.tree_counts import spans

#: Stands for a word that the corpus lacks, and matches every word.
WILDCARD = -1
#: Matches no word, so that only a site can cover it.
BLANK = -2


class Text(NamedTuple):
    """The inputs end to end. Input i lies from `start[i]` up to `start[i + 1]`, and the word w at
    `places[word_start[w]:word_start[w + 1]]`."""

    tokens: Ints
    start: Ints
    #: For each place, its input.
    owner: Ints
    word_start: Ints
    places: Ints


class Rules(NamedTuple):
    """Which fragments the forests offer."""

    word_nodes: bool
    contiguous: bool
    #: None where it would exclude nothing.
    max_depth: int | None

    @property
    def narrowest(self) -> int:
        """The fewest tokens under a site."""
        return 1 if self.word_nodes else 2


class Forests:
    def __init__(self, fragments: Fragments) -> None:
        self.fragments = fragments
        tokens, start = ~fragments.children, fragments.child_start
        self.lengths = np.diff(start)
        self.longest = int(self.lengths.max())
        of_word = np.bincount(tokens, minlength=len(fragments.words))
        self.text = Text(
            tokens,
            start,
            np.repeat(np.arange(len(self.lengths), dtype=np.int32), self.lengths),
            np.concatenate([[0], np.cumsum(of_word)]).astype(np.int32),
            np.argsort(tokens, kind="stable").astype(np.int32),
        )
        depth = fragments.max_depth
        self.rules = Rules(
            fragments.word_nodes,
            fragments.contiguous,
            depth if depth and depth <= self.longest else None,
        )

    def tokens(self, input: int) -> Ints:
        return self.text.tokens[self.text.start[input] : self.text.start[input + 1]]

    def numbered(self, words: list[str]) -> Ints:
        numbers = self.fragments._numbers[1]
        return np.array([numbers.get(word, WILDCARD) for word in words], np.int32)

    def find(self, tokens: Ints) -> int | None:
        """The input with just these tokens."""
        inputs = np.flatnonzero(self.lengths == len(tokens))
        for offset, token in enumerate(tokens):
            inputs = inputs[self.text.tokens[self.text.start[inputs] + offset] == token]
        return int(inputs[0]) if len(inputs) else None

    def by_width(self, weight: Floats) -> Floats:
        """For each width, the weighted ways to pick a span and a tree around it."""
        of_length = np.bincount(self.lengths, weight, self.longest + 1)
        total: Floats = of_length @ spans(self.longest)
        if not self.rules.word_nodes:
            total[1] = of_length[1]  # A lone word is a node only where it is the whole input.
        return total
