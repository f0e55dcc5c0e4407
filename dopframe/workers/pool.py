"""What local processes and a Dask cluster have in common.

A task is an argument for a tool: an object that is sent to a worker once and then stays there, with
whatever it has built. All travels over the workers' own connections, so they need no shared disk.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from contextlib import ExitStack
from typing import Any

from dopframe.support.interrupts import on_interrupt
from dopframe.workers.messages import Work

#: Each piece of work's position, with its result or a DopframeError, in the order of finishing.
Finished = Generator[tuple[int, Any], None, None]


class Pool(ABC):
    """A worker that dies is no error: its task is done again. Use it in a `with` block."""

    #: How many tasks can run at once.
    size: int

    @abstractmethod
    def run(self, work: Sequence[Work]) -> Finished: ...

    @abstractmethod
    def close(self) -> None: ...

    def abandon(self) -> None:
        """Called from another thread, just before Ctrl-C ends this process."""
        self.close()

    def __enter__(self) -> Pool:
        self._ending = ExitStack()
        self._ending.enter_context(on_interrupt(self.abandon))
        self._ending.callback(self.close)
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.close()
