"""A depth-first walk over the distinct fragments of a corpus, each with its occurrences.

A fragment is a series of choices, one for each nonterminal in preorder: keep it with some rule, or
cut it. Each choice has a frame. A frame owns the range of corpus nodes at which the fragment so far
occurs, and sorts that range by the rule at its position, so that each way to keep it is a run.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dopframe.fragments.kernels import largest_tree
from dopframe.fragments.store import Nodes, arity_of, child_of
from dopframe.support.arrays import Ints, Longs
from dopframe.support.jit import inline, kernel, step

#: The columns of a frame. It stands for the child at POSITION of the frame PARENT, at DEPTH below
#: the root. Its occurrences run from LOW up to HIGH, and those of its current choice from FIRST up
#: to PAST. WITNESS is a corpus node that has the kept rule, or CUT.
PARENT, POSITION, DEPTH, LOW, HIGH, FIRST, PAST, WITNESS = range(8)
#: What lies on the frontier to the left of a frame, and then the entry of its finished part.
SITES, WORDS, RUN, ENTRY = range(8, 12)
#: The frame of the nonterminal before it among its siblings, or NO_FRAME.
SIBLING = 12
CUT, NO_FRAME, _UNCHOSEN = -1, -1, -2
_NODE = 0xFFFFFFFF


class Walk(NamedTuple):
    frames: Longs
    #: The corpus nodes at the fragment's root in the low half, and a sort key in the high half.
    occurrences: Longs
    path: Ints


def new_walk(nodes: Nodes, roots: Longs) -> Walk:
    size = largest_tree(nodes.child_start, nodes.children) + 2
    frames = np.zeros((size, SIBLING + 1), np.int64)
    frames[0, [PARENT, SIBLING, HIGH]] = NO_FRAME, NO_FRAME, len(roots)
    return Walk(frames, roots.astype(np.int64), np.empty(size, np.int32))


@step
def _trace_path(walk: Walk, frame: int) -> None:
    while frame:
        walk.path[walk.frames[frame, DEPTH] - 1] = walk.frames[frame, POSITION]
        frame = walk.frames[frame, PARENT]


@inline
def _follow_path(nodes: Nodes, walk: Walk, index: int, depth: int) -> int:
    node = int(walk.occurrences[index] & _NODE)
    for level in range(depth):
        node = child_of(nodes, node, walk.path[level])
    return node


@kernel
def open_frame(nodes: Nodes, walk: Walk, frame: int, may_keep: bool) -> int:
    """Prepare a frame's choices; returns the work that it took."""
    row, occurrences = walk.frames[frame], walk.occurrences
    row[WITNESS], row[PAST] = _UNCHOSEN, row[LOW] if may_keep else row[HIGH]
    if not may_keep:
        return 1
    _trace_path(walk, frame)
    is_sorted = True
    for index in range(row[LOW], row[HIGH]):
        rule = np.int64(nodes.rule[_follow_path(nodes, walk, index, row[DEPTH])])
        occurrences[index] = (rule << 32) | (occurrences[index] & _NODE)
        is_sorted &= index == row[LOW] or occurrences[index - 1] >> 32 <= rule
    if not is_sorted:
        occurrences[row[LOW] : row[HIGH]].sort()
    return int((row[HIGH] - row[LOW]) * (row[DEPTH] + 1))


@step
def choose_next(nodes: Nodes, walk: Walk, frame: int) -> bool:
    """Go on to a frame's next rule, and last to its cut; False once there is nothing left."""
    row, occurrences = walk.frames[frame], walk.occurrences
    if row[WITNESS] == CUT or (row[PAST] == row[HIGH] and not frame):
        return False
    if row[PAST] == row[HIGH]:
        row[FIRST], row[WITNESS] = row[LOW], CUT
        return True
    first = past = row[PAST]
    while past < row[HIGH] and occurrences[past] >> 32 == occurrences[first] >> 32:
        past += 1
    _trace_path(walk, frame)
    row[FIRST], row[PAST], row[WITNESS] = first, past, _follow_path(nodes, walk, first, row[DEPTH])
    return True


@step
def chosen_count(nodes: Nodes, walk: Walk, frame: int) -> float:
    """How often the fragment occurs that ends with a frame's current choice."""
    total = 0.0
    for index in range(walk.frames[frame, FIRST], walk.frames[frame, PAST]):
        total += nodes.counts[walk.occurrences[index] & _NODE]
    return total


@inline
def skip_words(nodes: Nodes, node: int, position: int) -> int:
    """The first position from this one that holds a nonterminal, or else the node's arity."""
    while position < arity_of(nodes, node) and child_of(nodes, node, position) < 0:
        position += 1
    return position


@step
def place_frame(walk: Walk, frame: int, parent: int, position: int, sibling: int) -> None:
    """Put a frame at a child of `parent`, over the occurrences that the frame before it chose."""
    row, before = walk.frames[frame], walk.frames[frame - 1]
    row[PARENT], row[POSITION], row[SIBLING] = parent, position, sibling
    row[DEPTH] = walk.frames[parent, DEPTH] + 1
    row[LOW], row[HIGH] = before[FIRST], before[PAST]
