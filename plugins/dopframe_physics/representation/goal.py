"""What it takes to reach a goal."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property

import numpy as np
import sympy

from dopframe_physics.equations.algebra import isolations, solved_forms, tidied
from dopframe_physics.equations.calculus import evaluated
from dopframe_physics.equations.dependence import Scope
from dopframe_physics.equations.entailment import (
    ROUGH,
    equivalent,
    essential,
    follows,
    holds_exactly,
    spans,
    trial_points,
)
from dopframe_physics.equations.equation import CONST, Equation, from_sides
from dopframe_physics.equations.notation.expressions import Expr, names_in
from dopframe_physics.equations.numerics import Array
from dopframe_physics.equations.points import Points, imbalance, linearised, with_slopes
from dopframe_physics.equations.sampling import FEW, FLAT, solutions
from dopframe_physics.equations.structure import polynomial, related

_PLAINLY_FALSE = 1e-3


class Verdict(Enum):
    """What a set of equations says of the goal."""

    IMPLIED = auto()
    OPEN = auto()
    #: Neither this set nor a larger one is worth trying.
    FUTILE = auto()
    #: Futile, as it gives the goal but for a number.
    NEAR_MISS = auto()
    #: Open, but it relates just the goal's quantities in another way.
    RIVAL = auto()


class Goal:
    """An equation to derive. `target` is the form in which the search meets it."""

    def __init__(self, equation: Equation, scope: Scope) -> None:
        self.equation = equation
        self.scope = scope
        #: An integral or derivative that cannot be evaluated has to be reached as it stands.
        self.keeps_operator = bool(scope.varying(equation))
        closed = evaluated(equation) if equation.operators and not self.keeps_operator else None
        self.keeps_operator |= bool(equation.operators) and closed is None
        self.target = closed or equation
        #: The quantities that a root must relate, and those that it is free to.
        self.needed = essential(self.scope.general(self.target)) & self.target.names
        self.optional: frozenset[str] = frozenset()

    @staticmethod
    def of(equation: Equation, scope: Scope) -> Goal:
        return (ConstantGoal if CONST in equation.names else Goal)(equation, scope)

    @cached_property
    def points(self) -> Points:
        """Solutions of the goal itself."""
        return solutions([self.scope.general(self.target)])

    def slopes(self, points: Points) -> Array:
        """At each point, the direction across the goal's solutions."""
        return imbalance(self.scope.general(self.target), points)[1]

    def is_within_reach(self, rows: Array, point: Points) -> bool:
        """Whether equations with these slopes at a point fix what the goal fixes."""
        columns = [name not in self.optional for name in point.names]
        return spans(rows[:, columns], self.slopes(point)[:, columns])

    def witnesses(self, equations: Sequence[Equation]) -> Points:
        return trial_points(equations, [self.target], FEW)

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
            return Verdict.NEAR_MISS if is_near_miss else Verdict.IMPLIED
        rows = linearised(equations, points[:1])[1][0]
        if self.is_within_reach(rows, points[:1]):
            return Verdict.NEAR_MISS
        return Verdict.RIVAL if self._has_rival(rows, points.names) else Verdict.OPEN

    def _has_rival(self, rows: Array, names: Sequence[str]) -> bool:
        is_needed = np.array([name in self.needed for name in names])
        if not np.isfinite(rows).all():
            return False
        inner = rows[:, ~is_needed]
        left = rows[:, is_needed] - inner @ np.linalg.lstsq(inner, rows[:, is_needed], 1e-9)[0]
        return bool((np.abs(left).max(axis=0) > ROUGH).all())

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
        unknown = self.target.symbol(CONST)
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
        if root.operators or not polynomial(root).free_symbols:
            return None
        for name in sorted(self.needed & related(root)):
            for solved in solved_forms(root, name):
                for value in self._values(self.value.subs(solved.left, solved.right)):
                    concrete = self.target.replaced({self.target.symbol(CONST): value})
                    if concrete and equivalent(root, concrete):
                        return concrete
        return None

    def _values(self, value: Expr) -> list[Expr]:
        """The value with other quantities set to numbers, which is safe if it is constant."""
        value = tidied(value)
        others = sorted((s for s in value.free_symbols if s.name not in self.optional), key=str)
        numbers = [range(1, len(others) + 1), range(len(others) + 1, 1, -1)]
        settings = [zip(others, chosen, strict=True) for chosen in numbers]
        return list(dict.fromkeys(tidied(value.subs(list(setting))) for setting in settings))


class UnknownGoal(Goal):
    """The goal v = ?, which asks for v in terms of the `known` quantities alone."""

    def __init__(
        self, equation: Equation, scope: Scope, known: frozenset[str], numbers: Sequence[Equation]
    ) -> None:
        super().__init__(equation, scope)
        self._name = str(equation.subject)
        self.needed = frozenset([self._name])
        self.optional = (known - self.needed) | {CONST}
        self._numbers = numbers

    def slopes(self, points: Points) -> Array:
        return np.array([[name == self._name for name in points.names]] * len(points), float)

    def judge(self, equations: Sequence[Equation]) -> Verdict:
        point = self.witnesses(equations)[:1]
        if not len(point):
            return Verdict.FUTILE
        rows = linearised(equations, point)[1][0]
        sought = rows[:, [name not in self.optional for name in point.names]]
        if np.linalg.matrix_rank(sought, FLAT) < np.linalg.matrix_rank(rows, FLAT):
            # These equations tie the known quantities to each other, which nobody has said.
            return Verdict.FUTILE
        return Verdict.IMPLIED if self.is_within_reach(rows, point) else Verdict.OPEN

    def conclusion(self, root: Equation) -> Equation | None:
        if root.operators or self._name not in related(root):
            return None
        symbol = root.symbol(self._name)
        forms = (form for form in solved_forms(root, self._name) if form.left == symbol)
        for form in forms:
            if (answer := self._in_known_terms(form)) is not None:
                return answer
        # Which of several roots is the answer may depend on the numbers.
        stages = isolations(polynomial(root), sympy.S.Zero, symbol) if self._numbers else ()
        for left, right in stages:
            branch = from_sides(left, tidied(right)) if left == symbol else None
            answer = branch and self._in_known_terms(branch)
            if answer and follows(answer, [root, *self._numbers]) and follows(root, [answer]):
                return answer
        return None

    def _in_known_terms(self, form: Equation) -> Equation | None:
        """Other quantities may still be written where they cancel."""
        if not names_in(form.right) <= self.optional:
            idle = [one for one in form.right.free_symbols if one.name not in self.optional]
            if essential(form) & {one.name for one in idle}:
                return None
            values = {one: sympy.Integer(n) for n, one in enumerate(sorted(idle, key=str), 1)}
            plain = from_sides(form.left, tidied(form.right.xreplace(values)))
            return plain if plain and follows(plain, [form]) else None
        return form
