"""Counting binary trees. The figures are floats, and exact below 2**53."""

from __future__ import annotations

from functools import cache

import numpy as np

from dopframe.support.arrays import Floats
from dopframe.trees.binary import count_binary_trees
from dopframe.unsupervised import LONGEST

#: How many binary trees there are over so many tokens.
TREES = np.array([0, *(map(count_binary_trees, range(1, LONGEST + 2)))], np.float64)


def around(length: int, width: int) -> float:
    """The ways to complete a span's subtree to a tree of its whole input."""
    return float(TREES[length - width + 1])


@cache
def fillings(narrowest: int) -> Floats:
    """`[g, k]`: the ways for k sites in a row, none below `narrowest`, to hold g tokens' trees."""
    one = np.where(np.arange(len(TREES)) >= narrowest, TREES, 0)
    table = np.zeros((LONGEST + 1, LONGEST + 2))
    table[0, 0] = 1
    for sites in range(1, LONGEST + 1):
        table[:, sites] = np.convolve(table[:, sites - 1], one)[: LONGEST + 1]
    return table


@cache
def surroundings(longest: int, narrowest: int) -> Floats:
    """`[j, k, l, r]`: with l tokens to the left of a passage and r to its right, the ways to add
    j sites before it and k after it, and to complete that fragment to a tree."""
    room = np.arange(longest)
    spare = room[:, None] - room
    # How j sites leave u of l tokens outside the fragment.
    leaving = np.where(spare >= 0, fillings(narrowest).T[: longest + 1, spare], 0)
    outside = TREES[np.minimum(room[:, None] + room + 1, LONGEST)]
    table = np.einsum("jlu,uv,krv->jklr", leaving, outside, leaving, optimize=True)
    return np.ascontiguousarray(table, np.float64)


@cache
def spans(longest: int) -> Floats:
    """`[m, w]`: the spans of width w in an input of length m, each times the ways around it."""
    outside = np.arange(longest + 1)[:, None] - np.arange(longest + 1) + 1
    return np.where(outside > 0, outside * TREES[outside], 0.0)
