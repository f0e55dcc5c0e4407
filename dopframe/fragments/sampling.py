"""Drawing fragments at random."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dopframe.fragments.kernels import heights, largest_tree
from dopframe.fragments.occurrences import counted
from dopframe.fragments.store import (
    FULL,
    MOST_ENTRIES,
    Nodes,
    Store,
    arity_of,
    build_list,
    child_of,
    enter_outline,
)
from dopframe.fragments.table import Fragments
from dopframe.support.arrays import Ints, Longs
from dopframe.support.errors import UsageError
from dopframe.support.jit import kernel, step
from dopframe.support.random_numbers import new_state, uniform


def draw_fragments(
    fragments: Fragments, depths: Sequence[tuple[int, int | None]], draws: int, seed: int
) -> Fragments:
    """So many draws for each pair of a least and a greatest depth, and all of depth 1."""
    if draws > MOST_ENTRIES:
        raise UsageError(f"--draws is at most {MOST_ENTRIES:,}, not {draws:,}")
    height = heights(fragments.child_start, fragments.children)
    room = largest_tree(fragments.child_start, fragments.children)

    def fill(store: Store, nodes: Nodes) -> bool:
        state = new_state(seed)
        return all(
            _draw(store, nodes, height, state, draws, least, min(most or room, room), room)
            for least, most in depths
        )

    listed = build_list(fragments, fill, "the sampled fragments", "Lower --draws or --max-depth")
    return counted(fragments, listed)


@kernel
def _draw(
    store: Store,
    nodes: Nodes,
    height: Ints,
    state: Longs,
    draws: int,
    least: int,
    most: int,
    room: int,
) -> bool:
    cumulative = np.empty(len(height))
    total = 0.0
    for node in range(len(height)):
        total += nodes.counts[node] if height[node] >= least else 0.0
        cumulative[node] = total
    outline, pending = np.empty(room, np.int32), np.empty((room, 3), np.int32)
    for _ in range(draws):
        root = int(np.searchsorted(cumulative, (1 - uniform(state)) * total))
        length = _grow(nodes, height, state, root, least, most, outline, pending)
        entry = enter_outline(store, nodes, outline, length)
        if entry == FULL:
            return False
        store.counts[entry] += 1
    return True


@step
def _grow(
    nodes: Nodes,
    height: Ints,
    state: Longs,
    root: int,
    least: int,
    most: int,
    outline: Ints,
    pending: Ints,
) -> int:
    """Write one fragment's outline. A pending node has the depth that it must and may reach."""
    pending[0, 0], pending[0, 1], pending[0, 2] = root, least, most
    length, n_pending = 0, 1
    while n_pending:
        n_pending -= 1
        node, least, most = pending[n_pending, 0], pending[n_pending, 1], pending[n_pending, 2]
        is_kept = least > 0 or (most > 0 and uniform(state) < 0.5)
        outline[length] = node if is_kept else ~nodes.label[node]
        length += 1
        on_path, n_high = 0, 0
        for position in range(arity_of(nodes, node) if is_kept else 0):
            child = child_of(nodes, node, position)
            if child >= 0:
                pending[n_pending, 0], pending[n_pending, 1] = child, 0
                pending[n_pending, 2] = most - 1
                if least > 1 and height[child] >= least - 1:
                    n_high += 1
                    on_path = n_pending if uniform(state) * n_high < 1 else on_path
                n_pending += 1
        if n_high:
            pending[on_path, 1] = least - 1
    return length
