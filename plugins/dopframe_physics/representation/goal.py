"""What it takes to reach a goal."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property

import numpy as np
import sympy

from dopframe_physics.equations.algebra import isolations, solved_forms, tidied
from dopframe_physics.equations.calculus import Scope, evaluated
from dopframe_physics.equations.entailment import (
    ROUGH,
    equivalent,
    essential,
    holds_exactly,
    spans,
    trial_points,
)
from dopframe_physics.equations.equation import CONST, Equation
from dopframe_physics.equations.expressions import Expr, names_in, quantity
from dopframe_physics.equations.numerics import Array
from dopframe_physics.equations.sampling import (
    Points,
    imbalance,
    linearised,
    solutions,
    with_slopes,
)
from dopframe_physics.equations.structure import polynomial, related

_SCREENING_POINTS = 12
_PLAINLY_FALSE = 1e-3


class Verdict(Enum):
    """What a set of equations says of the goal."""

    IMPLIED = auto()
    OPEN = auto()
    #: Neither this set nor a larger one is worth trying.
    FUTILE = auto()


class Goal:
    """An equation to derive. `target` is the form in which the search meets it."""

    def __init__(self, equation: Equation, scope: Scope) -> None:
        self.equation = equation
        self.scope = scope
        #: An integral that cannot be evaluated has to be reached as it stands.
        self.keeps_integral = bool(scope.varying(equation))
        closed = evaluated(equation) if equation.integrals and not self.keeps_integral else None
        self.keeps_integral |= bool(equation.integrals) and closed is None
        self.target = closed or equation
        #: The quantities that a root must relate, and those that it is free to.
        self.needed = essential(self.target)
        self.optional: frozenset[str] = frozenset()

    @staticmethod
    def of(equation: Equation, scope: Scope) -> Goal:
        return (ConstantGoal if CONST in equation.names else Goal)(equation, scope)

    @cached_property
    def points(self) -> Points:
        """Solutions of the goal itself."""
        return solutions([self.target])

    def slopes(self, points: Points) -> Array:
        """At each point, the direction across the goal's solutions."""
        return imbalance(self.target, points)[1]

    def is_within_reach(self, rows: Array, point: Points) -> bool:
        """Whether equations with these slopes at a point fix what the goal fixes."""
        columns = [name not in self.optional for name in point.names]
        return spans(rows[:, columns], self.slopes(point)[:, columns])

    def witnesses(self, equations: Sequence[Equation]) -> Points:
        return trial_points(equations, [self.target], _SCREENING_POINTS)

    def judge(self, equations: Sequence[Equation]) -> Verdict:
        """A quick numerical opinion, which errs towards IMPLIED."""
        points = self.witnesses(equations)
        if not len(points):
            return Verdict.FUTILE
        errors = np.abs(imbalance(self.target, points)[0])
        if (close := errors < ROUGH).any():
            if (errors > _PLAINLY_FALSE).any():
                return Verdict.OPEN
            is_near_miss = holds_exactly(self.target, equations, points[close][:1]) is False
            return Verdict.FUTILE if is_near_miss else Verdict.IMPLIED
        rows = linearised(equations, points[:1])[1][0]
        return Verdict.FUTILE if self.is_within_reach(rows, points[:1]) else Verdict.OPEN

    def conclusion(self, root: Equation) -> Equation | None:
        """The last step of a derivation with this root, if the root is equivalent to the goal."""
        general = self.scope.general
        return self.equation if equivalent(general(root), general(self.target)) else None


class ConstantGoal(Goal):
    """A goal with `const`: what that stands for must depend on the constants alone."""

    def __init__(self, equation: Equation, scope: Scope) -> None:
        super().__init__(equation, scope)
        named = self.needed - {CONST}
        self.needed = named - scope.constants or named
        self.optional = (scope.constants - self.needed) | {CONST}
        unknown = quantity(CONST)
        stages = isolations(self.target.difference, sympy.S.Zero, unknown)
        self.value: Expr = next((right for left, right in stages if left == unknown), sympy.nan)

    def slopes(self, points: Points) -> Array:
        with np.errstate(all="ignore"):
            slopes = with_slopes([self.value], names_in(self.value), points)[1][0]
            scaled: Array = slopes / np.abs(slopes).max(axis=1, keepdims=True)
        return scaled

    def judge(self, equations: Sequence[Equation]) -> Verdict:
        points = self.witnesses(equations)
        if not len(points):
            return Verdict.FUTILE
        point = points[:1]
        rows = linearised(equations, point)[1][0]
        if len(self.needed) > 1 and self._freezes_a_quantity(rows, point):
            return Verdict.FUTILE
        return Verdict.IMPLIED if self.is_within_reach(rows, point) else Verdict.OPEN

    def _freezes_a_quantity(self, rows: Array, point: Points) -> bool:
        """Under r = R every power of r is constant, which shows nothing about how P goes with r."""
        columns = [name not in self.optional for name in point.names]
        axes = np.eye(len(columns))[[point.names.index(name) for name in self.needed]]
        return any(spans(rows[:, columns], axis[None, columns]) for axis in axes)

    def conclusion(self, root: Equation) -> Equation | None:
        if not self.needed <= essential(root) <= self.needed | self.optional:
            return None
        if root.integrals or not polynomial(root).free_symbols:
            return None
        for name in sorted(self.needed & related(root)):
            for solved in solved_forms(root, name):
                for value in self._values(self.value.subs(solved.left, solved.right)):
                    concrete = self.target.replaced({quantity(CONST): value})
                    if concrete and equivalent(root, concrete):
                        return concrete
        return None

    def _values(self, value: Expr) -> list[Expr]:
        """The value with other quantities set to numbers, which is safe if it is constant."""
        value = tidied(value)
        others = sorted(names_in(value) - self.optional)
        numbers = [range(1, len(others) + 1), range(len(others) + 1, 1, -1)]
        settings = [zip(map(quantity, others), chosen, strict=True) for chosen in numbers]
        return list(dict.fromkeys(tidied(value.subs(list(setting))) for setting in settings))
