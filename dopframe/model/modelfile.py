"""The model file: a ZIP archive of `model.json` and NumPy arrays, never a pickle.

It holds the fragments and their weights rather than the engine's compiled grammar, so that the
engine can change without changing the format.
"""

from __future__ import annotations

import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from dopframe.fragments.listed import FragmentList
from dopframe.fragments.table import Fragments
from dopframe.probability.patterns import PatternList
from dopframe.probability.weights import Weights
from dopframe.registry.builtin import CORE_COMBINATION
from dopframe.registry.components import Suppliers
from dopframe.support.errors import DopframeError, ModelError
from dopframe.support.storage import atomic_write

FORMAT = "dopframe-model"
# Version 2 adds tree weights, explicit lists and options, and version 3 adds U-DOP. Without their
# additions they are the version before.
VERSION = 3
# The members of the weights that have sections of their own.
_LISTS = {"listed": FragmentList, "patterns": PatternList}
MAX_BYTES = 16 * 2**30
_HEADER = "model.json"
# What zipfile, json, numpy and the dataclasses raise on content that is not what it should be.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    MemoryError,
    RuntimeError,
    TypeError,
    ValueError,
)


@dataclass(frozen=True)
class Stored:
    modality: str
    options: Mapping[str, Any]
    suppliers: Suppliers
    representation: Mapping[str, Any]
    fragments: Fragments
    weights: Weights


def damaged(path: str | os.PathLike[str], error: BaseException) -> ModelError:
    return ModelError(f"{path}: damaged, or not a dopframe model ({error})")


def write_model(path: str | os.PathLike[str], stored: Stored) -> None:
    header: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "modality": stored.modality,
        "options": stored.options,
        "suppliers": stored.suppliers,
    }
    sections = {
        "representation": stored.representation,
        "fragments": _members(stored.fragments),
        "weights": _members(stored.weights),
    }
    for section in _LISTS:
        if (table := getattr(stored.weights, section)) is not None:
            sections[section] = _members(table)
    arrays = {}
    for section, values in sections.items():
        header[section] = {}
        for name, value in values.items():
            if isinstance(value, np.ndarray):
                arrays[f"{section}/{name}.npy"] = value
            else:
                header[section][name] = value
    try:
        with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
            # A bare ZipInfo has a fixed date, so that equal models are equal files.
            archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header))
            for name, array in arrays.items():
                with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
    except OSError as error:
        raise ModelError(f"{path}: cannot be written: {error.strerror or error}") from None


def read_model(path: str | os.PathLike[str]) -> Stored:
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise ModelError(f"{path}: cannot be read: {error.strerror}") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            return _read_archive(archive)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
    except (*DAMAGE, DopframeError, OSError) as error:
        raise damaged(path, error) from None


def _members(table: Any) -> dict[str, Any]:
    return {one.name: getattr(table, one.name) for one in fields(table) if one.name not in _LISTS}


def _read_archive(archive: zipfile.ZipFile) -> Stored:
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise ModelError(f"larger than the limit of {MAX_BYTES >> 30} GiB a model")
    header = json.loads(archive.read(_HEADER))
    if header["format"] != FORMAT:
        raise ValueError(f"its format is {header['format']!r}")
    if header["version"] > VERSION:
        raise ModelError(
            f"written in the newer format version {header['version']}; "
            f"this dopframe reads up to {VERSION}, so upgrade it"
        )
    for member in archive.namelist():
        if member != _HEADER:
            section, name = member.removesuffix(".npy").split("/", 1)
            # Reading the member whole is what checks its CRC.
            header[section][name] = np.load(io.BytesIO(archive.read(member)), allow_pickle=False)
    lists = {name: kind(**header[name]) for name, kind in _LISTS.items() if name in header}
    fragments = Fragments(**header["fragments"], listed=lists.get("listed"))
    fragments.check()
    weights = Weights(**header["weights"], **lists)
    weights.check(fragments)
    CORE_COMBINATION.check_tables(fragments, weights)
    return Stored(
        header["modality"],
        header["options"],
        header["suppliers"],
        header["representation"],
        fragments,
        weights,
    )
