"""Listing every fragment of a corpus that lies within some limits."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dopframe.fragments.listed import FragmentList
from dopframe.fragments.store import (
    FULL,
    MOST_ENTRIES,
    Nodes,
    Store,
    arity_of,
    build_list,
    child_of,
    draft,
    enter,
)
from dopframe.fragments.walk import (
    CUT,
    DEPTH,
    ENTRY,
    FIRST,
    NO_FRAME,
    PARENT,
    PAST,
    POSITION,
    RUN,
    SIBLING,
    SITES,
    WITNESS,
    WORDS,
    Walk,
    choose_next,
    chosen_count,
    new_walk,
    open_frame,
    place_frame,
    skip_words,
)
from dopframe.support.arrays import Bools
from dopframe.support.jit import kernel, step

if TYPE_CHECKING:
    from dopframe.fragments.table import Fragments

_NO_LIMIT = 2**31 - 1
# A walk that takes this many steps is as good as past the limit on entries, and slow to get there.
_MOST_WORK = 150 * MOST_ENTRIES
_GOES_ON, _COMPLETE, _PAST_A_LIMIT, _NO_ROOM = range(4)

WAYS_OUT = (
    "Add or lower --max-depth, tighten --max-sites, --max-words, --max-run or --min-count, "
    "or take --fragments recurring or sampled"
)


class Limits(NamedTuple):
    depth: int = _NO_LIMIT
    sites: int = _NO_LIMIT
    words: int = _NO_LIMIT
    run: int = _NO_LIMIT
    min_count: float = 0.0


def list_fragments(
    fragments: Fragments,
    limits: Limits,
    groups: Bools | None = None,
    what: str = "the fragments within these limits",
) -> FragmentList:
    """With `groups`, rows of flags for the nodes, a fragment must also occur in each group."""
    roots = np.arange(len(fragments.label))
    required = np.zeros((0, len(roots)), np.bool_) if groups is None else groups

    def fill(store: Store, nodes: Nodes) -> bool:
        return _mine(store, nodes, new_walk(nodes, roots), limits, required, _MOST_WORK)

    return build_list(fragments, fill, what, WAYS_OUT)


@kernel
def _mine(
    store: Store, nodes: Nodes, walk: Walk, limits: Limits, groups: Bools, most_work: int
) -> bool:
    frames, frame = walk.frames, 0
    work = open_frame(nodes, walk, frame, limits.depth > 1)
    while frame >= 0 and work < most_work:
        if not choose_next(nodes, walk, frame):
            frame -= 1
            continue
        work += frames[frame, PAST] - frames[frame, FIRST] + frames[frame, DEPTH]
        count = chosen_count(nodes, walk, frame)
        if count < limits.min_count or not _in_all_groups(walk, frame, groups):
            continue
        state = _advance(store, nodes, walk, frame, limits)
        if state == _NO_ROOM:
            return False
        if state == _COMPLETE:
            store.counts[frames[0, ENTRY]] = count
        elif state == _GOES_ON:
            frame += 1
            work += open_frame(nodes, walk, frame, frames[frame, DEPTH] < limits.depth)
    return frame < 0


@step
def _in_all_groups(walk: Walk, frame: int, groups: Bools) -> bool:
    for group in range(len(groups)):
        index, past = walk.frames[frame, FIRST], walk.frames[frame, PAST]
        while index < past and not groups[group, np.uint32(walk.occurrences[index])]:
            index += 1
        if index == past:
            return False
    return True


@step
def _advance(store: Store, nodes: Nodes, walk: Walk, frame: int, limits: Limits) -> int:
    """After a choice, pass the words and finish the parts that come before the next frame."""
    frames = walk.frames
    row, following = frames[frame], frames[frame + 1]
    following[SITES], following[WORDS], following[RUN] = row[SITES], row[WORDS], row[RUN]
    parent, position, last = frame, 0, NO_FRAME
    if row[WITNESS] == CUT:
        following[SITES], following[RUN] = row[SITES] + 1, 0
        parent, position, last = row[PARENT], row[POSITION] + 1, frame
        row[ENTRY] = nodes.label[child_of(nodes, frames[parent, WITNESS], row[POSITION])]
    else:
        for place in range(arity_of(nodes, row[WITNESS])):
            following[WORDS] += child_of(nodes, row[WITNESS], place) < 0
    if following[SITES] > limits.sites or following[WORDS] > limits.words:
        return _PAST_A_LIMIT
    while parent != NO_FRAME:
        node = frames[parent, WITNESS]
        found = skip_words(nodes, node, position)
        following[RUN] += found - position
        if following[RUN] > limits.run:
            return _PAST_A_LIMIT
        if found < arity_of(nodes, node):
            place_frame(walk, frame + 1, parent, found, last)
            return _GOES_ON
        start = draft(store, nodes, node)
        if start == FULL:
            return _NO_ROOM
        while last != NO_FRAME:
            store.children[start + frames[last, POSITION]] = frames[last, ENTRY]
            last = frames[last, SIBLING]
        frames[parent, ENTRY] = enter(store, nodes, node)
        parent, position, last = frames[parent, PARENT], frames[parent, POSITION] + 1, parent
    return _COMPLETE
