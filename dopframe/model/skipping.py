"""Reading past bad entries: each is listed, and at the end they are counted."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from dopframe.support.errors import InputError

log = logging.getLogger("dopframe")


@dataclass
class Totals:
    kept: int = 0
    skipped: int = 0
    #: Entries that were read, but could not be used. Each model that is trained meets them again.
    unusable: set[str] = field(default_factory=set)


_totals: ContextVar[Totals | None] = ContextVar("totals", default=None)


@contextmanager
def counting_skips(skip_bad: bool) -> Iterator[Totals]:
    """The outermost of these blocks ends by saying how many entries were kept and skipped.

    What is read without `skip_bad` inside it, such as a default model's corpus, does not count.
    """
    if (outer := _totals.get()) or not skip_bad:
        yield outer if outer and skip_bad else Totals()
        return
    token = _totals.set(totals := Totals())
    try:
        yield totals
    finally:
        _totals.reset(token)
    kept, skipped = totals.kept - len(totals.unusable), totals.skipped + len(totals.unusable)
    if kept or skipped:
        level = logging.WARNING if skipped else logging.INFO
        log.log(
            level, "kept %d %s and skipped %d", kept, "entry" if kept == 1 else "entries", skipped
        )


def skip_or_raise(error: InputError, skip_bad: bool) -> None:
    if not skip_bad:
        raise error
    log.warning("skipped %s", error)


def count_unusable(error: InputError) -> None:
    if totals := _totals.get():
        totals.unusable.add(str(error))
