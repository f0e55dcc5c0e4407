"""Joining chosen trees into one derivation of the goal, by term substitution."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from dopframe_physics.combination.search.budget import (
    SCALING_TEST,
    SYMBOLIC_STEP,
    Budget,
    numerical_test,
)
from dopframe_physics.equations.algebra import Substitution, eliminated, substituted
from dopframe_physics.equations.calculus import evaluated
from dopframe_physics.equations.entailment import holds
from dopframe_physics.equations.equation import Equation
from dopframe_physics.equations.notation.expressions import names_in
from dopframe_physics.equations.numerics import Array
from dopframe_physics.equations.points import Points, linearised
from dopframe_physics.equations.structure import related
from dopframe_physics.representation.goal import Goal, Verdict
from dopframe_physics.representation.proof import Proof

_Forest = Sequence[Proof]
_State = tuple[str, ...]


class Assembler:
    """A lenient one is for screening, and passes over repeated uses that the search adds later.

    It lets one law serve several integrals. And it leaves under an integral a steady quantity of
    the goal, whose law, such as tau = R*C, would go in and come out again.
    """

    def __init__(self, goal: Goal, budget: Budget, is_lenient: bool = False) -> None:
        self._goal = goal
        self._is_lenient = is_lenient
        self._scope = replace(goal.scope, spared=goal.needed) if is_lenient else goal.scope
        self._budget = budget
        # I = -Q/tau needs the law for Q once under the derivative, and once after it.
        self._reused = frozenset() if goal.keeps_operator else goal.needed

    def proofs(self, forest: _Forest) -> Iterator[Proof]:
        """Derivations that use each tree once, in the order in which a textbook would try them."""
        for reading in self.readings(forest):
            if self._goal.keeps_operator:
                yield from self._concluded(reading[0])
            elif (closed := self._with_operators_evaluated(reading)) is not None:
                point = self._goal.witnesses([tree.equation for tree in closed])[:1]
                if len(point):
                    yield from self._joined(closed, point, None, set())

    def readings(self, forest: _Forest) -> Iterator[_Forest]:
        """The ways to substitute under the operators, after which the goal still follows."""
        goal = self._goal
        if not goal.keeps_operator and not any(tree.equation.operators for tree in forest):
            yield forest
            return
        for reading in self._resolved(forest, set()):
            equations = [tree.equation for tree in reading]
            self._budget.charge(numerical_test(equations))
            if goal.keeps_operator:
                if goal.conclusion(equations[0]):
                    yield reading
            elif goal.judge(equations) is Verdict.IMPLIED:
                yield reading

    def _resolved(self, forest: _Forest, seen: set[_State]) -> Iterator[_Forest]:
        if not _is_new(forest, seen):
            return
        keeps = self._goal.keeps_operator
        varying = [
            tree.equation.names if keeps and tree.equation.operators
            else self._scope.varying(tree.equation)
            for tree in forest
        ]  # fmt: skip
        if len(forest) == 1 if keeps else not any(varying):
            yield forest
            return
        # With v = Derivative(x, t) under another operator, x has to go in first.
        waiting = [index for index, names in enumerate(varying) if names]
        hidden = frozenset[str]().union(*varying)
        inner = (index for index in waiting if forest[index].equation.subject in hidden)
        target = next(iter(waiting), 0) if keeps else next(inner, waiting[0])
        for source, tree in enumerate(forest):
            if source == target or not varying[target] & related(tree.equation):
                continue
            if tree.equation.operators and not keeps:
                if not varying[source] and (closed := self._with_operators_evaluated([tree])):
                    yield from self._resolved(
                        [*forest[:source], *closed, *forest[source + 1 :]], seen
                    )
                continue
            for name in sorted(varying[target] & related(tree.equation)):
                self._budget.charge(SYMBOLIC_STEP)
                if step := eliminated(forest[target].equation, tree.equation, name):
                    after = _after(forest, target, source, step)
                    yield from self._resolved(after, seen)
                    is_shared = sum(name in names for names in varying) > 1
                    if self._is_lenient and (is_shared or name in self._reused):
                        yield from self._resolved([*after, tree], seen)

    def _with_operators_evaluated(self, forest: _Forest) -> _Forest | None:
        closed = []
        for tree in forest:
            if tree.equation.operators:
                self._budget.charge(20 * SYMBOLIC_STEP)
                if (value := evaluated(tree.equation)) is None:
                    return None
                tree = tree.restated(value)
            closed.append(tree)
        return closed

    def _concluded(self, tree: Proof) -> Iterator[Proof]:
        self._budget.charge(SYMBOLIC_STEP)
        if conclusion := self._goal.conclusion(tree.equation):
            yield tree.restated(conclusion)

    def _joined(
        self, forest: _Forest, point: Points, latest: int | None, seen: set[_State]
    ) -> Iterator[Proof]:
        """Slopes at one solution show which substitutions keep the goal in reach."""
        if not _is_new(forest, seen):
            return
        if len(forest) == 1:
            yield from self._concluded(forest[0])
            return
        equations = [tree.equation for tree in forest]
        rows = linearised(equations, point)[1][0]
        if not self._goal.is_within_reach(rows, point):
            return
        for target, source, name in self._moves(forest, latest):
            self._budget.charge(2 * SCALING_TEST)
            if name and not self._keeps_goal(rows, target, source, name, point):
                continue
            self._budget.charge(SYMBOLIC_STEP)
            step = _substitution(equations[target], equations[source], name)
            if step is not None and holds(step.result, point).all():
                yield from self._joined(_after(forest, target, source, step), point, 0, seen)

    def _keeps_goal(self, rows: Array, target: int, source: int, name: str, point: Points) -> bool:
        column = point.names.index(name)
        joined = rows[source, column] * rows[target] - rows[target, column] * rows[source]
        others = np.delete(rows, [target, source], axis=0)
        size = np.abs(joined).max()
        return bool(size > 1e-9) and self._goal.is_within_reach(
            np.vstack([others, joined / size]), point
        )

    def _moves(self, forest: _Forest, latest: int | None) -> list[tuple[int, int, str]]:
        """Each target and source with a quantity to eliminate, or "" for a term as it stands.

        Quantities that are gone for good come first; then the work goes on from the latest result,
        or starts at the goal's subject, and prefers what needs no solving.
        """
        goal = self._goal
        subject = names_in(goal.target.left)
        equations = [tree.equation for tree in forest]
        ranked = []
        for target, source in permutations(range(len(equations)), 2):
            into, put = equations[target], equations[source]
            shared = sorted(related(into) & related(put))
            for name in shared + [""] * (bool(shared) and not put.left.is_Symbol):
                rank = (
                    not name or name in goal.needed | goal.optional,
                    sum(name in related(one) for one in equations) if name else len(equations) + 1,
                    latest not in (None, target, source),
                    latest is None and not subject & (related(into) | related(put)),
                    names_in(put.left) != {name} or not put.left.is_Symbol,
                    source == latest,
                    len(put.text),
                    all(names_in(one.equation.left) != {name} for one in forest[source].forms),
                )
                ranked.append((rank, target, source, name))
        return [move[1:] for move in sorted(ranked)]


def _substitution(target: Equation, source: Equation, name: str) -> Substitution | None:
    if name:
        return eliminated(target, source, name)
    result = substituted(target, source)
    return None if result is None else Substitution(source, result)


def _after(forest: _Forest, target: int, source: int, step: Substitution) -> _Forest:
    """The forest with two trees joined under a new root, which comes first."""
    joined = Proof(step.result, (forest[target], forest[source].restated(step.solved)))
    return [joined, *(tree for index, tree in enumerate(forest) if index not in (target, source))]


def _is_new(forest: _Forest, seen: set[_State]) -> bool:
    state = tuple(sorted(tree.equation.text for tree in forest))
    is_new = state not in seen
    seen.add(state)
    return is_new
