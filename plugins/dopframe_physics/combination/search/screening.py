"""Whether a set of equations implies the goal, by the cheapest test that can tell."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from dopframe_physics.combination.search.assembly import Assembler
from dopframe_physics.combination.search.budget import SCALING_TEST, Budget, numerical_test
from dopframe_physics.equations.equation import Equation, names_of
from dopframe_physics.equations.numerics import Array
from dopframe_physics.equations.structure import Powers, scaling_rules
from dopframe_physics.representation.goal import Goal, UnknownGoal, Verdict
from dopframe_physics.representation.proof import Proof

_MISMATCH = 1e-6
_NO_PART = 1e-11


class Screen:
    def __init__(
        self,
        goal: Goal,
        equations: Sequence[Equation],
        firm: Callable[[int], frozenset[str]],
        budget: Budget,
    ) -> None:
        self._goal = goal
        self._equations = equations
        self._budget = budget
        self._firm = firm
        self.rivals: list[frozenset[int]] = []
        self.near_misses: list[frozenset[int]] = []
        #: The quantities of the sets that turned out to have no solution.
        self.contradicted: frozenset[str] = frozenset()
        self._assembler = Assembler(goal, budget, is_lenient=True)
        self._rules: dict[int, list[Powers]] = {}
        self._verdicts: dict[frozenset[int], Verdict] = {}
        self._decided: list[frozenset[int]] = []
        self._random = np.random.default_rng(0).uniform(1, 2, 4096)
        self._names = sorted(goal.needed)
        slopes = goal.points.by_logarithms(goal.slopes(goal.points))
        slopes = slopes[:, [goal.points.names.index(name) for name in self._names]]
        slopes = slopes[np.isfinite(slopes).all(axis=1)]
        # A random mixture of the goal's slopes stands for them all.
        self._target: Array = self._random[: len(slopes)] @ slopes / max(len(slopes), 1)

    def verdict(self, chosen: Sequence[int]) -> Verdict:
        key = frozenset(chosen)
        if key not in self._verdicts:
            self._budget.charge(SCALING_TEST * max(len(chosen) - 2, 1) + len(self._decided) // 100)
            if any(map(key.issuperset, self._decided)):
                return Verdict.FUTILE
            members = sorted(key)
            verdict = self._judge(members) if self._may_imply(members) else Verdict.OPEN
            if verdict is Verdict.RIVAL:
                self.rivals.append(key)
                verdict = Verdict.OPEN
            if verdict is Verdict.NEAR_MISS:
                self.near_misses.append(key)
            if verdict is not Verdict.OPEN:
                self._decided.append(key)
            self._verdicts[key] = verdict
        return self._verdicts[key]

    def _may_imply(self, chosen: Sequence[int]) -> bool:
        # The arbitrary functions under a goal's operator have scales of their own.
        return self._goal.keeps_operator or self._scales_alike(chosen)

    def is_out_of_scale(self, everything: Sequence[int]) -> bool:
        """Whether some rescaling preserves all of these equations, and not the goal."""
        matrix, _ = self._matrix(everything)
        target = np.zeros(len(matrix))
        target[: len(self._names)] = self._target
        square = matrix @ matrix.T
        rest = square @ np.linalg.lstsq(square, target, rcond=1e-12)[0] - target
        return not self._goal.keeps_operator and bool(np.abs(rest).max() > 100 * _MISMATCH)

    def _matrix(self, chosen: Sequence[int]) -> tuple[Array, dict[str, int]]:
        """A column for each scaling rule, and the row of each quantity; the goal's come first."""
        rules = [rule for index in chosen for rule in self._rules_of(index)]
        places = {name: place for place, name in enumerate(self._names)}
        for rule in rules:
            for name in rule:
                places.setdefault(name, len(places))
        matrix = np.zeros((len(places), len(rules)))
        for column, rule in enumerate(rules):
            for name, exponent in rule.items():
                matrix[places[name], column] = exponent
        return matrix, places

    def _scales_alike(self, chosen: Sequence[int]) -> bool:
        """Any rescaling that preserves the equations must preserve what follows from them.

        So the goal's slope is a combination of their scaling rules, and unless an equation is
        idle, each of its firm quantities has a part in that combination.
        """
        matrix, places = self._matrix(chosen)
        count = matrix.shape[1]
        # The nearest combination to a random one is as general as any.
        weights = np.resize(self._random[::-1][:count], count)
        missing = -matrix @ weights
        missing[: len(self._names)] += self._target
        correction = np.linalg.lstsq(matrix, missing, rcond=1e-10)[0]
        if np.abs(matrix @ correction - missing).max(initial=0) > _MISMATCH:
            return False
        start = 0
        for index in chosen:
            end = start + len(self._rules_of(index))
            part = np.abs(matrix[:, start:end] @ (weights + correction)[start:end])
            # A zero keeps its size under any rescaling.
            names = self._firm(index) - self._goal.optional - self._equations[index].signed
            if any(part[places[name]] < _NO_PART for name in names if name in places):
                return False
            start = end
        return True

    def _rules_of(self, index: int) -> list[Powers]:
        if index not in self._rules:
            one = self._equations[index]
            self._rules[index] = [
                {name: power for name, power in rule.items() if name not in self._goal.optional}
                for rule in scaling_rules(one)
            ]
            if len(one.names) == 1 and isinstance(self._goal, UnknownGoal):
                # An unknown may turn out to be zero, which has every dimension.
                self._rules[index].append(dict.fromkeys(one.names - self._goal.optional, 1.0))
        return self._rules[index]

    def _judge(self, chosen: Sequence[int]) -> Verdict:
        equations = [self._equations[index] for index in chosen]
        if self._goal.keeps_operator or any(one.operators for one in equations):
            readings = self._assembler.readings([Proof(one) for one in equations])
            return Verdict.OPEN if next(readings, None) is None else Verdict.IMPLIED
        self._budget.charge(numerical_test(equations))
        if (verdict := self._goal.judge(equations)) is Verdict.FUTILE:
            self.contradicted |= names_of(equations)
        return verdict
