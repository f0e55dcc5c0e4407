"""Whether a set of equations implies the goal, by the cheapest test that can tell."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dopframe_physics.assembly import Assembler
from dopframe_physics.budget import NUMERICAL_TEST, SCALING_TEST, Budget
from dopframe_physics.equation import Equation
from dopframe_physics.formulas import Array
from dopframe_physics.goal import Goal, Verdict
from dopframe_physics.logic import spans
from dopframe_physics.proof import Proof
from dopframe_physics.structure import scaling_rules


class Screen:
    def __init__(self, goal: Goal, equations: Sequence[Equation], budget: Budget) -> None:
        self._goal = goal
        self._equations = equations
        self._budget = budget
        self._assembler = Assembler(goal, budget)
        self._rules: dict[int, list[dict[str, float]]] = {}
        self._verdicts: dict[frozenset[int], Verdict] = {}
        slopes = goal.slopes(goal.points)
        slopes = slopes[np.isfinite(slopes).all(axis=1)]
        self._names = sorted(goal.needed)
        columns = [goal.points.names.index(name) for name in self._names]
        # Two random mixtures of the goal's slopes stand for them all.
        mixture = np.random.default_rng(0).uniform(-1, 1, (2, len(slopes)))
        self._targets: Array = mixture @ slopes[:, columns]

    def verdict(self, chosen: Sequence[int]) -> Verdict:
        key = frozenset(chosen)
        if key not in self._verdicts:
            is_possible = self._scales_alike(chosen)
            self._verdicts[key] = self._judge(sorted(chosen)) if is_possible else Verdict.OPEN
        return self._verdicts[key]

    def _scales_alike(self, chosen: Sequence[int]) -> bool:
        """Any rescaling that preserves the equations must preserve what follows from them."""
        self._budget.charge(SCALING_TEST)
        rules = [rule for index in chosen for rule in self._rules_of(index)]
        columns = {name: column for column, name in enumerate(self._names)}
        rows = np.zeros((len(rules) + 2, len(columns) + sum(map(len, rules))))
        rows[-2:, : len(columns)] = self._targets
        for row, rule in enumerate(rules):
            for name, exponent in rule.items():
                rows[row, columns.setdefault(name, len(columns))] = exponent
        return spans(rows[:-2, : len(columns)], rows[-2:, : len(columns)])

    def _rules_of(self, index: int) -> list[dict[str, float]]:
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
        self._budget.charge(NUMERICAL_TEST)
        return self._goal.judge(equations)
