"""What the user said about a file: which part to read, its tonic, pickup and phrase marks."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from statistics import fmean

from dopframe import InputError, UsageError
from dopframe_melody.formats.notation.repeats import Mark
from dopframe_melody.music.melody import to_ticks

_MARKS = {mark.value: mark for mark in Mark if mark is not Mark.PHRASE}


@dataclass(frozen=True)
class Choices:
    part: str | None = None
    key: str | None = None
    pickup: str | None = None
    phrases: str | None = None

    def __post_init__(self) -> None:
        if self.phrases is not None and self.phrases not in _MARKS:
            raise UsageError(f"--phrases is one of {', '.join(_MARKS)}, not {self.phrases!r:.40}")

    @property
    def mark(self) -> Mark | None:
        return _MARKS[self.phrases] if self.phrases else None

    def pickup_ticks(self) -> int | None:
        if self.pickup is None:
            return None
        if not re.fullmatch(r"\d{1,3}(\.\d{1,7}|/[1-9]\d{0,2})?", self.pickup):
            raise UsageError(f"--pickup takes quarter notes, such as 1 or 1/2, not {self.pickup!r}")
        return to_ticks(quarters) if (quarters := Fraction(self.pickup)) else 0

    def pick(
        self,
        names: Sequence[str],
        heights: Callable[[int], Iterable[float]],
        aliases: Sequence[str] = (),
    ) -> int:
        """The index of the chosen part, which is named, numbered from 1, or the highest.

        `heights` gives the pitches of a part's top line, in semitones.
        """
        if self.part is None and len(names) == 1:
            return 0
        wanted = str(self.part).casefold()
        for candidates in (range(1, len(names) + 1), names, aliases):
            listed = [str(candidate).casefold() for candidate in candidates]
            if self.part is not None and wanted in listed:
                return listed.index(wanted)
        if wanted == "top":
            return max(range(len(names)), key=lambda n: fmean([*heights(n)] or [-inf]))
        parts = ", ".join(f"{n} {name}".strip() for n, name in enumerate(names, 1))
        problem = "there are several parts" if self.part is None else f"no part is {self.part!r}"
        raise InputError(f"{problem}; choose one with --part: {parts}, or top for the highest")

    def allow_polyphony(self) -> None:
        """Choosing a part is also what accepts that only its top line is read."""
        if self.part is None:
            raise InputError("notes sound together; pass --part, such as top, to read the top line")
