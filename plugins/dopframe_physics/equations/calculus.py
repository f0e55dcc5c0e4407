"""When an integral may be evaluated, and evaluating it."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import sympy

from dopframe_physics.equations.algebra import tidied
from dopframe_physics.equations.entailment import follows
from dopframe_physics.equations.equation import CACHED, Equation, from_sides
from dopframe_physics.equations.expressions import Expr, names_in, quantity
from dopframe_physics.equations.structure import coefficients, multiplied_out, related

#: sympy's integrator need not return, so it is stopped after this many function calls.
MAX_CALLS = 3_000_000


@dataclass(frozen=True)
class Scope:
    """The equations that decide which quantities may vary under an integral.

    A law defines the one quantity on its left. Any equation that ties a single quantity to the
    integral's variable defines that too, however it is written. And while an integrand lacks its
    variable, a law such as p*V = n*R*T or V = m/rho may define any of its other quantities.

    The `spared` quantities count as varying only if their definitions lead to the variable.
    """

    constants: frozenset[str]
    laws: frozenset[Equation]
    others: frozenset[Equation] = frozenset()
    spared: frozenset[str] = frozenset()

    def varying(self, equation: Equation) -> frozenset[str]:
        """The quantities that must be substituted before the equation's integrals are evaluated."""
        return frozenset(name for one in equation.integrals for name in self._varying(one))

    def general(self, equation: Equation) -> Equation:
        """The equation with each varying quantity an arbitrary function of the variable.

        What holds of this numerically holds whatever those quantities turn out to be.
        """
        replacements = {}
        for integral in equation.integrals:
            variable = integral.variables[0]
            profiles = {
                quantity(name): quantity(name) * (1 + variable / (variable + quantity(f"{name}__")))
                for name in self._varying(integral)
            }
            integrand = integral.function.xreplace(profiles)
            replacements[integral] = sympy.Integral(integrand, *integral.limits)
        return (replacements and equation.replaced(replacements)) or equation

    def _varying(self, integral: Expr) -> frozenset[str]:
        fixed = self.constants | names_in(sympy.Tuple(*integral.limits[0]))
        variable = integral.variables[0].name
        tied: set[str] = set()
        for one in self.laws | self.others:
            if variable in one.names and not one.integrals:
                tied |= _defined_by(one)
                if variable in related(one) and len(loose := related(one) - fixed) == 1:
                    tied |= loose
        if variable not in names_in(integral.function):
            for law in self.laws:
                if (
                    variable in related(law)
                    and not law.integrals
                    and _defined_by(law) <= {variable}
                ):
                    tied |= related(law)
        varying = (names_in(integral.function) & (tied | self._defined)) - fixed
        if varying & self.spared:
            moving = map(_defined_by, _reaching(self.laws, tied | {variable}, self.constants))
            return varying - self.spared.difference(tied, *moving)
        return varying

    @cached_property
    def _defined(self) -> frozenset[str]:
        return frozenset(name for law in self.laws for name in _defined_by(law))

    @staticmethod
    def of_laws(
        own: Sequence[Equation],
        given: Iterable[Equation],
        constants: frozenset[str],
        others: Iterable[Equation],
    ) -> Scope:
        """Once all the laws are known, only those that lead to an integral's variable count."""
        moving = {integral.variables[0].name for one in own for integral in one.integrals}
        plain = {law for law in (*own, *given) if not law.integrals}
        return Scope(constants, _reaching(plain, moving, constants), frozenset(others))


def _reaching(
    laws: Set[Equation], moving: Set[str], constants: frozenset[str]
) -> frozenset[Equation]:
    """The laws that hold a moving quantity, or one that such a law defines."""
    reaching: frozenset[Equation] = frozenset()
    while found := {law for law in laws - reaching if moving & law.names}:
        reaching |= found
        moving = {name for law in found for name in _defined_by(law)} - constants
    return reaching


def _defined_by(equation: Equation) -> frozenset[str]:
    left = names_in(equation.left)
    return left if len(left) == 1 else frozenset()


@lru_cache(CACHED)
def evaluated(equation: Equation) -> Equation | None:
    """The equation with its integrals in closed form, if quadrature confirms one."""
    values = {}
    for integral in equation.integrals:
        variable, lower, upper = integral.limits[0]
        antiderivative = _antiderivative(integral.function, variable)
        if antiderivative is None:
            return None
        ends = antiderivative.subs(variable, upper) - antiderivative.subs(variable, lower)
        values[integral] = tidied(multiplied_out(ends))
    result = from_sides(*(side.xreplace(values) for side in equation.sides))
    return result if result and not result.integrals and follows(result, [equation]) else None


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
