"""Which files of a folder, or of an archive, are read."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterable
from pathlib import PurePath

from dopframe.support.errors import InputError

log = logging.getLogger("dopframe")

_DOCUMENTATION = ("readme", "license", "licence", "copying")


def without_gz(name: str) -> PurePath:
    return PurePath(name[:-3] if name.lower().endswith(".gz") else name)


def files_to_read(
    files: Iterable[PurePath], suffixes: Collection[str], folder: str
) -> list[PurePath]:
    """In name order. Hidden files are passed over. So are documentation, an archive beside its
    unpacked copy and, where `suffixes` has any, other extensions; a warning lists those."""
    visible = sorted(
        file
        for file in files
        if not any(part.startswith(".") or part == "__MACOSX" for part in file.parts)
    )
    subfolders = {above for file in visible for above in file.parents}
    left_out = {
        file: file.name
        for file in visible
        if file.name.lower().startswith(_DOCUMENTATION)
        or (suffixes and without_gz(file.name).suffix.lower() not in suffixes)
        or (file.suffix.lower() == ".zip" and file.with_suffix("") in subfolders)
    }
    if not visible:
        log.warning("%s is empty", folder)
    elif left_out:
        log.warning("%s: not read: %s", folder, ", ".join(left_out.values()))
    if visible and len(left_out) == len(visible):
        wanted = f"; only {', '.join(suffixes)} are" if suffixes else ""
        raise InputError(f"none of its files is read{wanted}", folder)
    return [file for file in visible if file not in left_out]
