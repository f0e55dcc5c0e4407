"""Random solutions of a system of equations.

Every draw is seeded by the equations, so that it is the same on every run.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from dopframe_physics.equations.equation import CACHED, Equation
from dopframe_physics.equations.numerics import Array, precise_context
from dopframe_physics.equations.points import (
    MOST_POINTS,
    STEEP,
    Points,
    generator,
    linearised,
    precise_imbalance,
)
from dopframe_physics.equations.structure import NUMBER, outside_angles, power_law, ratios, related

#: A slope below this is none. A residual that only shrinks as a quantity goes to zero, as in
#: b = b*(1 - y), stalls here, and so is not taken for a solution.
FLAT = 1e-8
#: Whoever asks for no more points than this wants a quick look, and gets the first that are found.
FEW = 12
_SOLVED = 1e-12
# A signed quantity this near zero, for its scale, is zero.
_ZERO = 1e-9
_ITERATIONS = 30
_LONGEST_STEP = 2.5
_NEARLY_A_TURN = 2 * np.pi - 1e-4
# Wide draws find the solutions of equations that hold numbers such as 3e8.
_SPREADS = (1.0, 12.0)
_MODEST_NUMBER, _EXTREME_NUMBER = 4, 30
# Extreme numbers can make a term very small, so they are checked further.
_EXACT, _EXACT_IF_EXTREME, _SPARE_DIGITS = 1e-50, 1e-270, 1e-20


def solutions(equations: Iterable[Equation], count: int = 32) -> Points:
    """Up to `count` solutions; none means that the equations are taken to be contradictory.

    A signed quantity is zero in them only where it has to be.
    """
    return _solutions(tuple(sorted(set(equations), key=str)), count)


@lru_cache(4096)
def _solutions(equations: tuple[Equation, ...], count: int) -> Points:
    random = generator(";".join(map(str, equations)))
    laws = [equation for equation in equations if power_law(equation)]
    found = None
    for spread in _SPREADS:
        points = _draw(equations, np.full((count, 1), spread), random)
        found = points[:0] if found is None else found
        if laws:
            residuals, slopes = linearised(laws, points)
            steps = residuals @ np.linalg.pinv(slopes[0], FLAT).T
            points = replace(points, coordinates=points.coordinates - steps)
            if np.abs(linearised(laws, points[:1])[0]).max() > 100 * _SOLVED:
                break
        if len(laws) == len(equations):
            return points
        points = _within_a_turn(equations, _gauss_newton(equations, points, random))
        if (clear := _is_clear(equations, points)).any():
            return points if spread == _SPREADS[0] else points[clear]
        found = found if len(found) else _from_first_confirmed(equations, points)
        if _largest_number(equations) <= _EXTREME_NUMBER or (len(found) and found.scales.any()):
            break
    assert found is not None
    return found


@lru_cache(4096)
def far_solutions(equations: tuple[Equation, ...]) -> Points:
    """Unconfirmed solutions from wide draws: (x - 1)*(x - 900) = 0 has one that others miss."""
    random = generator(";".join(map(str, equations)))
    points = _draw(equations, np.linspace(*_SPREADS, MOST_POINTS)[:, None], random)
    if all(map(power_law, equations)) or _largest_number(equations) <= _MODEST_NUMBER:
        return points[:0]
    points = _gauss_newton(equations, points, random)
    # Those with zeros that the near solutions do without are special cases.
    near = _zeros(solutions(equations)).any(axis=0)
    return points[(_zeros(points) <= near).all(axis=1)]


def _draw(equations: Sequence[Equation], spreads: Array, random: np.random.Generator) -> Points:
    names = tuple(sorted({name for equation in equations for name in equation.names}))
    signed = np.array([any(name in one.signed for one in equations) for name in names], bool)
    noise = spreads * random.normal(size=(len(spreads), len(names)))
    if FEW < len(spreads) < MOST_POINTS:
        # Enough draws must lie below -3 to show that x + 3 can be negative.
        noise *= 1 + signed
    is_extreme = _largest_number(equations) > _EXTREME_NUMBER
    centre = _centre(equations, names) if is_extreme else np.zeros(len(names))
    return Points(names, noise + centre * ~signed, np.exp(centre) * signed)


def _centre(equations: Sequence[Equation], names: Sequence[str]) -> Array:
    """The logarithms at which the terms of every sum are most alike, so that each one matters."""
    rows = [
        # An equation of two terms leaves no choice.
        [rule.get(name, 0.0) * (1e3 if len(ratios(one)) == 1 else 1) for name in (*names, NUMBER)]
        for one in equations
        for rule in ratios(one)
    ]
    matrix = np.array(rows).reshape(len(rows), len(names) + 1)
    return np.asarray(
        np.linalg.lstsq(matrix[:, :-1], -matrix[:, -1], rcond=1e-9)[0].clip(-500, 500)
    )


def _within_a_turn(equations: Sequence[Equation], points: Points) -> Points:
    """What occurs only as an angle is less than 2*pi, or cos(theta) = 1 would let zero back in."""
    lengths = frozenset[str]().union(*map(outside_angles, equations))
    angles = points.sizes[0][:, [name not in lengths for name in points.names]]
    return points[(np.abs(angles) < _NEARLY_A_TURN).all(axis=1)]


def _is_clear(equations: Sequence[Equation], points: Points) -> Array:
    """Where every quantity matters. Elsewhere, rounding may have hidden a contradiction."""
    slopes = np.abs(linearised(equations, points)[1])
    matters = np.array([[name in related(one) for name in points.names] for one in equations], bool)
    # A factor of an exact zero has no slope, and hides nothing.
    has_zero = np.any(_zeros(points)[:, None], axis=2, keepdims=True)
    is_clear: Array = (slopes > FLAT) | ((slopes == 0) & has_zero)
    return np.asarray(is_clear[:, matters].all(axis=1))


def _from_first_confirmed(equations: Sequence[Equation], points: Points) -> Points:
    exact = [equation for equation in equations if not equation.operators]
    for row in range(min(len(points), 4)):
        if refined(exact, points[[row]], tolerance(exact)) is not None:
            return points[row:]
    return points[:0]


def _largest_number(equations: Sequence[Equation]) -> int:
    return max(map(_largest_in, equations), default=1)


@lru_cache(CACHED)
def _largest_in(equation: Equation) -> int:
    numbers = equation.difference.atoms(sympy.Rational)
    return int(max((max(abs(n.p), n.q) for n in numbers), default=1))


def _gauss_newton(
    equations: Sequence[Equation], points: Points, random: np.random.Generator
) -> Points:
    coordinates, signed = points.coordinates.copy(), points.scales > 0
    points = replace(points, coordinates=coordinates)
    solved = np.zeros(len(points), bool)
    moving = np.arange(len(points))
    for iteration in range(_ITERATIONS):
        residuals, slopes = linearised(equations, points[moving])
        undefined = ~np.isfinite(residuals)
        solved[moving] = (np.abs(residuals) < _SOLVED).all(axis=1)
        residuals[undefined], slopes[undefined] = 0, 0
        steps = _least_step(slopes, residuals)
        steps[solved[moving]] = 0
        lengths = np.abs(steps).max(axis=1, initial=0)
        coordinates[moving] -= steps / np.maximum(lengths / _LONGEST_STEP, 1)[:, None]
        coordinates[signed & (np.abs(coordinates) < _ZERO)] = 0
        lost = undefined.any(axis=1)
        coordinates[moving[lost]] += random.normal(size=(lost.sum(), len(points.names)))
        moving = moving[~solved[moving] & (lost | (lengths > _SOLVED / STEEP))]
        if not len(moving):
            break
        if len(points) <= FEW and (solved & ~np.any(_zeros(points), axis=1)).sum() >= 3:
            break
        if iteration >= 8 and 2 * (solved & _is_generic(points, solved)).sum() >= len(points):
            break
    return points[solved & _is_generic(points, solved)]


def _zeros(points: Points) -> Array:
    return np.asarray((points.coordinates == 0) & (points.scales > 0))


def _is_generic(points: Points, solved: Array) -> Array:
    """Where no other solution does with only some of the zeros."""
    zeros = _zeros(points)
    if not zeros.any():
        return np.ones(len(points), bool)
    own, other = zeros[:, None], zeros[None, solved]
    is_fewer = np.all(other <= own, axis=2) & np.any(other < own, axis=2)
    return np.asarray(~np.any(is_fewer, axis=1))


def _least_step(slopes: Array, residuals: Array) -> Array:
    left, sizes, right = np.linalg.svd(slopes, full_matrices=False)
    along = np.einsum("pek,pe->pk", left, residuals) / np.where(sizes > FLAT, sizes, np.inf)
    step: Array = np.einsum("pkn,pk->pn", right, along)
    return step


def tolerance(equations: Sequence[Equation]) -> float:
    """The imbalance below which one of these equations holds exactly."""
    return _EXACT_IF_EXTREME if _largest_number(equations) > _EXTREME_NUMBER else _EXACT


def refined(equations: Sequence[Equation], point: Points, within: float) -> dict[str, Any] | None:
    """One solution, well within a tolerance, or None if it turns out to be none."""
    context = precise_context()
    slopes = linearised(equations, point)[1][0]
    if not np.isfinite(slopes).all():
        return None
    inverse = np.linalg.pinv(slopes, FLAT)
    start, rates = (list(map(context.mpf, array[0].tolist())) for array in point.sizes)
    values = dict(zip(point.names, start, strict=True))
    imbalances = [precise_imbalance(one, point) for one in equations]
    previous = np.inf
    while True:
        try:
            residuals = np.array([float(at(values)) for at in imbalances])
        except ArithmeticError:
            return None
        error = np.abs(residuals).max(initial=0)
        if error < within * _SPARE_DIGITS:
            return values
        if not error < previous / 100:
            return None
        previous = error
        for name, rate, step in zip(point.names, rates, inverse @ residuals, strict=True):
            values[name] -= rate * float(step)
