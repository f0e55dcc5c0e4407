"""Three views of a tune's tree, and the features of its chords."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from dopframe import Example, Refined, Representation, Tree
from dopframe_harmony.chords import Tune, read_key
from dopframe_harmony.trees import headed, sides

_NUMERALS = ("I", "bII", "II", "bIII", "III", "IV", "bV", "V", "bVI", "VI", "bVII", "VII")


class InTheKey(Refined):
    """Chords and heads by their degree, so that all keys share their fragments."""

    def words(self, input: Tune) -> Sequence[str]:
        return [f"{_NUMERALS[degree]}{quality}" for degree, quality in input.degrees()]

    def prepare(self, example: Example) -> Tree:
        return headed(sides(Representation.encode(self, example)), self.words(example.input))

    def decode(self, tree: Tree, input: Tune) -> Tree:
        return headed(sides(super().decode(tree, input)), input.chords)

    def views(self) -> Sequence[Representation]:
        return [ByInterval(), ByMetre()]


class ByInterval(Refined):
    """A span by its last chord's quality, and the step from that to the next chord."""

    def words(self, input: Tune) -> Sequence[str]:
        return [
            f"{quality}>{step}"
            for (_, quality), step in zip(input.degrees(), _steps(input), strict=True)
        ]

    def label(self, node: Tree, start: int, end: int, input: Tune) -> str:
        return self.words(input)[end - 1]


class ByMetre(Refined):
    """A span by its length in bars, and where it starts among them."""

    def words(self, input: Tune) -> Sequence[str]:
        return [f"{start % 4:.3g}+{end - start:.3g}" for start, end in pairwise(input.times)]

    def label(self, node: Tree, start: int, end: int, input: Tune) -> str:
        length = input.times[end] - input.times[start]
        return (
            "whole"
            if end - start == len(input)
            else f"{input.times[start] % 2:.3g}+{round(length)}"
        )


def features(tune: Tune) -> list[dict[str, Any]]:
    chords, steps, is_minor = tune.degrees(), _steps(tune), read_key(tune.key)[1]
    bars = tune.times[-1]
    return [
        {
            "degree": (chords[n][0], is_minor),
            "quality": chords[n][1],
            "chord": chords[n],
            "to next": steps[n],
            "motion": (chords[n][1], steps[n], chords[(n + 1) % len(tune)][1]),
            "from last": steps[n - 1] if n else None,
            "duration": float(end - start),
            "length": round(end - start, 2),
            "in bar": round(start % 1, 2),
            "bar of 2": int(start) % 2,
            "bar of 4": int(start) % 4,
            "bar of 8": int(start) % 8,
            "bars left": min(int(bars - end), 8),
            "like the opening": n > 0 and chords[n : n + 3] == chords[:3],
        }
        for n, (start, end) in enumerate(pairwise(tune.times))
    ]


def _steps(tune: Tune) -> list[int | None]:
    """The semitones from each root up to the next."""
    roots = [degree for degree, _ in tune.degrees()]
    return [*((second - first) % 12 for first, second in pairwise(roots)), None][: len(roots)]
