"""Array types, named for annotations; and tables, which are named tuples of columns."""

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Ints = NDArray[np.int32]
#: Unsigned, which spares an inner loop the check for a negative index.
Indices = NDArray[np.uint32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]

Table = TypeVar("Table", bound=Iterable[Any])


def rows_of(table: Table, rows: slice | Longs) -> Table:
    return type(table)(*(column[rows] for column in table))


def stacked(table: Table, more: Table) -> Table:
    return type(table)(*map(np.concatenate, zip(table, more, strict=True)))


def ranges(starts: Ints | Longs, ends: Ints | Longs) -> Longs:
    """All the numbers of the half-open ranges, one range after the other."""
    sizes = ends - starts
    offsets = starts - (np.cumsum(sizes) - sizes)
    numbers: Longs = np.repeat(offsets, sizes) + np.arange(sizes.sum())
    return numbers
