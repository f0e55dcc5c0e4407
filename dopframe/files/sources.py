"""The one place that opens input: files, folders, archives, gzip and standard input."""

from __future__ import annotations

import gzip
import io
import logging
import os
import re
import sys
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from dopframe.files.archives import ZIP_MAGIC, Archive, archive_above, is_archive
from dopframe.files.decoding import decode
from dopframe.files.folders import files_to_read, without_gz
from dopframe.support.errors import InputError

log = logging.getLogger("dopframe")

MAX_BYTES = 512 * 2**20
STDIN = "<stdin>"
_GZIP_MAGIC = b"\x1f\x8b"
# White space and byte-order marks, in any Unicode encoding.
_BLANK = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff|\0\0\xfe\xff)?(\0{0,3}[\s\x1a])*+\0{0,3}")


@dataclass(frozen=True)
class Source:
    """The content of one file, unpacked, under the name that messages call it by."""

    name: str
    data: bytes = field(repr=False)
    encoding: str | None = None

    @staticmethod
    def open(path: str | os.PathLike[str], encoding: str | None = None) -> Source:
        """Read a file, or standard input for "-"."""
        name = STDIN if path == "-" else os.fspath(path)
        try:
            if path == "-":
                data = sys.stdin.buffer.read(MAX_BYTES + 1)
            else:
                with Path(path).open("rb") as file:
                    data = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", name) from None
        return source_of(name, data, encoding)

    @property
    def stem(self) -> str:
        """The file's name without folder or extension."""
        return without_gz(self.name).stem.strip("<>")

    @property
    def suffix(self) -> str:
        """The extension in lower case, ignoring ".gz"."""
        return without_gz(self.name).suffix.lower()

    def text(self, legacy: str = "cp1252") -> str:
        """The decoded content; `legacy` is the likeliest code page if it is not Unicode."""
        return decode(self.data, self.name, self.encoding, legacy)

    def lines(self) -> list[str]:
        """The lines of the text, blank ones included."""
        text = self.text()
        return text.removesuffix("\n").split("\n") if text else []


def exists(path: str | os.PathLike[str]) -> bool:
    return path == "-" or os.path.lexists(path) or archive_above(path) is not None


def open_sources(
    path: str | os.PathLike[str], suffixes: Collection[str], encoding: str | None
) -> Iterator[Source]:
    """One file, or the `files_to_read` of a folder with its subfolders, or of a zip archive."""
    if archive := archive_above(path):
        yield from _members(
            Source.open(archive, encoding), Path(path).relative_to(archive), suffixes
        )
    elif path == "-" or not Path(path).is_dir():
        yield from unzipped(Source.open(path, encoding), suffixes)
    else:
        files = (file.relative_to(path) for file in Path(path).rglob("*") if not file.is_dir())
        for file in files_to_read(files, suffixes, os.fspath(path)):
            yield from unzipped(Source.open(Path(path, file), encoding), suffixes)


def unzipped(source: Source, suffixes: Collection[str]) -> Iterator[Source]:
    """The files of an archive; any other source as it is."""
    if is_archive(source.name, source.data, suffixes):
        return _members(source, PurePath(), suffixes)
    return iter([source])


def _members(source: Source, inner: PurePath, suffixes: Collection[str]) -> Iterator[Source]:
    archive, total = Archive(source.name, source.data), 0
    for name, member in archive.members(inner, suffixes).items():
        _check_size(name, member.file_size)
        found = source_of(name, archive.read(member, name), source.encoding)
        # A gzipped member is larger than the archive says.
        archive.check_total(total := total + len(found.data))
        if is_archive(name, found.data, suffixes):
            raise InputError("an archive inside an archive is not read; unpack it", name)
        yield found


def source_of(name: str, data: bytes, encoding: str | None) -> Source:
    """What was read, unpacked if it is gzip, and within the limit."""
    _check_size(name, len(data))
    if data.startswith(_GZIP_MAGIC):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"damaged gzip data: {error}", name) from None
        _check_size(name, len(data))
    if is_blank(data):
        log.warning("%s is empty", name)
    return Source(name, data, encoding)


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB a file", name)


def is_blank(data: bytes) -> bool:
    return bool(_BLANK.fullmatch(data))


def is_packed(data: bytes) -> bool:
    return data.startswith((_GZIP_MAGIC, *ZIP_MAGIC))
