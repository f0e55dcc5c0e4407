"""Checking the values of a grid's settings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from types import NoneType
from typing import Any, TypeVar

from dopframe.support.errors import UsageError

T = TypeVar("T")

_TYPE_NAMES = {int: "a whole number", float: "a number", bool: "true or false", str: "a name"}


class BadSetting(UsageError):
    """Knows its `key`, and any `flag` within that, so that a file's reader can add the line."""

    def __init__(self, message: str, key: str | None = None, flag: str | None = None) -> None:
        super().__init__(message)
        self.key = key
        self.flag = flag


def listed(values: Any) -> list[Any]:
    several = isinstance(values, Sequence | Iterator | set) and not isinstance(values, str)
    return list(values) if several else [values]


def distinct(key: str, values: Any, check: Callable[[str, Any], T]) -> tuple[T, ...]:
    if not (found := listed(values)):
        raise UsageError(f"{key} needs at least one value")
    return tuple(dict.fromkeys(check(key, value) for value in found))


def typed(key: str, value: Any, types: tuple[type, ...]) -> Any:
    if type(value) is int and float in types and int not in types:
        return float(value)
    if type(value) not in types:
        expected = [_TYPE_NAMES.get(kind, kind.__name__) for kind in types if kind is not NoneType]
        if NoneType in types:
            expected.append('"default"' if str in types else '"all"')
        raise UsageError(f"{key} takes {' or '.join(expected)}, not {value!r:.60}")
    return value
