"""The modalities' own flags in a comparison."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from math import isfinite
from typing import Any

from dopframe.contract.modality import Flag, Modality
from dopframe.experiments.settings import BadSetting
from dopframe.support.errors import UsageError

_STEPS = {"train", "parse", "eval"}


def offered_flags(kind: Modality) -> dict[str, Flag]:
    named = [flag for flag in kind.flags if "compare" in flag.commands]
    implied = (flag for flag in kind.flags if _STEPS.intersection(flag.commands))
    return {flag.name: flag for flag in named or implied}


def flag_table(value: Any, name: str, key: str) -> dict[str, Any]:
    """`value`, which was given as `name` within the setting `key`."""
    if not isinstance(value, Mapping) or not all(isinstance(flag, str) for flag in value):
        raise BadSetting(f"{name} takes a table of a modality's flags, not {value!r:.60}", key)
    return dict(value)


def check_offered(names: Iterable[str], kinds: Iterable[Modality], key: str) -> None:
    offers = {kind.name: offered_flags(kind) for kind in kinds}
    known = sorted({name for flags in offers.values() for name in flags})
    for name in names:
        if name not in known:
            hint = f"; choose from {', '.join(known)}" if known else ""
            raise BadSetting(
                f"compare has no flag {name!r} for {' or '.join(offers)}{hint}", key, name
            )


def with_flags(kind: Modality, flags: Mapping[str, Any], key: str) -> Modality:
    """The modality with those of the flags that it has."""
    offered = offered_flags(kind)
    own = {name: value for name, value in flags.items() if name in offered and value is not None}
    if not own:
        return kind
    for name, value in own.items():
        metavar = offered[name].metavar
        if isinstance(value, Mapping) or isinstance(value, bool) == bool(metavar):
            expected = metavar or "true or false"
            raise BadSetting(f"{name} takes {expected}, not {value!r:.60}", key, name)
    try:
        chosen = copy.copy(kind.configured(**own))
    except UsageError as error:
        named = (name for name in own if name.replace("_", "-") in str(error).replace("_", "-"))
        raise BadSetting(str(error), key, next(named, None)) from None
    # A subclass may keep a flag from the base class, which records them.
    chosen._flag_values = {**own, **chosen._flag_values}
    return chosen


def part_flags(kind: Modality, flags: Any, part: str) -> dict[str, Any]:
    """The checked flags of a corpus's "train" or "test" part, as the modality keeps them."""
    flags = flag_table(flags, f"{part}_flags", "corpus")
    check_offered(flags, [kind], "corpus")
    for name in flags:
        if part == "train" and part not in offered_flags(kind)[name].commands:
            raise BadSetting(f"{name} has no bearing on training", "corpus", name)
    kept = with_flags(kind, flags, "corpus")._flag_values
    return {name: kept[name] for name in flags if flags[name] is not None}


def set_flags(kind: Modality) -> dict[str, Any]:
    """The flags that are on or have a value, and switches that are off against their default."""
    return as_json(
        {
            name: value
            for name, value in kind._flag_values.items()
            if value is not None and (value is not False or getattr(type(kind), name, False))
        }
    )


def as_json(flags: Mapping[str, Any]) -> dict[str, Any]:
    """In one order and in JSON's types, so that equal flags give equal files."""
    return {name: _plain(flags[name]) for name in sorted(flags)}


def describe_flags(flags: Mapping[str, Any]) -> str:
    """Such as "speaker adult, tags"."""

    def spelled(value: Any) -> str:
        if isinstance(value, list):
            return ",".join(map(spelled, value))
        return "false" if value is False else str(value)

    return ", ".join(
        name if value is True else f"{name} {spelled(value)}"
        for name, value in as_json(flags).items()
    )


def _plain(value: Any) -> Any:
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    is_plain = isinstance(value, str | int) or (isinstance(value, float) and isfinite(value))
    return value if is_plain else str(value)
