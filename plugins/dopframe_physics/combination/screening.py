"""Whether a set of equations implies the goal, by the cheapest test that can tell."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from dopframe_physics.combination.assembly import Assembler
from dopframe_physics.combination.budget import SCALING_TEST, Budget, numerical_test
from dopframe_physics.equations.equation import Equation
from dopframe_physics.equations.numerics import Array
from dopframe_physics.equations.structure import Powers, scaling_rules
from dopframe_physics.representation.goal import Goal, Verdict
from dopframe_physics.representation.proof import Proof

_MISMATCH = 1e-6
_NO_PART = 1e-11


class Screen:
    def __init__(
        self,
        goal: Goal,
        equations: Sequence[Equation],
        firmly: Mapping[int, frozenset[str]],
        budget: Budget,
    ) -> None:
        self._goal = goal
        self._equations = equations
        self._budget = budget
        self._firmly = firmly
        self._assembler = Assembler(goal, budget, is_lenient=True)
        self._rules: dict[int, list[Powers]] = {}
        self._verdicts: dict[frozenset[int], Verdict] = {}
        self._decided: list[frozenset[int]] = []
        self._random = np.random.default_rng(0).uniform(1, 2, 4096)
        self._names = sorted(goal.needed)
        slopes = goal.slopes(goal.points)[:, [goal.points.names.index(n) for n in self._names]]
        slopes = slopes[np.isfinite(slopes).all(axis=1)]
        # A random mixture of the goal's slopes stands for them all.
        self._target: Array = self._random[: len(slopes)] @ slopes / max(len(slopes), 1)

    def verdict(self, chosen: Sequence[int]) -> Verdict:
        key = frozenset(chosen)
        if key not in self._verdicts:
            self._budget.charge(SCALING_TEST + len(self._decided) // 100)
            if any(map(key.issuperset, self._decided)):
                return Verdict.FUTILE
            members = sorted(key)
            verdict = self._judge(members) if self._scales_alike(members) else Verdict.OPEN
            if verdict is not Verdict.OPEN:
                self._decided.append(key)
            self._verdicts[key] = verdict
        return self._verdicts[key]

    def _scales_alike(self, chosen: Sequence[int]) -> bool:
        """Any rescaling that preserves the equations must preserve what follows from them.

        So the goal's slope is a combination of their scaling rules, and unless an equation is
        idle, each of its firm quantities has a part in that combination.
        """
        rules = [rule for index in chosen for rule in self._rules_of(index)]
        places = {name: place for place, name in enumerate(self._names)}
        matrix = np.zeros((len(places) + sum(map(len, rules)), len(rules)))
        for column, rule in enumerate(rules):
            for name, exponent in rule.items():
                matrix[places.setdefault(name, len(places)), column] = exponent
        matrix = matrix[: len(places)]
        # The nearest combination to a random one is as general as any.
        weights = np.resize(self._random[::-1][: len(rules)], len(rules))
        missing = -matrix @ weights
        missing[: len(self._names)] += self._target
        correction = np.linalg.lstsq(matrix, missing, rcond=1e-10)[0]
        if np.abs(matrix @ correction - missing).max() > _MISMATCH:
            return False
        start = 0
        for index in chosen:
            end = start + len(self._rules_of(index))
            part = np.abs(matrix[:, start:end] @ (weights + correction)[start:end])
            names = self._firmly[index] - self._goal.optional
            if any(part[places[name]] < _NO_PART for name in names if name in places):
                return False
            start = end
        return True

    def _rules_of(self, index: int) -> list[Powers]:
        if index not in self._rules:
            self._rules[index] = [
                {name: power for name, power in rule.items() if name not in self._goal.optional}
                for rule in scaling_rules(self._equations[index])
            ]
        return self._rules[index]

    def _judge(self, chosen: Sequence[int]) -> Verdict:
        equations = [self._equations[index] for index in chosen]
        if self._goal.keeps_integral or any(one.integrals for one in equations):
            readings = self._assembler.readings([Proof(one) for one in equations])
            return Verdict.OPEN if next(readings, None) is None else Verdict.IMPLIED
        self._budget.charge(numerical_test(equations))
        return self._goal.judge(equations)
