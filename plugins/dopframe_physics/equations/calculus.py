"""Evaluating integrals and derivatives."""

from __future__ import annotations

import sys
from functools import lru_cache
from typing import Any

import sympy

from dopframe_physics.equations.algebra import tidied
from dopframe_physics.equations.entailment import follows
from dopframe_physics.equations.equation import CACHED, Equation, from_sides
from dopframe_physics.equations.notation.expressions import Derivative, Expr
from dopframe_physics.equations.structure import coefficients, multiplied_out

#: sympy's integrator need not return, so it is stopped after this many function calls.
MAX_CALLS = 3_000_000


@lru_cache(CACHED)
def evaluated(equation: Equation) -> Equation | None:
    """The equation with its operators in closed form, if the numbers confirm one."""
    values = {}
    for operator in equation.operators:
        if (value := _value(operator)) is None:
            return None
        values[operator] = tidied(multiplied_out(value))
    result = from_sides(*(side.xreplace(values) for side in equation.sides))
    return result if result and not result.operators and follows(result, [equation]) else None


def _value(operator: Expr) -> Expr | None:
    if isinstance(operator, Derivative):
        # A number in the place of a function is its value at one point.
        return operator.value() if operator.function.free_symbols else None
    variable, lower, upper = operator.limits[0]
    antiderivative = _antiderivative(operator.function, variable)
    if antiderivative is None:
        return None
    return antiderivative.subs(variable, upper) - antiderivative.subs(variable, lower)


def _antiderivative(integrand: Expr, variable: Expr) -> Expr | None:
    total = sympy.S.Zero
    for term, coefficient in coefficients(multiplied_out(integrand), variable).items():
        base, exponent = term.as_base_exp() if term != 1 else (variable, sympy.S.Zero)
        if base == variable and exponent.is_number and exponent != -1:
            part = variable ** (exponent + 1) / (exponent + 1)
        else:
            # Textbook rules give the plainer results, and the general algorithms more of them.
            attempts = (_integrate(term, variable, manual) for manual in (True, None))
            if (part := next((one for one in attempts if one is not None), None)) is None:
                return None
        total += coefficient * part
    return total


class _TooLong(BaseException):
    """Not an Exception, which sympy would catch."""


def _integrate(term: Expr, variable: Expr, manual: bool | None) -> Expr | None:
    calls = 0

    def count(*_: Any) -> None:
        nonlocal calls
        calls += 1
        if calls > MAX_CALLS:
            raise _TooLong

    previous = sys.gettrace()
    sys.settrace(count)
    try:
        result = sympy.integrate(term, variable, manual=manual)
    except (_TooLong, RecursionError, NotImplementedError, sympy.PolynomialError):
        return None
    finally:
        sys.settrace(previous)
    # The first piece is the general case, such as that of an exponent other than -1.
    result = result.replace(sympy.Piecewise, lambda *pieces: pieces[0][0])
    result = result.rewrite([sympy.asinh, sympy.acosh, sympy.atanh], sympy.log)
    return None if result.has(sympy.Integral) else result
