"""Expressions as numerical functions: quickly over many points, or precisely at one."""

from __future__ import annotations

import operator
import threading
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import mpmath
import numpy as np
import sympy

from dopframe_physics.equations.equation import CACHED
from dopframe_physics.equations.notation.expressions import Derivative, Expr

Array = np.typing.NDArray[Any]
Formula = Callable[[Mapping[str, Any]], Any]

_WORKING_DIGITS = 340

# Tanh-sinh quadrature over (0, 1), which copes with the square roots at the ends of a range.
_STEPS = np.arange(-48, 49) / 16
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_NODE_WEIGHTS = np.pi / 16 * np.cosh(_STEPS) * _NODES * _NODES[::-1]

_local = threading.local()


def precise_context() -> Any:
    """mpmath's own context is global, and others change its precision."""
    if not hasattr(_local, "context"):
        _local.context = mpmath.mp.clone()
        _local.context.dps = _WORKING_DIGITS
    return _local.context


def _within(low: float, high: float, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda x: np.where((x.real >= low) & (x.real <= high), function(x), np.nan)


_ARRAY_FUNCTIONS: dict[Any, Callable[[Any], Any]] = {
    sympy.sin: np.sin,
    sympy.cos: np.cos,
    sympy.tan: np.tan,
    sympy.cot: lambda x: 1 / np.tan(x),
    sympy.asin: _within(-1, 1, np.arcsin),
    sympy.acos: _within(-1, 1, np.arccos),
    sympy.atan: np.arctan,
    sympy.exp: np.exp,
    sympy.log: _within(0, np.inf, np.log),
    sympy.Abs: lambda x: x * np.sign(x.real),
    sympy.sign: lambda x: np.sign(x.real),
}


@lru_cache(CACHED)
def formula(expression: Expr) -> Formula:
    """A function of arrays, NaN where the expression is not real.

    It carries a tiny imaginary part through, which gives exact derivatives (the complex step).
    """
    if expression.is_Symbol:
        return operator.itemgetter(expression.name)
    if isinstance(expression, sympy.Integral):
        return _quadrature(expression)
    if isinstance(expression, Derivative):
        return formula(expression.value())
    if expression.is_number and not expression.has(sympy.Integral):
        value = np.float64(float(expression))
        return lambda _: value
    parts = [formula(part) for part in expression.args]
    if expression.is_Add or expression.is_Mul:
        combine = operator.add if expression.is_Add else operator.mul
        return lambda values: reduce(combine, [part(values) for part in parts])
    if expression.is_Pow and expression.exp.is_Integer:
        whole = int(expression.exp)
        return lambda values: parts[0](values) ** whole
    if expression.is_Pow:
        positive = _within(0, np.inf, lambda x: x)
        return lambda values: positive(parts[0](values)) ** parts[1](values)
    function = _ARRAY_FUNCTIONS.get(expression.func, lambda x: x * np.nan)
    return lambda values: function(parts[0](values))


def _quadrature(integral: Expr) -> Formula:
    variable, *limits = integral.limits[0]
    integrand, lower, upper = map(formula, (integral.function, *limits))

    def integrate(values: Mapping[str, Any]) -> Any:
        start = np.asarray(lower(values))[..., None]
        width = np.asarray(upper(values))[..., None] - start
        inside = {name: np.asarray(value)[..., None] for name, value in values.items()}
        inside[variable.name] = start + width * _NODES
        return (integrand(inside) * width * _NODE_WEIGHTS).sum(axis=-1)

    return integrate


def precise_value(expression: Expr, values: Mapping[str, Any]) -> Any:
    """The value to many digits; raises ArithmeticError where it is not real."""
    context = precise_context()
    if expression.is_Symbol:
        return values[expression.name]
    if expression.is_Rational:
        return context.mpf(expression.p) / expression.q
    if expression.is_NumberSymbol:
        return +(context.pi if expression is sympy.pi else context.e)
    parts = [precise_value(part, values) for part in expression.args]
    if expression.is_Add:
        return context.fsum(parts)
    if expression.is_Mul:
        return context.fprod(parts)
    name = {sympy.Pow: "power", sympy.Abs: "fabs"}.get(expression.func, expression.func.__name__)
    result = getattr(context, name)(*parts)
    if result.imag:
        raise ArithmeticError(f"{expression} is not real")
    return result
