"""Random positive solutions of a system of equations.

Points are held as logarithms, where a power law is linear and no quantity can change sign. Every
draw is seeded by the equations, so that it is the same on every run.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from dopframe_physics.equations.equation import CACHED, Equation
from dopframe_physics.equations.expressions import Expr
from dopframe_physics.equations.numerics import Array, formula, precise_context, precise_value
from dopframe_physics.equations.structure import multiplied_out, outside_angles, power_law, related

#: A slope below this is none. A residual that only shrinks as a quantity goes to zero, as in
#: b = b*(1 - y), stalls here, and so is not taken for a solution.
FLAT = 1e-8
# A term with a slope above this is a division by zero, missed only by rounding.
_STEEP = 1e6
_SOLVED = 1e-12
_REFINED = 1e-70
_COMPLEX_STEP = 1e-40
_ITERATIONS = 30
_LONGEST_STEP = 2.5
_MOST_POINTS = 64
_NEARLY_A_TURN = 2 * np.pi - 1e-4
# Wide draws find the solutions of equations that hold numbers such as 3e8.
_SPREADS = (1.0, 12.0)
_MODEST_NUMBER, _EXTREME_NUMBER = 4, 30


@dataclass(frozen=True)
class Points:
    """One row for each point, and one column of logarithms for each name."""

    names: tuple[str, ...]
    logs: Array

    def __len__(self) -> int:
        return len(self.logs)

    def __getitem__(self, rows: Any) -> Points:
        return Points(self.names, self.logs[rows])

    def covering(self, names: Iterable[str]) -> Points:
        """The same points, with random values for the names that they lack."""
        missing = sorted(set(names).difference(self.names))
        columns = [_noise(name)[: len(self), None] for name in missing]
        return Points((*self.names, *missing), np.hstack([self.logs, *columns]))

    def values(self) -> dict[str, Array]:
        return dict(zip(self.names, np.exp(self.logs).T, strict=True))


@lru_cache(CACHED)
def _noise(name: str) -> Array:
    return _generator(name).normal(size=_MOST_POINTS)


def _generator(seed: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(seed.encode()))


@lru_cache(CACHED)
def terms(equation: Equation) -> tuple[Expr, ...]:
    """Two terms or more, whose sum is zero where the equation holds."""
    found = sympy.Add.make_args(multiplied_out(equation.difference))
    return (*found, sympy.S.One, -sympy.S.One) if len(found) < 2 else tuple(found)


def with_slopes(parts: Sequence[Expr], names: Iterable[str], points: Points) -> tuple[Array, Array]:
    """Each expression's values, and its slopes along the logarithms of the points' names."""
    columns = [points.names.index(name) for name in sorted(names)]
    nudged = np.exp(points.logs[:, None, columns]) * (1 + 1j * _COMPLEX_STEP * np.eye(len(columns)))
    values = {points.names[column]: nudged[:, :, index] for index, column in enumerate(columns)}
    results = np.empty((len(parts), len(points), max(len(columns), 1)), complex)
    for index, part in enumerate(parts):
        results[index] = formula(part)(values)
    slopes = np.zeros((len(parts), *points.logs.shape))
    slopes[:, :, columns] = results.imag[:, :, : len(columns)] / _COMPLEX_STEP
    return results.real[:, :, 0], slopes


def imbalance(equation: Equation, points: Points) -> tuple[Array, Array]:
    """The log ratio of an equation's positive to its negative terms, and the slopes of that.

    It is zero where the equation holds, and NaN where the equation is undefined.
    """
    if law := power_law(equation):
        row = np.array([law[0].get(name, 0.0) for name in points.names])
        return points.logs @ row - law[1], row[None].repeat(len(points), axis=0)
    with np.errstate(all="ignore"):
        values, slopes = with_slopes(terms(equation), equation.names, points)
        above, below = np.maximum(values, 0).sum(axis=0), np.maximum(-values, 0).sum(axis=0)
        slopes /= np.where(values > 0, above, below)[..., None]
        residual = np.log(above / below)
        residual[~(np.abs(slopes).max(axis=(0, 2), initial=0) < _STEEP)] = np.nan
        return residual, slopes.sum(axis=0)


def linearised(equations: Sequence[Equation], points: Points) -> tuple[Array, Array]:
    """Residuals by point and equation, and slopes by point, equation and name."""
    residuals = np.empty((len(points), len(equations)))
    slopes = np.empty((len(points), len(equations), len(points.names)))
    for index, equation in enumerate(equations):
        residuals[:, index], slopes[:, index] = imbalance(equation, points)
    return residuals, slopes


def solutions(equations: Iterable[Equation], count: int = 32) -> Points:
    """Up to `count` solutions; none means that the equations are taken to be contradictory."""
    return _solutions(tuple(sorted(set(equations), key=str)), count)


@lru_cache(4096)
def _solutions(equations: tuple[Equation, ...], count: int) -> Points:
    names, generator = _names_and_generator(equations)
    laws = [equation for equation in equations if power_law(equation)]
    found = Points(names, np.empty((0, len(names))))
    for spread in _SPREADS:
        points = Points(names, spread * generator.normal(size=(count, len(names))))
        if laws:
            residuals, slopes = linearised(laws, points)
            points.logs[...] -= residuals @ np.linalg.pinv(slopes[0], FLAT).T
            if np.abs(linearised(laws, points[:1])[0]).max() > 100 * _SOLVED:
                break
        if len(laws) == len(equations):
            return points
        points = _within_a_turn(equations, _gauss_newton(equations, points, generator))
        if (clear := _is_clear(equations, points)).any():
            return points if spread == _SPREADS[0] else points[clear]
        found = found if len(found) else _from_first_confirmed(equations, points)
        if _largest_number(equations) <= _EXTREME_NUMBER:
            break
    return found


@lru_cache(4096)
def far_solutions(equations: tuple[Equation, ...]) -> Points:
    """Unconfirmed solutions from wide draws: (x - 1)*(x - 900) = 0 has one that others miss."""
    names, generator = _names_and_generator(equations)
    if all(map(power_law, equations)) or _largest_number(equations) <= _MODEST_NUMBER:
        return Points(names, np.empty((0, len(names))))
    spreads = np.linspace(*_SPREADS, _MOST_POINTS)[:, None]
    points = Points(names, spreads * generator.normal(size=(_MOST_POINTS, len(names))))
    return _gauss_newton(equations, points, generator)


def _names_and_generator(
    equations: Sequence[Equation],
) -> tuple[tuple[str, ...], np.random.Generator]:
    names = tuple(sorted({name for equation in equations for name in equation.names}))
    return names, _generator(";".join(map(str, equations)))


def _within_a_turn(equations: Sequence[Equation], points: Points) -> Points:
    """What occurs only as an angle is less than 2*pi, or cos(theta) = 1 would let zero back in."""
    lengths = frozenset[str]().union(*map(outside_angles, equations))
    angles = points.logs[:, [name not in lengths for name in points.names]]
    return points[(angles < np.log(_NEARLY_A_TURN)).all(axis=1)]


def _is_clear(equations: Sequence[Equation], points: Points) -> Array:
    """Where every quantity matters. Elsewhere, rounding may have hidden a contradiction."""
    slopes = np.abs(linearised(equations, points)[1])
    matters = [[name in related(one) for name in points.names] for one in equations]
    return np.asarray((slopes[:, np.array(matters, bool)] > FLAT).all(axis=1))


def _from_first_confirmed(equations: Sequence[Equation], points: Points) -> Points:
    exact = [equation for equation in equations if not equation.integrals]
    for row in range(min(len(points), 4)):
        if refined(exact, points[[row]]) is not None:
            return points[row:]
    return points[:0]


def _largest_number(equations: Sequence[Equation]) -> int:
    numbers = (n for equation in equations for n in equation.difference.atoms(sympy.Rational))
    return max((max(abs(n.p), n.q) for n in numbers), default=1)


def _gauss_newton(
    equations: Sequence[Equation], points: Points, generator: np.random.Generator
) -> Points:
    logs = points.logs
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
        logs[moving] -= steps / np.maximum(lengths / _LONGEST_STEP, 1)[:, None]
        lost = undefined.any(axis=1)
        logs[moving[lost]] += generator.normal(size=(lost.sum(), len(points.names)))
        moving = moving[~solved[moving] & (lost | (lengths > _SOLVED / _STEEP))]
        if not len(moving) or (iteration >= 8 and 2 * solved.sum() >= len(points)):
            break
    return points[solved]


def _least_step(slopes: Array, residuals: Array) -> Array:
    left, sizes, right = np.linalg.svd(slopes, full_matrices=False)
    along = np.einsum("pek,pe->pk", left, residuals) / np.where(sizes > FLAT, sizes, np.inf)
    step: Array = np.einsum("pkn,pk->pn", right, along)
    return step


def precise_imbalance(equation: Equation, values: dict[str, Any]) -> Any:
    """The sum of the terms, as a share of half of their total size."""
    context = precise_context()
    parts = [precise_value(term, values) for term in terms(equation)]
    return 2 * context.fsum(parts) / context.fsum(parts, absolute=True)


def refined(equations: Sequence[Equation], point: Points) -> dict[str, Any] | None:
    """One solution to 70 digits, or None if it turns out to be none."""
    context = precise_context()
    slopes = linearised(equations, point)[1][0]
    if not np.isfinite(slopes).all():
        return None
    inverse = np.linalg.pinv(slopes, FLAT)
    values = dict(zip(point.names, map(context.exp, point.logs[0].tolist()), strict=True))
    previous = np.inf
    while True:
        try:
            residuals = np.array([float(precise_imbalance(one, values)) for one in equations])
        except ArithmeticError:
            return None
        error = np.abs(residuals).max(initial=0)
        if error < _REFINED:
            return values
        if not error < previous / 100:
            return None
        previous = error
        for name, step in zip(point.names, inverse @ residuals, strict=True):
            values[name] -= values[name] * float(step)
