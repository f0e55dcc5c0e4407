"""Where dopframe keeps files, and how it writes them."""

from __future__ import annotations

import hashlib
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from platformdirs import user_cache_path

from dopframe.support.interrupts import on_interrupt, undisturbed


def cache_dir() -> Path:
    """The folder for what can be made again: DOPFRAME_CACHE if set, else the user's cache."""
    return Path(os.environ.get("DOPFRAME_CACHE") or user_cache_path("dopframe"))


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        # A device or pipe must not be renamed over, and a folder gets the system's error.
        with target.open("wb") as file:
            yield file
        return
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.partial")
    try:
        with on_interrupt(partial.unlink):
            with undisturbed:
                file = partial.open("xb")
            with file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)


def fingerprint(files: Iterable[Path], *more: object) -> str:
    """A short digest of the files' contents and of `more`, to name what was built from them."""
    digest = hashlib.sha256(repr(more).encode())
    for file in sorted(files):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]
