"""A query's words, looked up in the grammar."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dopframe.contract.representation import Lattice
from dopframe.support.arrays import Floats, Ints
from dopframe.support.errors import NoAnalysis, PluginError


class Readings(NamedTuple):
    """Position p has the readings from start[p] up to start[p + 1]."""

    start: Ints
    symbol: Ints
    weight: Floats


def look_up(lattice: Lattice, word_symbols: Mapping[str, int]) -> Readings:
    """Keep the readings that the corpus knows; raise NoAnalysis if a position has none."""
    start, symbols, weights = [0], [], []
    for position in lattice:
        for word, weight in ((position, 1.0),) if isinstance(position, str) else position.items():
            if weight and (symbol := word_symbols.get(word)) is not None:
                symbols.append(symbol)
                weights.append(weight)
        if len(symbols) == start[-1]:
            word = position if isinstance(position, str) else next(iter(position), "")
            raise NoAnalysis(f"no tree of the corpus has {word!r}")
        start.append(len(symbols))
    if not symbols:
        raise NoAnalysis("the input is empty")
    if not 0 < min(weights) <= sum(weights) < np.inf:
        raise PluginError("the weights of a lattice must be positive and finite")
    return Readings(
        np.array(start, np.int32), np.array(symbols, np.int32), np.array(weights, np.float64)
    )
