"""A packed forest: the surface trees of one input, as an acyclic hypergraph.

An item is a symbol over the half-open span [start, end). An edge builds its parent item from one or
two child items by a rule. Children come before their parents, and the last item is the goal.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dopframe.combination.grammar.binarise import NONE
from dopframe.support.arrays import Bools, Floats, Ints, Longs
from dopframe.support.jit import brief_kernel, inline

#: The columns of `Forest.items`, and of `Forest.edges`.
SYMBOL, START, END = range(3)
PARENT, RULE, LEFT, RIGHT = range(4)

_UNSEEN, _DEAD = -2, -3


class Forest(NamedTuple):
    items: Ints
    #: For each item, the log weight of the reading that it is; 0 unless it is a word.
    reading: Floats
    edges: Ints
    #: Item i has the edges from edge_start[i] up to edge_start[i + 1]. A word has none.
    edge_start: Ints


def build_forest(
    items: Ints, reading: Floats, edges: Ints, goal: int, first_word: int, cyclic: Bools, run: int
) -> Forest | None:
    """The complete trees under the item `goal`, from edges in any order; None if there are none.

    A unary chain may have at most `run` of the `cyclic` rules in a row.
    """
    forest, has_strays = _collect(items, reading, edges, goal, first_word, cyclic, run)
    if not len(forest.items):
        return None
    return (
        restrict(forest, np.ones(len(forest.edges), np.bool_), first_word) if has_strays else forest
    )


def restrict(forest: Forest, kept: Bools, first_word: int) -> Forest:
    """The trees that use only `kept` edges, of which there must be one."""
    goal, acyclic = len(forest.items) - 1, np.zeros(0, np.bool_)
    smaller = build_forest(
        forest.items, forest.reading, forest.edges[kept], goal, first_word, acyclic, 0
    )
    assert smaller is not None
    return smaller


@brief_kernel
def _group_by_parent(edges: Ints, n_items: int) -> tuple[Ints, Ints]:
    """A counting sort: the edges in order of their parents, and where each parent's edges start."""
    start = np.zeros(n_items + 2, np.int32)
    for edge in range(len(edges)):
        start[edges[edge, PARENT] + 2] += 1
    for item in range(n_items):
        start[item + 2] += start[item + 1]
    order = np.empty(len(edges), np.int32)
    for edge in range(len(edges)):
        order[start[edges[edge, PARENT] + 1]] = edge
        start[edges[edge, PARENT] + 1] += 1
    return order, start


@inline
def _child_states(edges: Ints, edge: int, steps: int, cyclic: Bools, run: int) -> tuple[int, int]:
    """A state is an item with the cyclic steps taken just above it. NONE on the left: too many."""
    steps = steps + 1 if run and cyclic[edges[edge, RULE]] else 0
    left = edges[edge, LEFT] * (run + 1) + steps if steps <= run else NONE
    return left, NONE if edges[edge, RIGHT] == NONE else edges[edge, RIGHT] * (run + 1)


@brief_kernel
def _collect(
    items: Ints, reading: Floats, edges: Ints, goal: int, first_word: int, cyclic: Bools, run: int
) -> tuple[Forest, bool]:
    """Search depth first from the goal, and write out each state once its children are out.

    Also says whether a dead end was met, which may have left its finished sibling unattached.
    """
    order, start = _group_by_parent(edges, len(items))
    most = min(len(items), 2 * len(edges) + 1) * (run + 1)
    number = np.full(len(items) * (run + 1), _UNSEEN, np.int32)
    stack, cursor = np.empty(most, np.int64), np.empty(most, np.int32)
    out = Forest(
        np.empty((most, 3), np.int32),
        np.empty(most, np.float64),
        np.empty((len(edges) * (run + 1), 4), np.int32),
        np.zeros(most + 1, np.int32),
    )
    stack[0], cursor[0] = goal * (run + 1), start[goal]
    top = n_items = n_edges = 0
    met_dead_end = False
    while top >= 0:
        item, steps = divmod(stack[top], run + 1)
        if cursor[top] < start[item + 1]:
            left, right = _child_states(edges, order[cursor[top]], steps, cyclic, run)
            child = right if left != NONE and number[left] >= 0 else left
            if child != NONE and number[child] == _UNSEEN:
                top += 1
                stack[top], cursor[top] = child, start[child // (run + 1)]
            else:
                cursor[top] += 1
            continue
        for edge in order[start[item] : start[item + 1]]:
            left, right = _child_states(edges, edge, steps, cyclic, run)
            if left != NONE and number[left] >= 0 and (right == NONE or number[right] >= 0):
                out.edges[n_edges, PARENT], out.edges[n_edges, RULE] = n_items, edges[edge, RULE]
                out.edges[n_edges, LEFT] = number[left]
                out.edges[n_edges, RIGHT] = NONE if right == NONE else number[right]
                n_edges += 1
        if n_edges > out.edge_start[n_items] or items[item, SYMBOL] >= first_word:
            for column in range(3):
                out.items[n_items, column] = items[item, column]
            out.reading[n_items], out.edge_start[n_items + 1] = reading[item], n_edges
            number[stack[top]] = n_items
            n_items += 1
        else:
            number[stack[top]], met_dead_end = _DEAD, True
        top -= 1
    if number[goal * (run + 1)] == _DEAD:
        n_items = n_edges = 0
    forest = Forest(
        out.items[:n_items].copy(),
        out.reading[:n_items].copy(),
        out.edges[:n_edges].copy(),
        out.edge_start[: n_items + 1].copy(),
    )
    return forest, met_dead_end


def edge_digests(forest: Forest) -> Longs:
    """Random numbers whose sum over a tree's edges tells it from others, whatever its readings."""
    digests: Longs = np.random.default_rng(0).integers(2**62, size=len(forest.edges))
    digests[single_tree_items(forest)[forest.edges[:, PARENT]]] = 0
    return digests


@brief_kernel
def lexical_items(forest: Forest) -> Bools:
    """The items with only words below them, whose edges differ only in their readings."""
    edges, edge_start = forest.edges, forest.edge_start
    lexical = np.ones(len(forest.items), np.bool_)
    for edge in range(len(edges)):
        for side in (LEFT, RIGHT):
            child = edges[edge, side]
            if child != NONE and edge_start[child] < edge_start[child + 1]:
                lexical[edges[edge, PARENT]] = False
    return lexical


@brief_kernel
def single_tree_items(forest: Forest) -> Bools:
    """The items that have only one surface tree."""
    single = lexical_items(forest)
    for item in range(len(single)):
        edge = forest.edge_start[item]
        if forest.edge_start[item + 1] == edge + 1:
            left, right = forest.edges[edge, LEFT], forest.edges[edge, RIGHT]
            single[item] = single[left] and (right == NONE or single[right])
    return single
