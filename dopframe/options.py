"""The choices that define a model, which every component hook receives."""

from __future__ import annotations

from dataclasses import dataclass

from dopframe.errors import UsageError


@dataclass(frozen=True, kw_only=True)
class Options:
    """A hook answers for the names that it knows, and returns None for others.

    `estimator` is None only while the representation, which supplies the default, is being chosen.
    """

    representation: str = "refined"
    fragments: str = "all"
    max_depth: int | None = None
    estimator: str | None = None

    def __post_init__(self) -> None:
        if self.max_depth is not None and (type(self.max_depth) is not int or self.max_depth < 1):
            raise UsageError(f"a depth limit is a whole number from 1, not {self.max_depth!r}")
