"""Loops over short float32 rows, written as eight-lane vector code.

LLVM's own vectoriser unrolls for long arrays, and leaves up to half of a row this short to a
scalar remainder. Rows are those of C-contiguous matrices, and `width` is a multiple of LANES.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dopframe.jit import FAST_MATH

LANES = 8

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_FLAGS = tuple(sorted(FAST_MATH))


def _row(context: Any, builder: Any, kind: Any, matrix: Any, row: Any) -> Any:
    """A pointer to the first vector of a row."""
    array = context.make_array(kind)(context, builder, matrix)
    first = builder.gep(array.data, [builder.mul(row, builder.extract_value(array.shape, 1))])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _load(builder: Any, row: Any, index: Any) -> Any:
    return builder.load(builder.gep(row, [index], source_etype=_VECTOR), align=4, typ=_VECTOR)


def _n_vectors(builder: Any, width: Any) -> Any:
    return builder.udiv(width, width.type(LANES))


def _add_product(builder: Any, total: Any, one: Any, other: Any) -> Any:
    return builder.fadd(total, builder.fmul(one, other, flags=_FLAGS), flags=_FLAGS)


@intrinsic  # type: ignore[untyped-decorator]
def add_scaled_row(
    _typing: Any, target: Any, row: Any, scale: Any, source: Any, source_row: Any, width: Any
) -> Any:
    """target[row, :width] += scale * source[source_row, :width]"""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        into = _row(context, builder, target, values[0], values[1])
        out_of = _row(context, builder, source, values[3], values[4])
        scales = ir.Constant(_VECTOR, ir.Undefined)
        for lane in range(LANES):
            scales = builder.insert_element(scales, values[2], ir.IntType(32)(lane))
        with cgutils.for_range(builder, _n_vectors(builder, values[5])) as loop:
            old, added = _load(builder, into, loop.index), _load(builder, out_of, loop.index)
            place = builder.gep(into, [loop.index], source_etype=_VECTOR)
            builder.store(_add_product(builder, old, scales, added), place, align=4)

    index = types.intp
    return types.void(target, index, types.float32, source, index, index), generate


@intrinsic  # type: ignore[untyped-decorator]
def dot_rows(_typing: Any, one: Any, row: Any, other: Any, other_row: Any, width: Any) -> Any:
    """The sum of one[row, :width] * other[other_row, :width]"""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        left = _row(context, builder, one, values[0], values[1])
        right = _row(context, builder, other, values[2], values[3])
        totals = cgutils.alloca_once_value(builder, ir.Constant(_VECTOR, None))
        with cgutils.for_range(builder, _n_vectors(builder, values[4])) as loop:
            factors = _load(builder, left, loop.index), _load(builder, right, loop.index)
            builder.store(_add_product(builder, builder.load(totals), *factors), totals)
        lanes = builder.load(totals)
        terms = [builder.extract_element(lanes, ir.IntType(32)(lane)) for lane in range(LANES)]
        while len(terms) > 1:
            terms = [builder.fadd(a, b) for a, b in zip(terms[::2], terms[1::2], strict=True)]
        return terms[0]

    index = types.intp
    return types.float32(one, index, other, index, index), generate
