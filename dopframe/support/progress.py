"""Progress bars on standard error, shown only where asked for and where someone is watching."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.progress import Progress

T = TypeVar("T")

_display: ContextVar[Progress | None] = ContextVar("display", default=None)


@contextmanager
def show_progress() -> Iterator[None]:
    """Inside this block, long operations draw progress bars on a terminal or in a notebook."""
    if not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        yield
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    display = Progress(
        *Progress.get_default_columns()[:2],
        MofNCompleteColumn(),
        Progress.get_default_columns()[-1],
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
        display.stop()


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Pass `items` through, counting them on a bar."""
    display = _display.get()
    if display is None:
        yield from items
        return
    from rich.markup import escape

    task = display.add_task(escape(description), total=total)
    display.start()
    try:
        yield from display.track(items, total=total, task_id=task)
    finally:
        display.remove_task(task)
        if not display.tasks:
            display.stop()


@contextmanager
def paused(needed: bool) -> Iterator[None]:
    """Take the bars off the terminal while something else is written to it."""
    display = _display.get() if needed else None
    if display is None or not display.tasks:
        yield
        return
    display.stop()
    try:
        yield
    finally:
        display.start()
