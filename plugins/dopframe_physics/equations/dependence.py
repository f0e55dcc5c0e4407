"""Which quantities under an integral or derivative may hide a dependence on its variable."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Set
from dataclasses import dataclass, field
from functools import lru_cache

from dopframe_physics.equations.equation import CACHED, Equation
from dopframe_physics.equations.notation.expressions import (
    Derivative,
    Expr,
    applied,
    names_in,
    quantity,
)
from dopframe_physics.equations.points import imbalance
from dopframe_physics.equations.sampling import solutions
from dopframe_physics.equations.structure import related


@dataclass(frozen=True)
class Scope:
    """The equations that decide which quantities may vary under an integral or derivative.

    A quantity varies if a law defines it, or ties it to the variable. The `spared` ones vary only
    if their definitions lead to the variable. `others` count only where they hold the variable.
    """

    constants: frozenset[str]
    laws: frozenset[Equation]
    others: frozenset[Equation] = frozenset()
    spared: frozenset[str] = frozenset()
    _found: dict[Expr, frozenset[str]] = field(default_factory=dict, init=False, compare=False)

    @staticmethod
    def of_laws(
        laws: Iterable[Equation], constants: frozenset[str], others: Iterable[Equation]
    ) -> Scope:
        """Once all the laws are known, only those that lead to the variable count."""
        known = frozenset(laws)
        defined = frozenset[str]().union(*map(_defined_by, known))
        return Scope(constants, known, frozenset(others), defined)

    def varying(self, equation: Equation) -> frozenset[str]:
        """The quantities that must be substituted before the equation's operators are evaluated."""
        return frozenset(name for one in equation.operators for name in self._varying(one))

    def general(self, equation: Equation) -> Equation:
        """The equation with each varying quantity an arbitrary function of the variable.

        What holds of this numerically holds whatever those quantities turn out to be.
        """
        replacements = {}
        for operator in equation.operators:
            variable = operator.variables[0]
            size = variable if variable.is_positive else variable**2 + variable + 1
            # A derivative needs a function that can fall as well as rise.
            falls = int(isinstance(operator, Derivative))
            profiles = {}
            for name in self._varying(operator):
                rise, fall = (size / (size + quantity(f"{name}__{end}")) for end in ("", "1"))
                profiles[equation.symbol(name)] = equation.symbol(name) * (1 + rise - falls * fall)
            replacements[operator] = applied(operator, operator.function.xreplace(profiles))
        return (replacements and equation.replaced(replacements)) or equation

    def _varying(self, operator: Expr) -> frozenset[str]:
        if operator not in self._found:
            ties = _Ties(self, operator)
            inside = names_in(operator.function) - ties.fixed
            # Nobody takes the derivative of what they hold to be steady.
            is_open = ties.is_bare and isinstance(operator, Derivative)
            self._found[operator] = inside if is_open else frozenset(filter(ties.varies, inside))
        return self._found[operator]


