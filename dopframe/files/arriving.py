"""Standard input, a line at a time as it arrives."""

from __future__ import annotations

import os
import select
import sys
from collections.abc import Callable, Iterator
from itertools import chain

from dopframe.files import sources
from dopframe.files.decoding import LineDecoder, rough_start
from dopframe.files.sources import STDIN, Source
from dopframe.support.errors import InputError

_CHUNK = 2**16


class StandardInput:
    """Waits for the first line. The rest is then taken by `lines` or by `whole`."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        try:
            self._descriptor: int | None = sys.stdin.fileno()
        except (AttributeError, OSError):
            self._descriptor = None
        self._head = bytearray()
        while chunk := self._read():
            self._head += chunk
            if b"\n" in chunk or b"\r" in chunk or len(self._head) > sources.MAX_BYTES:
                break
        self._has_ended = not chunk

    def start(self) -> Source | None:
        """The whole lines that have come, to tell the format by. None if they are not text."""
        text = rough_start(bytes(self._head), self._encoding)
        is_text = text and not self._has_ended and not sources.is_packed(bytes(self._head[:8]))
        return Source(STDIN, text.encode(errors="replace"), "utf-8") if is_text else None

    def whole(self) -> Source:
        while not self._has_ended and len(self._head) <= sources.MAX_BYTES:
            self._head += (chunk := self._read())
            self._has_ended = not chunk
        return sources.source_of(STDIN, bytes(self._head), self._encoding)

    def lines(self, before_reading: Callable[[bool], None]) -> Iterator[str]:
        """`before_reading` is told whether reading more may have to wait."""
        decoder = LineDecoder(STDIN, self._encoding, sources.MAX_BYTES)
        for chunk in chain([bytes(self._head)], iter(self._read, b"")):
            yield from decoder.feed(chunk)
            before_reading(self._may_wait())
        yield from decoder.feed(b"")

    def _may_wait(self) -> bool:
        try:
            return (
                self._descriptor is not None and not select.select([self._descriptor], [], [], 0)[0]
            )
        except OSError:
            # Windows cannot say this of a pipe.
            return True

    def _read(self) -> bytes:
        try:
            if self._descriptor is None:
                return sys.stdin.buffer.read(_CHUNK) if sys.stdin else b""
            # Python's buffer has a lock, which a waiting thread must not hold at exit.
            return os.read(self._descriptor, _CHUNK)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", STDIN) from None
