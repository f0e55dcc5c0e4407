"""The one place that opens input: files, folders, gzip and standard input."""

from __future__ import annotations

import gzip
import io
import logging
import os
import sys
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from dopframe.files.decoding import decode
from dopframe.support.errors import InputError

log = logging.getLogger("dopframe")

MAX_BYTES = 512 * 2**20
_GZIP_MAGIC = b"\x1f\x8b"
_DOCUMENTATION = ("readme", "license", "licence", "copying")


@dataclass(frozen=True)
class Source:
    """The content of one file, unpacked, under the name that messages call it by."""

    name: str
    data: bytes = field(repr=False)
    encoding: str | None = None

    @staticmethod
    def open(path: str | os.PathLike[str], encoding: str | None = None) -> Source:
        """Read a file, or standard input for "-"."""
        name = "<stdin>" if path == "-" else os.fspath(path)
        try:
            if path == "-":
                data = sys.stdin.buffer.read(MAX_BYTES + 1)
            else:
                with Path(path).open("rb") as file:
                    data = file.read(MAX_BYTES + 1)
            if data.startswith(_GZIP_MAGIC) and len(data) <= MAX_BYTES:
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"damaged gzip data: {error}", name) from None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", name) from None
        if len(data) > MAX_BYTES:
            raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB a file", name)
        if not data:
            log.warning("%s is empty", name)
        return Source(name, data, encoding)

    @property
    def stem(self) -> str:
        """The file's name without folder or extension."""
        return _unpacked(self.name).stem.strip("<>")

    @property
    def suffix(self) -> str:
        """The extension in lower case, ignoring ".gz"."""
        return _unpacked(self.name).suffix.lower()

    def text(self, legacy: str = "cp1252") -> str:
        """The decoded content; `legacy` is the likeliest code page if it is not Unicode."""
        return decode(self.data, self.name, self.encoding, legacy)

    def lines(self) -> list[str]:
        """The lines of the text, blank ones included."""
        text = self.text()
        return text.removesuffix("\n").split("\n") if text else []


def _unpacked(name: str) -> PurePath:
    return PurePath(name[:-3] if name.lower().endswith(".gz") else name)


def open_sources(
    path: str | os.PathLike[str], suffixes: Collection[str], encoding: str | None
) -> Iterator[Source]:
    """One file, or those of a folder and its subfolders in name order.

    In a folder, hidden files are passed over. So are documentation and, where `suffixes` has any,
    files with other extensions; a warning lists those.
    """
    if path == "-" or not Path(path).is_dir():
        yield Source.open(path, encoding)
        return
    visible = [
        file
        for file in sorted(Path(path).rglob("*"))
        if not file.is_dir()
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
    ]
    left_out = [
        file
        for file in visible
        if file.name.lower().startswith(_DOCUMENTATION)
        or (suffixes and _unpacked(file.name).suffix.lower() not in suffixes)
    ]
    if left_out:
        log.warning("%s: not read: %s", path, ", ".join(file.name for file in left_out))
    for file in sorted(set(visible) - set(left_out)):
        yield Source.open(file, encoding)
