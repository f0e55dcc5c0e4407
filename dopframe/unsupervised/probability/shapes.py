"""The estimator equal-weights, under which a fragment's weight does depend on its shape.

A node shares its weight among the fragments that it heads, and their number depends on all of the
tree below it. So a fragment weighs a sum over the widths that its leaves have in the corpus: how
often its pattern occurs with those widths, times a share that depends on them and the shape alone.
"""

from __future__ import annotations

from functools import lru_cache
from math import comb
from typing import NamedTuple

import numpy as np

from dopframe.support.arrays import Floats, Ints, Longs
from dopframe.support.jit import kernel
from dopframe.unsupervised.fragments.forests import WILDCARD, Forests, Rules, Text
from dopframe.unsupervised.fragments.matching import ABSENT, SITE
from dopframe.unsupervised.fragments.patterns import Patterns
from dopframe.unsupervised.fragments.tree_counts import TREES
from dopframe.unsupervised.probability.mass import Outlines, as_child
from dopframe.unsupervised.probability.subtree_scores import Shaped


class _Cuts(NamedTuple):
    """Every cut of every tree of one width. A shape is written parents first, with a 1 for a node
    and a 0 for a leaf, and `ends` has a bit for the last token of each leaf."""

    tree: Longs
    shape: Longs
    leaves: Longs
    ends: Longs


def shaped(forests: Forests, patterns: Patterns, weight: Floats) -> Shaped:
    longest, trie = forests.longest, patterns.trie
    column, row, share = _shares(forests.rules, longest)
    widths = np.array([comb(longest, leaves) for leaves in range(longest + 1)])
    offset = np.concatenate([[0], np.cumsum(widths[trie.leaves])])
    symbol = np.zeros(len(forests.fragments.words), np.int32)
    known = np.flatnonzero(patterns.words >= 0)
    symbol[patterns.words[known]] = known
    wildcard = int(np.argmax(patterns.words == WILDCARD))
    count = np.zeros(offset[-1])
    _count_by_widths(
        forests.text,
        weight,
        TREES,
        trie.child,
        symbol,
        wildcard,
        forests.rules.narrowest,
        offset,
        column,
        count,
    )
    # Without word nodes, the general count is wrong for a lone word.
    lone = np.flatnonzero(trie.leaves == 1)
    count[offset[lone]] = trie.tally[lone]
    entries = np.flatnonzero(count)
    start = np.searchsorted(entries, offset)
    columns = entries - np.repeat(offset[:-1], np.diff(start))
    return Shaped(start, columns.astype(np.int32), count[entries], row, share, widths)


@kernel
def _count_by_widths(
    text: Text,
    weight: Floats,
    trees: Floats,
    child: Ints,
    symbol: Ints,
    wildcard: int,
    narrowest: int,
    offset: Longs,
    column: Ints,
    count: Floats,
) -> None:
    """Walk the trie along each passage of the corpus, with sites of every width."""
    stack = np.empty((len(trees) ** 2, 3), np.int64)
    for first in range(len(text.tokens)):
        owner = text.owner[first]
        past, size = text.start[owner + 1], 1 if weight[owner] > 0 else 0
        stack[0] = (first, 0, 0)
        while size:
            size -= 1
            at, pattern, ends = stack[size]
            outside = past - text.start[owner] - (at - first)
            count[offset[pattern] + column[ends]] += weight[owner] * trees[outside + 1]
            if child[pattern, SITE] != ABSENT:
                for end in range(at + narrowest, past + 1):
                    stack[size] = (end, np.int64(child[pattern, SITE]), ends | 1 << end - first - 1)
                    size += 1
            if at < past:
                for word in (np.int64(symbol[text.tokens[at]]), wildcard):
                    if word != SITE and child[pattern, word] != ABSENT:
                        stack[size] = (
                            at + 1,
                            np.int64(child[pattern, word]),
                            ends | 1 << at - first,
                        )
                        size += 1


@lru_cache(maxsize=2)
def _shares(rules: Rules, longest: int) -> tuple[Ints, Ints, Floats]:
    """The column of each set of ends and the row of each shape in a flat table of shares."""
    leaves = np.array([ends.bit_count() for ends in range(2**longest)])
    column = np.zeros(2**longest, np.int32)
    for number in range(longest + 1):
        column[leaves == number] = np.arange(comb(longest, number))
    cuts = _all_cuts(longest)
    row, size = np.zeros(2 ** (2 * longest - 1), np.int32), 0
    for width, found in cuts.items():
        shapes = found.shape[found.leaves == width]
        row[shapes] = size + comb(longest, width) * np.arange(len(shapes))
        size += comb(longest, width) * len(shapes)
    share = np.zeros(size)
    for width, headed in fragments_headed(rules, longest).items():
        found = cuts[width]
        is_fragment = (found.leaves > 1) | (width == 1)
        places = row[found.shape] + column[found.ends]
        share += np.bincount(places, is_fragment / headed[found.tree], size)
    return column, row, share


def _all_cuts(longest: int) -> dict[int, _Cuts]:
    """For each width. The trees are in the order of their splits, left subtrees and right ones."""
    cuts: dict[int, _Cuts] = {}
    for width in range(1, longest + 1):
        trees = np.arange(int(TREES[width]))
        parts, before = [(trees, 0 * trees, 0 * trees + 1, 0 * trees + 2 ** (width - 1))], 0
        for split in range(1, width):
            left, right = _Cuts(*(one[:, None] for one in cuts[split])), cuts[width - split]
            leaves, rights = left.leaves + right.leaves, int(TREES[width - split])
            shape = 1 << 2 * leaves - 2 | left.shape << 2 * right.leaves - 1 | right.shape
            tree = before + left.tree * rights + right.tree
            ends = left.ends | right.ends << split
            parts.append((tree.ravel(), shape.ravel(), leaves.ravel(), ends.ravel()))
            before += int(TREES[split]) * rights
        cuts[width] = _Cuts(*map(np.concatenate, zip(*parts, strict=True)))
    return cuts


def fragments_headed(rules: Rules, longest: int) -> dict[int, Floats]:
    """For each width, how many fragments the root of each tree heads."""
    outlines = Outlines(rules)
    below: dict[int, Floats] = {}
    for _ in range(rules.max_depth or 1):
        headed, offered = {1: outlines.word[None]}, dict[int, Floats]()
        for width in range(1, longest + 1):
            if width > 1:
                pairs = (
                    outlines.join(offered[k][:, None], offered[width - k]) for k in range(1, width)
                )
                headed[width] = np.vstack([one.reshape(-1, len(outlines.site)) for one in pairs])
            own = (headed if rules.max_depth is None else below).get(width)
            sites = np.broadcast_to(outlines.site, headed[width].shape)
            offered[width] = as_child(own, sites, width == 1, rules, 1, 1)
        below = headed
    return {width: counts.sum(axis=1) for width, counts in headed.items()}