class _Ties:
    """How the laws tie the quantities under one operator to its variable.

    k = F/x says no more than F = k*x, so the side that a law is solved for cannot settle which
    quantity varies. The operator does: the laws lead away from what it was stated over. That has
    depth 0, the other quantities of its laws have depth 1, and so on.
    """

    def __init__(self, scope: Scope, operator: Expr) -> None:
        self._scope = scope
        self._function = operator.function
        variable = self._variable = operator.variables[0].name
        self.fixed = scope.constants | names_in(operator.limits[0])
        self.is_bare = variable not in names_in(operator.function)
        self._laws: dict[str, list[Equation]] = defaultdict(list)
        for law in filter(_is_pointwise, scope.laws):
            for name in law.names:
                self._laws[name].append(law)
        operators = (one for law in scope.laws for one in law.operators)
        stated = [names_in(one.function) for one in operators if one.variables[0].name == variable]
        self._placeholders = {name for names in stated if variable not in names for name in names}
        self._depths = self._distances(set().union(*stated) or names_in(operator.function))
        self._moving = self._following()

    def _distances(self, start: Set[str]) -> dict[str, int]:
        distances = dict.fromkeys(start - self.fixed, 0)
        reached = list(distances)
        for name in reached:
            for other in {other for law in self._laws[name] for other in law.names} - self.fixed:
                if other not in distances:
                    distances[other] = distances[name] + 1
                    reached.append(other)
        return distances

    def _following(self) -> set[str]:
        """The variable, and what the laws make a function of it."""
        reached = [self._variable]
        for mover in reached:
            for law in self._laws[mover]:
                loose = related(law) - self.fixed - {mover}
                is_direct = mover == self._variable
                tied = {
                    n for n in loose if is_direct and (len(loose) == 1 or _leads(law, n, mover))
                }
                reached += (tied | _defined_by(law)) - self._scope.constants - set(reached)
        return set(reached)

    def varies(self, name: str) -> bool:
        scope, variable = self._scope, self._variable
        for one in scope.laws | scope.others:
            is_direct = variable in one.names and _is_pointwise(one)
            if is_direct and variable in related(one) and related(one) - self.fixed == {name}:
                return True
            if name in _defined_by(one) and not self._is_inverted(one, name):
                is_moved = _is_pointwise(one) and bool(one.names & self._moving - {name})
                if is_direct or (one in scope.laws and (is_moved or name not in scope.spared)):
                    return True
        if self._function.is_Symbol and not self._depths.get(name):
            first = {other for law in self._laws[variable] for other in law.names}
            return name in self._distances(first)
        laws = (law for law in self._laws[name] if name in related(law) - _defined_by(law))
        return any(self._ties(law, name) for law in laws)

    def _nearer(self, law: Equation, name: str) -> list[str]:
        depth = self._depths.get(name, 0)
        return [other for other in related(law) if self._depths.get(other, depth) < depth]

    def _is_inverted(self, law: Equation, subject: str) -> bool:
        """Whether a law such as k = F/x gives a nearer quantity, and only seems to define k."""
        for other in self._nearer(law, subject) if not law.operators else ():
            movers = related(law) & self._moving - {subject, other} - self._placeholders
            if any(not _rises(law, subject, mover) for mover in movers):
                return True
            rivals = [
                one
                for one in self._laws[other]
                if other in _defined_by(one) or self._variable in one.names
            ]
            if movers and other in self._placeholders and set(rivals) <= {law}:
                return True
        return False

    def _ties(self, law: Equation, name: str) -> bool:
        """Whether a law that is not solved for a quantity makes it vary."""
        variable, function = self._variable, self._function
        is_direct, is_unsolved = variable in related(law), _defined_by(law) <= {variable}
        if self.is_bare and is_direct and is_unsolved:
            return True
        if self._nearer(law, name):
            return False
        if is_direct and not self._depths.get(name):
            # In k*x, the law F = k*x has had its say.
            return is_unsolved or variable in names_in(function / law.right)
        if variable in names_in(function.as_numer_denom()[1]) or (is_unsolved and not is_direct):
            return False
        movers = related(law) & self._moving - {name} - (_defined_by(law) - {variable})
        return any(_leads(law, name, mover) for mover in movers)


def _is_pointwise(equation: Equation) -> bool:
    """An integral has the same value all along its range."""
    return all(isinstance(one, Derivative) for one in equation.operators)


def _defined_by(equation: Equation) -> frozenset[str]:
    left = names_in(equation.left)
    return left if len(left) == 1 else frozenset()


def _leads(law: Equation, name: str, mover: str) -> bool:
    """Whether a quantity grows with another while the law's subject does not, as in c = y/x."""
    subjects = _defined_by(law) - {mover}
    return _rises(law, name, mover) and not any(_rises(law, one, mover) for one in subjects)


@lru_cache(CACHED)
def _rises(law: Equation, name: str, mover: str) -> bool:
    """Whether a quantity grows with another, while the rest of a law stays as it is."""
    if law.operators or not len(point := solutions([law])[:1]):
        return False
    slopes = point.by_logarithms(imbalance(law, point)[1])[0]
    return bool(slopes[point.names.index(name)] * slopes[point.names.index(mover)] < 0)
