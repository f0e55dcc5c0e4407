"""Which names a new plugin may have."""

from __future__ import annotations

import re
from importlib import metadata
from importlib.util import find_spec

from dopframe.registry.manager import registry
from dopframe.support.errors import PluginError, UsageError

MAX_LENGTH = 40
_NAME = re.compile(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*")


def distribution_name(name: str) -> str:
    return f"dopframe-{name}"


def module_name(name: str) -> str:
    """The prefix keeps it clear of Python's keywords and of other libraries."""
    return f"dopframe_{name.replace('-', '_')}"


def require_free_name(name: str) -> None:
    """Raise UsageError for a name of the wrong form, and PluginError for one that is taken."""
    if not _is_well_formed(name):
        raise UsageError(_refusal(name))
    if holder := _holder(name):
        raise PluginError(f"the new plugin {name!r} would clash with {holder}; choose another name")


def _is_well_formed(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and len(name) <= MAX_LENGTH


def _refusal(name: str) -> str:
    rule = (
        f"{name[: 2 * MAX_LENGTH]!r} cannot name a plugin: use up to {MAX_LENGTH} characters, "
        "a-z first, then a-z and 0-9 with single hyphens or underscores between them"
    )
    if "/" in name or "\\" in name:
        return f"{rule}; to choose the folder, use -o"
    nearest = "-".join(re.findall(r"[^\W_]+", name.lower()))
    return f"{rule}; try {nearest!r}" if _is_well_formed(nearest) else rule


def _holder(name: str) -> str | None:
    """Who has one of the names that the new package would claim."""
    for plugin in registry().describe():
        if plugin.name == name:
            return f"the plugin {name!r} from {plugin.origin}"
    for kind, claim in ("modality", name), ("corpus", f"{name}:train"), ("corpus", f"{name}:test"):
        if owner := registry().owner(kind, claim):
            return f"the plugin {owner!r}, which supplies the {kind} {claim!r}"
    # pip takes hyphens and underscores for the same, and would replace the other distribution.
    for installed in metadata.distributions(name=distribution_name(name)):
        return f"the installed distribution {installed.name}"
    if (module := find_spec(module_name(name))) and module.origin:
        return f"the module {module.name} ({module.origin})"
    return None
