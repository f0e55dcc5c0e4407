"""The errors that dopframe reports to its users, each as one readable message."""

from __future__ import annotations

from collections.abc import Iterable


class DopframeError(Exception):
    """The base of every error whose cause lies outside dopframe."""


class UsageError(DopframeError, ValueError):
    """An option, a name or a pairing of them that is not on offer."""


class InputError(DopframeError, ValueError):
    """A file or value that cannot be read, with its place as far as that is known."""

    def __init__(
        self,
        cause: str,
        source: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(cause, source, line, column)
        self.cause = cause
        self.source = source
        self.line = line
        self.column = column

    def __str__(self) -> str:
        place = [self.source] if self.source else []
        if self.line is not None:
            place.append(f"line {self.line}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause

    def at(self, source: str, line: int | None = None) -> InputError:
        """This error, with the parts of its place that it lacked filled in."""
        return InputError(self.cause, self.source or source, self.line or line, self.column)


class ModelError(DopframeError):
    """A model file that cannot be written or opened."""


class PluginError(DopframeError):
    """A plugin that fails to load, or breaks its contract."""


class NoAnalysis(DopframeError):
    """Raised by a parser for an input that it cannot analyse; the message says why."""


def unknown(kind: str, name: object, known: Iterable[str]) -> UsageError:
    return UsageError(f"unknown {kind} {name!r}; choose from {', '.join(sorted(known))}")
