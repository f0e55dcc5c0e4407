"""Running one function over many inputs. Threads suffice: the kernels release the GIL."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from dopframe.errors import UsageError

T = TypeVar("T")
R = TypeVar("R")

# Enough that one long input does not leave the other threads idle.
_AHEAD_PER_JOB = 32


def ordered_map(function: Callable[[T], R], items: Iterable[T], jobs: int) -> Iterator[R]:
    """Like `map`, on `jobs` threads, working only a bounded distance ahead of the consumer."""
    if jobs < 1:
        raise UsageError(f"the number of jobs must be at least 1, not {jobs}")
    return map(function, items) if jobs == 1 else _threaded_map(function, items, jobs)


def _threaded_map(function: Callable[[T], R], items: Iterable[T], jobs: int) -> Iterator[R]:
    pending: deque[Future[R]] = deque()
    pool = ThreadPoolExecutor(jobs)
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) >= jobs * _AHEAD_PER_JOB:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
