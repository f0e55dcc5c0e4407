"""A binary heap in fixed arrays, for steps, which cannot use numba's lists and `heapq`."""

from __future__ import annotations

from typing import NamedTuple

from dopframe.support.arrays import Floats, Ints
from dopframe.support.jit import inline, step


class Queue(NamedTuple):
    """Entries are three integers, and the one with the highest priority comes out first."""

    priority: Floats
    entries: Ints
    #: One element: the number of entries.
    size: Ints


@inline
def entry_at(queue: Queue, place: int) -> tuple[int, int, int]:
    return queue.entries[place, 0], queue.entries[place, 1], queue.entries[place, 2]


@inline
def _put(queue: Queue, place: int, priority: float, first: int, second: int, third: int) -> None:
    queue.priority[place] = priority
    queue.entries[place, 0], queue.entries[place, 1], queue.entries[place, 2] = first, second, third


@step
def push(queue: Queue, priority: float, first: int, second: int, third: int) -> None:
    place = queue.size[0]
    queue.size[0] += 1
    while place:
        above = (place - 1) // 2
        if queue.priority[above] >= priority:
            break
        _put(queue, place, queue.priority[above], *entry_at(queue, above))
        place = above
    _put(queue, place, priority, first, second, third)


@step
def pop(queue: Queue) -> tuple[int, int, int]:
    best = entry_at(queue, 0)
    queue.size[0] -= 1
    last, place = queue.size[0], 0
    while 2 * place + 1 < last:
        below = 2 * place + 1
        below += below + 1 < last and queue.priority[below + 1] > queue.priority[below]
        if queue.priority[below] <= queue.priority[last]:
            break
        _put(queue, place, queue.priority[below], *entry_at(queue, below))
        place = below
    _put(queue, place, queue.priority[last], *entry_at(queue, last))
    return best
