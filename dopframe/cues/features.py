"""From the features that a modality lists for each token to arrays."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dopframe.support.arrays import Floats, Ints, Longs, Singles
from dopframe.support.errors import PluginError

Features = Sequence[Mapping[str, Any]]

#: The feature that tells how long a token lasts, from which spans get their own durations.
DURATION = "duration"
#: The rows of the embeddings for the edges of an input. One for each feature's unknown values
#: follows.
START, END = 0, 1
WIDTHS, DURATIONS = 24, 2 * 49
_LEAST_COUNT = 2
_FURTHEST = 5.0


class Tokens(NamedTuple):
    #: For each token and categorical feature, the row of its embedding.
    rows: Ints
    #: The numeric features, standardised, and then any encoder's vector.
    numbers: Singles
    #: When each token starts, and the last one ends; None without the feature DURATION.
    times: Floats | None


@dataclass(frozen=True)
class Vocabulary:
    #: For each categorical feature, the rows of its values.
    categories: Mapping[str, Mapping[str, int]]
    #: For each numeric feature, its mean and deviation.
    scales: Mapping[str, Sequence[float]]

    @staticmethod
    def of(inputs: Iterable[Features]) -> Vocabulary:
        counts: dict[str, Counter[Any]] = defaultdict(Counter)
        for features in inputs:
            for name in _names(features):
                counts[name].update([token.get(name) for token in features])
        numeric = [name for name, seen in counts.items() if any(isinstance(v, float) for v in seen)]
        scales = {name: _scale(name, counts.pop(name)) for name in numeric}
        row, categories = END + len(counts), {}
        for name, seen in counts.items():
            kept = dict.fromkeys(str(value) for value, n in seen.items() if n >= _LEAST_COUNT)
            categories[name] = {value: (row := row + 1) for value in kept}
        return Vocabulary(categories, scales)

    @property
    def size(self) -> int:
        return END + 1 + sum(len(values) + 1 for values in self.categories.values())

    @property
    def unknown(self) -> Longs:
        return END + 1 + np.arange(len(self.categories))

    def tokens(self, features: Features) -> Tokens:
        rows = [
            [values.get(str(token.get(name)), unknown) for token in features]
            for unknown, (name, values) in enumerate(self.categories.items(), END + 1)
        ]
        numbers = np.zeros((len(features), len(self.scales)), np.float32)
        for column, (name, (mean, deviation)) in enumerate(self.scales.items()):
            values = _finite(name, [token.get(name, mean) for token in features])
            numbers[:, column] = np.clip((values - mean) / deviation, -_FURTHEST, _FURTHEST)
        times = None
        if DURATION in self.scales:
            times = _finite(DURATION, [0, *(token.get(DURATION, 0) for token in features)]).cumsum()
        return Tokens(np.array(rows, np.int32).reshape(-1, len(features)).T, numbers, times)


def span_classes(times: Floats | None, size: int, band: int) -> tuple[Longs, Longs]:
    """The class of each width; and of each span's duration, by its halves and their exactness."""
    widths = np.arange(band)
    coarse = 12 + 3 * np.log2(np.maximum(widths, 12) / 12)
    of_width = np.minimum(np.where(widths < 12, widths, coarse), WIDTHS - 1).astype(np.int64)
    if times is None:
        return of_width, np.zeros((size, band), np.int64)
    ends = np.minimum(np.arange(size)[:, None] + widths + 1, size)
    halves = np.maximum(2 * (times[ends] - times[:-1, None]), 0)
    # Past 16 units, the classes go by whole units.
    steps = np.where(halves > 32, 16 + halves / 2, halves)
    nearest = np.round(steps)
    is_exact = np.abs(steps - nearest) < 1e-6
    return of_width, (2 * np.minimum(nearest, DURATIONS // 2 - 1) + is_exact).astype(np.int64)


def _names(features: Features) -> dict[str, None]:
    if not all(isinstance(token, Mapping) for token in features):
        raise PluginError("a modality's features are one mapping for each token")
    return dict.fromkeys(name for token in features for name in token)


def _finite(name: str, values: Any) -> Floats:
    try:
        numbers = np.array(values, np.float64)
        if np.isfinite(numbers).all():
            return numbers
    except (TypeError, ValueError):
        pass
    raise PluginError(f"the feature {name!r} is numeric, so all its values must be finite numbers")


def _scale(name: str, counts: Counter[Any]) -> tuple[float, float]:
    counts.pop(None, None)
    values, weights = _finite(name, list(counts)), list(counts.values())
    mean = float(np.average(values, weights=weights))
    return mean, math.sqrt(np.average((values - mean) ** 2, weights=weights)) or 1.0
