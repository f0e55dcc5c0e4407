"""Zip archives, which are read as folders are. Nothing is unpacked to disk."""

from __future__ import annotations

import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path, PurePath

from dopframe.files.folders import files_to_read, without_gz
from dopframe.support.errors import InputError

ZIP_MAGIC = (b"PK\3\4", b"PK\5\6")
MAX_UNPACKED_BYTES = 4 * 2**30
MAX_FILES = 200_000
# What marks a zip file that is one document, and its reader's to open.
_DOCUMENT_MARKS = ("META-INF/container.xml", "[Content_Types].xml")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)


def is_archive(name: str, data: bytes, suffixes: Collection[str]) -> bool:
    """Many formats are zip files under an extension of their own. A reader whose `suffixes` have
    ".zip" opens those itself."""
    is_named_so = without_gz(name).suffix.lower() in {".zip", ""}.difference(suffixes)
    return is_named_so and data.startswith(ZIP_MAGIC) and not Archive(name, data).is_document


def archive_above(path: str | os.PathLike[str]) -> Path | None:
    """The archive in a path such as treebank.zip/train."""
    archives = (above for above in Path(path).parents if above.suffix.lower() == ".zip")
    return next(filter(os.path.isfile, archives), None)


class Archive:
    def __init__(self, name: str, data: bytes) -> None:
        self._name = name
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except (*_DAMAGE, NotImplementedError) as error:
            raise InputError(f"damaged zip archive: {error}", name) from None
        if len(self._zip.infolist()) > MAX_FILES:
            raise InputError(f"holds more than the limit of {MAX_FILES:,} files", name)
        self.is_document = not set(self._zip.namelist()).isdisjoint(_DOCUMENT_MARKS)

    def members(self, inner: PurePath, suffixes: Collection[str]) -> dict[str, zipfile.ZipInfo]:
        """Those to read of the folder or file `inner`, by the names that messages call them."""
        files, name = self._files(), "/".join([self._name, *inner.parts])
        if inner in files:
            return {name: files[inner]}
        below = [file.relative_to(inner) for file in files if file.is_relative_to(inner)]
        if inner.parts and not below:
            raise InputError("the archive has no such file or folder", name)
        chosen = files_to_read(below, suffixes, name)
        self.check_total(sum(files[inner / file].file_size for file in chosen))
        return {f"{name}/{file.as_posix()}": files[inner / file] for file in chosen}

    def check_total(self, size: int) -> None:
        if size > MAX_UNPACKED_BYTES:
            cause = f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB"
            raise InputError(cause, self._name)

    def read(self, member: zipfile.ZipInfo, name: str) -> bytes:
        """At most as many bytes as the member says that it has."""
        if member.flag_bits & 1:
            raise InputError("the file is encrypted; unpack the archive first", name)
        try:
            with self._zip.open(member) as file:
                return file.read(member.file_size + 1)
        except NotImplementedError as error:
            raise InputError(f"{error}; unpack the archive first", name) from None
        except _DAMAGE as error:
            raise InputError(f"damaged zip archive: {error}", name) from None

    def _files(self) -> dict[PurePath, zipfile.ZipInfo]:
        files: dict[PurePath, zipfile.ZipInfo] = {}
        for member in self._zip.infolist():
            written = member.filename.replace("\\", "/")
            path = PurePath(*(part for part in written.split("/") if part.strip(".")))
            if not written.endswith("/") and files.setdefault(path, member) is not member:
                raise InputError(f"the archive holds two files named {written}", self._name)
        return files
