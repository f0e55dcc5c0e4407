"""Inputs from standard input, in batches of what has arrived."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from queue import Queue
from threading import Thread

from dopframe.contract.modality import Modality
from dopframe.files.arriving import StandardInput
from dopframe.files.sources import STDIN
from dopframe.model.reading import Entry, holds_records, placed_inputs, read_inputs, some_entry
from dopframe.trees.example import Example

log = logging.getLogger("dopframe")

# Enough to keep all jobs busy.
_FULL_BATCH = 1000


def stream_inputs(
    modality: Modality, *, skip_bad: bool = False, encoding: str | None = None
) -> Iterator[list[Example]]:
    """What `read_inputs` gives for "-". An input on a line never waits for a later line."""
    stdin = StandardInput(encoding)
    batches = _Batches()
    has_content = False

    def lines() -> Iterator[str]:
        nonlocal has_content
        for line in stdin.lines(batches.before_reading):
            has_content = has_content or bool(line.strip())
            yield line

    start = stdin.start()
    is_open = start is not None and not holds_records(modality, modality.read_inputs, start)
    entries = modality.stream_inputs(start, lines()) if start and is_open else None
    if entries is None:
        yield read_inputs(modality, stdin.whole(), skip_bad=skip_bad)
        return
    entries = some_entry(entries, modality, STDIN, lambda: has_content)
    for batch in batches.of(modality, entries):
        yield placed_inputs(batch, skip_bad)
    if not has_content:
        log.warning("%s is empty", STDIN)


class _Batches:
    """Only the source of the lines knows when it is about to wait, and by then it is deep inside
    the modality's reader. So a thread reads, and hands over from there."""

    def __init__(self) -> None:
        self._pending: list[Entry] = []
        self._ready: Queue[list[Entry] | BaseException | None] = Queue(maxsize=1)

    def before_reading(self, may_wait: bool) -> None:
        if self._pending and (may_wait or len(self._pending) >= _FULL_BATCH):
            self._ready.put(self._pending)
            self._pending = []

    def of(self, modality: Modality, entries: Iterable[Entry]) -> Iterator[list[Entry]]:
        Thread(target=self._read, args=(modality, entries), daemon=True).start()
        while (batch := self._ready.get()) is not None:
            if isinstance(batch, BaseException):
                raise batch
            yield batch

    def _read(self, modality: Modality, entries: Iterable[Entry]) -> None:
        try:
            for entry in modality.select_entries(entries):
                self._pending.append(entry)
            self.before_reading(may_wait=True)
            self._ready.put(None)
        except BaseException as error:
            self._ready.put(error)
