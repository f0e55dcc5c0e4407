"""The patterns that fit one input and occur in the corpus."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dopframe.support.arrays import Floats, Ints, rows_of
from dopframe.unsupervised import LONGEST
from dopframe.unsupervised.fragments.forests import BLANK, WILDCARD, Forests, Rules
from dopframe.unsupervised.fragments.matching import (
    NO_ROOM,
    SITE,
    TOO_MANY,
    Search,
    Trie,
    Wanted,
    find_patterns,
)
from dopframe.unsupervised.fragments.tree_counts import fillings, surroundings

#: The most patterns of one input, with pruning and without.
PRUNED_SIZE, FULL_SIZE = 300_000, 5_000_000
# The steps that a search may take for each pattern that it may find, and each token of the corpus.
_WORK_PER_PATTERN, _WORK_PER_TOKEN = 300, 1500
# A search stops growing once it has room for this many passages, at 24 bytes each.
_MOST_ROOM = 20_000_000
#: The limits on sites that pruning tries in turn.
_SITE_LIMITS = (LONGEST, 5, 3, 2, 1, 0)


class Patterns(NamedTuple):
    trie: Trie
    #: The symbol at each position of the input, and the word of each symbol.
    symbols: Ints
    words: Ints
    max_sites: int

    @property
    def pruned(self) -> bool:
        return self.max_sites < LONGEST


def fitting(
    forests: Forests,
    tokens: Ints,
    weight: Floats,
    size: int = FULL_SIZE,
    max_sites: int = LONGEST,
    rules: Rules | None = None,
) -> Patterns | None:
    """Count each input of the corpus `weight` times; None if there are more than `size` patterns.

    The numbering of the patterns does not depend on the weights, as long as the same ones are 0.
    """
    rules = rules or forests.rules
    distinct, which = np.unique(tokens, return_inverse=True)
    words, symbols = np.append(BLANK, distinct).astype(np.int32), (which + 1).astype(np.int32)
    positions = np.zeros(len(words), np.int64)
    np.add.at(positions, symbols, 1 << np.arange(len(tokens)))
    wanted = Wanted(
        len(tokens),
        words,
        positions,
        rules.narrowest,
        rules.contiguous,
        2 ** (rules.max_depth or LONGEST),
        max_sites,
        size * _WORK_PER_PATTERN + len(forests.text.tokens) * _WORK_PER_TOKEN,
    )
    longest, ways = forests.longest, fillings(rules.narrowest)
    tables = forests.by_width(weight) @ ways[: longest + 1], ways
    around = surroundings(longest, rules.narrowest)
    # An input of n tokens has fewer than 3**n patterns; large arrays are slow to come by.
    trie = _empty_trie(min(size, 3 ** len(tokens) + 1), len(words))
    found, room = NO_ROOM, len(forests.text.tokens) + 1000
    while found == NO_ROOM and room < _MOST_ROOM:
        room *= 4
        search = _empty_search(room, longest, len(words))
        found = find_patterns(forests.text, weight, *tables, around, wanted, trie, search)
    if found in (NO_ROOM, TOO_MANY):
        return None
    trie = rows_of(trie, slice(found))
    if not rules.word_nodes:
        _recount_lone_words(forests, weight, trie, words)
    return Patterns(trie, symbols, words, max_sites)


def fitting_pruned(forests: Forests, tokens: Ints, weight: Floats, size: int) -> Patterns | None:
    """Where there are too many patterns, leave out those with the most sites."""
    attempts = (fitting(forests, tokens, weight, size, sites) for sites in _SITE_LIMITS)
    return next(filter(None, attempts), None)


def _recount_lone_words(forests: Forests, weight: Floats, trie: Trie, words: Ints) -> None:
    """Without word nodes, a word is a fragment only where it is a whole input."""
    lone = np.flatnonzero(forests.lengths == 1)
    spelt = forests.text.tokens[forests.text.start[lone]]
    for symbol, word in enumerate(words.tolist()):
        if symbol != SITE and (pattern := trie.child[0, symbol]):
            trie.tally[pattern] = weight[lone[(spelt == word) | (word == WILDCARD)]].sum()


def _empty_trie(size: int, symbols: int) -> Trie:
    parent, symbol, leaves, sites = np.empty((4, size), np.int32)
    ends, load = np.empty((2, size), np.int64)
    child = np.empty((size, symbols), np.int32)
    return Trie(child, parent, symbol, leaves, sites, ends, load, np.empty(size))


def _empty_search(room: int, longest: int, symbols: int) -> Search:
    first, last = np.empty((2, room), np.int32)
    # Each word of the longest core may leave one frame behind for each symbol and gap.
    frames = symbols * (longest + 1) ** 2
    ranges, cores = np.empty((frames, 2), np.int64), np.empty((frames, longest + 1), np.int32)
    return Search(first, last, np.empty(room), ranges, cores, np.zeros(4, np.int64))
