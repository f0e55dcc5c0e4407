"""Digests of what a result depends on, so that a stale or foreign one is never taken for it."""

from __future__ import annotations

import hashlib
import inspect
import platform
import re
import secrets
import sys
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import fields, is_dataclass
from importlib import metadata
from pathlib import Path

import numpy as np

from dopframe.hookspecs import PROJECT
from dopframe.registry import builtin
from dopframe.registry.manager import CORE, registry
from dopframe.support.storage import fingerprint
from dopframe.trees.example import Example
from dopframe.trees.tree import Tree

_HOME = Path(__file__).parent.parent
# These show results and compute none, so a change to them leaves stored results good.
_PRESENTATION = (_HOME / "cli", _HOME / "explaining", _HOME / "experiments" / "report")
_REQUIREMENT = re.compile(r"[\w.-]+")


def loaded_plugins() -> dict[str, object]:
    names = (plugin.name for plugin in registry().describe() if not plugin.error)
    return {name: registry().implementation(name) for name in names}


def installed_plugins() -> dict[str, object]:
    """Those that a new process finds."""
    found: dict[str, object] = {CORE: builtin}
    for point in metadata.entry_points(group=PROJECT):
        with suppress(Exception, SystemExit):
            found.setdefault(point.name, point.load())
    return found


def local_plugins() -> dict[str, object]:
    """Those that `register` added."""
    installed = installed_plugins()
    return {name: one for name, one in loaded_plugins().items() if installed.get(name) is not one}


def source_digests(plugins: Mapping[str, object] | None = None) -> dict[str, str]:
    """A digest of each plugin's source, wherever it lies; by default, for all but local ones."""
    if plugins is None:
        local = local_plugins()
        plugins = {name: one for name, one in loaded_plugins().items() if name not in local}
    return {name: _digest_of_files(source_files(one)) for name, one in sorted(plugins.items())}


def code_digests() -> dict[str, str]:
    """`source_digests`, and the local plugins by their state as well."""
    import cloudpickle

    digests = source_digests()
    for name, plugin in local_plugins().items():
        try:
            digests[name] = fingerprint(source_files(plugin), cloudpickle.dumps(plugin))
        except Exception:
            # What cannot be described is taken to be new each time.
            digests[name] = secrets.token_hex(8)
    return digests


def versions() -> dict[str, str]:
    """Python, dopframe, the plugins' distributions, and what those require."""
    found = {"python": platform.python_version(), PROJECT: sys.modules[PROJECT].__version__}
    for point in metadata.entry_points(group=PROJECT):
        if point.dist is None:
            continue
        found.setdefault(point.dist.name, point.dist.version)
        for requirement in point.dist.requires or ():
            if "extra ==" not in requirement and (name := _REQUIREMENT.match(requirement)):
                with suppress(metadata.PackageNotFoundError):
                    found[name[0]] = metadata.version(name[0])
    return dict(sorted(found.items()))


def example_digests(examples: Iterable[Example]) -> list[bytes]:
    """By content: neither the file's encoding nor the folder that it lies in matters."""
    described = (_describe((type(e), e.id, e.input, e.tree, e.weight)) for e in examples)
    return [hashlib.sha256(text.encode(errors="backslashreplace")).digest() for text in described]


def annotation_digest(examples: Iterable[Example]) -> str:
    """Of the trees that a subclass of Example adds, which a modality may score against."""
    trees = (
        str(value)
        for example in examples
        for field in fields(example)
        if field.name != "tree" and isinstance(value := getattr(example, field.name), Tree)
    )
    return joint_digest(tree.encode(errors="backslashreplace") for tree in trees)


def joint_digest(digests: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(digests)).hexdigest()


def _describe(value: object) -> str:
    """Like `repr`, but complete, and the same in every process."""
    if value is None or isinstance(value, str | int | float | type):
        return repr(value)
    if isinstance(value, Tree):
        return repr(value.__reduce__()[1])
    if isinstance(value, np.ndarray):
        return _describe(value.tolist())
    parts: Iterable[str]
    if isinstance(value, list | tuple):
        parts = map(_describe, value)
    elif isinstance(value, Set):
        parts = sorted(map(_describe, value))
    elif isinstance(value, Mapping):
        parts = map(_describe, value.items())
    elif is_dataclass(value):
        parts = (_describe(getattr(value, field.name)) for field in fields(value))
    elif " at 0x" in (text := repr(value)) or "..." in text:
        # An address or an abridgement says nothing about the content.
        return secrets.token_hex(8)
    else:
        return text
    return f"{type(value).__name__}({','.join(parts)})"


def source_files(plugin: object) -> list[Path]:
    module = inspect.getmodule(plugin)
    package = sys.modules.get(module.__name__.partition(".")[0]) if module else None
    if not (file := getattr(package, "__file__", None)) or not (path := Path(file)).is_file():
        return []
    files = path.parent.rglob("*.py") if path.name == "__init__.py" else [path]
    return [one for one in files if not any(map(one.is_relative_to, _PRESENTATION))]


def _digest_of_files(files: Iterable[Path]) -> str:
    # Systems differ in how they sort paths and end lines.
    contents = sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    return joint_digest(contents)[:16]
