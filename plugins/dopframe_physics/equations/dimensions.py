"""Dimensions, each written as its product of SI base units, and whether equations respect them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from math import exp

import numpy as np

from dopframe_physics.equations.equation import CACHED, Equation
from dopframe_physics.equations.numerics import Array
from dopframe_physics.equations.structure import NUMBER, Powers, ratios

BASE_UNITS = ("kg", "m", "s", "A", "K", "mol", "cd")
#: For some quantities, their SI units as `spell_unit` writes them.
Units = Mapping[str, str]

_FACTOR = re.compile(r"([A-Za-z]+)(?:\^(\d+))?")
# A ratio of whole numbers up to this is a pure number. Any other, such as 9.8, may have a unit.
_PLAIN = 32


def spell_unit(exponents: Sequence[int]) -> str:
    above, below = (
        [
            unit + f"^{sign * power}" * (sign * power > 1)
            for unit, power in zip(BASE_UNITS, exponents, strict=True)
            if sign * power > 0
        ]
        for sign in (1, -1)
    )
    divisor = f"/({'*'.join(below)})" if len(below) > 1 else f"/{below[0]}" if below else ""
    return ("*".join(above) or "1") + divisor


@cache
def _exponents(unit: str) -> Array:
    exponents = np.zeros(len(BASE_UNITS))
    for sign, part in zip((1, -1), unit.split("/"), strict=False):
        for base, power in _FACTOR.findall(part):
            exponents[BASE_UNITS.index(base)] = sign * int(power or 1)
    return exponents


def _is_pure(rule: Powers) -> bool:
    """Whether the coefficient is made of small whole numbers, their square roots and pi."""
    square = exp(2 * min(abs(rule.get(NUMBER, 0)), 20))
    for value in (square / np.pi**power for power in range(-8, 9)):
        for root in (value, value**0.5):
            near = Fraction(root).limit_denominator(_PLAIN)
            if near.numerator <= _PLAIN and abs(near - root) < 1e-9 * root:
                return True
    return False


@lru_cache(CACHED)
def _rules(equation: Equation) -> list[Powers]:
    """A number can stand for a quantity of any dimension, as in g = 10 or T = t + 273."""
    if any(side.is_number for side in equation.sides) and len(equation.names) == 1:
        return []
    return [rule for rule in ratios(equation) if _is_pure(rule)]


def _solved(equations: Sequence[Equation], units: Units) -> tuple[list[str], Array, Array] | None:
    """The other quantities, the rules over them, and some exponents that fit, if any do."""
    rules = [rule for one in equations for rule in _rules(one)]
    names = sorted({name for rule in rules for name in rule} - units.keys() - {NUMBER})
    matrix = np.array([[rule.get(name, 0) for name in names] for rule in rules], float)
    matrix = matrix.reshape(len(rules), len(names))
    known = np.zeros((len(rules), len(BASE_UNITS)))
    for row, rule in zip(known, rules, strict=True):
        row -= sum(rule[name] * _exponents(units[name]) for name in rule if name in units)
    fitted = np.linalg.lstsq(matrix, known, rcond=1e-9)[0]
    is_fit = np.abs(matrix @ fitted - known).max(initial=0) < 1e-6
    return (names, matrix, fitted) if is_fit else None


def keeps_dimensions(equations: Sequence[Equation], units: Units) -> bool:
    return not units or _solved(equations, units) is not None


def dimension_flaw(equations: Sequence[Equation], units: Units) -> str | None:
    """What is wrong with the first equation that cannot hold beside those before it."""
    if keeps_dimensions(equations, units):
        return None
    count = next(n for n in range(1, len(equations) + 1) if _solved(equations[:n], units) is None)
    last, earlier = equations[count - 1], equations[: count - 1]
    found = {name: unit_of(name, earlier, units) for name in sorted(last.names)}
    where = ", ".join(f"{name} in {unit}" for name, unit in found.items() if unit)
    return f"{last} breaks the dimensions{', with ' * bool(where)}{where}"


def unit_of(name: str, equations: Sequence[Equation], units: Units) -> str | None:
    """None where the equations and the known units leave it open."""
    if name in units:
        return units[name]
    if (solved := _solved(equations, units)) is None or name not in solved[0]:
        return None
    names, matrix, fitted = solved
    place = names.index(name)
    is_fixed = abs(np.linalg.pinv(matrix, 1e-9)[place] @ matrix[:, place] - 1) < 1e-6
    whole = np.round(fitted[place])
    is_whole = np.allclose(whole, fitted[place])
    return spell_unit(whole.astype(int).tolist()) if is_fixed and is_whole else None
