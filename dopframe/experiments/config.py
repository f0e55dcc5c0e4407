"""Grids from a TOML file: settings at the top hold for every `[[grid]]` that does not set them."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dopframe.experiments.corpora import beside
from dopframe.experiments.flags import check_offered, flag_table
from dopframe.experiments.grid import Grid, check_keys, make_grid
from dopframe.experiments.settings import BadSetting
from dopframe.files.sources import Source
from dopframe.registry.manager import find_modality
from dopframe.support.errors import InputError, UsageError

Config = str | os.PathLike[str] | Mapping[str, Any]

_PLACE = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)$")
_GRID_HEADER = re.compile(r"""\s*\[\[\s*["']?grid["']?\s*\]\]""")
_CORPUS_KEYS = {"corpus", "train", "test"}


def read_grids(config: Config, overrides: Mapping[str, Any], only: Sequence[str]) -> list[Grid]:
    """The grids of a file or of its content, with `overrides` set in each, cut down to the
    modalities in `only` if there are any."""
    if isinstance(config, Mapping):
        source, document = None, config
    else:
        document = _parse(source := Source.open(config))
    wanted = {find_modality(name).name for name in only}
    grids: list[Grid] = []
    number = None
    try:
        common, tables = _sections(document)
        shared = _flags(common) | _flags(overrides)
        for number, table in enumerate(tables, 1):
            check_keys(table)
            own = _merged(common, table)
            if source:
                own = _with_paths(own, Path(source.name).parent)
            if len(tables) > 1:
                own.setdefault("title", f"Grid {number}")
            grid = make_grid(_merged({"modality": only}, _merged(own, overrides)), shared)
            if any(grid.title == other.title for other in grids):
                raise BadSetting(f"two grids have the title {grid.title!r}", "title")
            grids.append(grid)
        number = None
        check_offered(shared, (kind for grid in grids for kind in grid.modalities), "flags")
    except BadSetting as error:
        if source is None or _is_overridden(error, overrides):
            raise
        raise InputError(str(error), source.name, _line(source, number, error)) from None
    if not wanted:
        return grids
    if missing := wanted - {kind.name for grid in grids for kind in grid.modalities}:
        raise UsageError(f"{source.name if source else 'config'} has no grid for {min(missing)}")
    return [
        replace(grid, modalities=kinds)
        for grid in grids
        if (kinds := tuple(kind for kind in grid.modalities if kind.name in wanted))
    ]


def _parse(source: Source) -> Mapping[str, Any]:
    try:
        document = tomllib.loads(source.text())
    except InputError as error:
        # --encoding is for the corpora.
        cause = error.cause.replace("name the right --encoding", "save the file as UTF-8")
        raise InputError(cause, source.name, error.line) from None
    except (ValueError, RecursionError) as error:
        found = _PLACE.search(str(error))
        place = map(int, found.groups()) if found and found[1] else [len(source.lines())]
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
        raise InputError(f"not TOML: {_PLACE.sub('', cause)}", source.name, *place) from None
    if not document:
        raise InputError("there are no settings", source.name)
    return document


def _sections(document: Mapping[str, Any]) -> tuple[dict[str, Any], Sequence[Mapping[str, Any]]]:
    common = dict(document)
    tables = common.pop("grid", [{}])
    is_list = isinstance(tables, list | tuple) and len(tables) > 0
    if not is_list or not all(isinstance(table, Mapping) for table in tables):
        raise BadSetting("each grid begins with [[grid]], in double brackets", "grid")
    check_keys(common)
    return common, tables


def _merged(general: Mapping[str, Any], special: Mapping[str, Any]) -> dict[str, Any]:
    """`corpus` and the pair of `train` and `test` say the same thing, so either hides the other.
    Flags are merged one by one."""
    hidden = (
        _CORPUS_KEYS if "corpus" in special else {"corpus"} if _CORPUS_KEYS & {*special} else ()
    )
    kept = {key: value for key, value in general.items() if key not in hidden}
    return {**kept, **special, "flags": _flags(general) | _flags(special)}


def _flags(settings: Mapping[str, Any]) -> dict[str, Any]:
    return flag_table(settings.get("flags", {}), "flags", "flags")


def _is_overridden(error: BadSetting, overrides: Mapping[str, Any]) -> bool:
    if error.key == "flags" and isinstance(flags := overrides.get("flags"), Mapping):
        return error.flag in flags
    return error.key in overrides


def _with_paths(table: Mapping[str, Any], folder: Path, within: str = "") -> dict[str, Any]:
    found = dict(table)
    for key in table.keys() & {"train", "test"}:
        parts = table[key] if isinstance(table[key], list) else [table[key]]
        if not parts or not all(isinstance(part, str) and part for part in parts):
            cause = f"{key} takes a corpus's name or path, or a list of them"
            raise BadSetting(f"{cause}, not {table[key]!r:.60}", within or key)
        found[key] = beside(folder, table[key])
    if "corpus" in table and not within:
        corpora = table["corpus"] if isinstance(table["corpus"], list) else [table["corpus"]]
        found["corpus"] = [
            _with_paths(one, folder, "corpus") if isinstance(one, dict) else one for one in corpora
        ]
    return found


def _line(source: Source, grid: int | None, error: BadSetting) -> int | None:
    """Where a grid has a bad setting, or else where the grid begins: tomllib keeps no places."""
    patterns = []
    if error.flag:
        # After a brace, a comma or a dot, or else at the start of a line.
        patterns.append(rf"""([^#]*[{{,.])?\s*["']?{re.escape(error.flag)}["']?\s*=""")
    if error.key:
        patterns.append(rf"""\s*(\[+\s*(grid\.)?)?["']?{re.escape(error.key)}["']?\s*[=.\]]""")
    sections: list[list[tuple[int, str]]] = [[]]
    for number, line in enumerate(source.lines(), 1):
        if _GRID_HEADER.match(line):
            sections.append([])
        sections[-1].append((number, line))
    own = sections[grid] if grid and grid < len(sections) else []
    lines = [*own, *sections[0]]
    found = (number for pattern in patterns for number, line in lines if re.match(pattern, line))
    return next(found, own[0][0] if own else None)
