"""What the solver is asked: a goal, with any equations that come with it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from dopframe import InputError
from dopframe_physics.equations.equation import CONST, Equation, equation
from dopframe_physics.equations.expressions import quantity

MAX_GIVEN = 50


@dataclass(frozen=True)
class Problem:
    """`constants` add to those of the training corpus. None leaves a limit at its default."""

    goal: Equation
    given: tuple[Equation, ...] = ()
    constants: frozenset[str] = frozenset()
    max_fragments: int | None = None
    budget: int | None = None

    def __str__(self) -> str:
        return "; ".join(map(str, (self.goal, *self.given)))


def pose(goal: Any, given: Iterable[Any] = (), constants: frozenset[str] = frozenset()) -> Problem:
    """A problem from texts or sympy equations, or InputError."""
    target = equation(goal)
    if sum(side.count(quantity(CONST)) for side in target.sides) > 1:
        raise InputError(f"{CONST} can stand only once in a goal")
    values = list(given)
    if len(values) > MAX_GIVEN:
        raise InputError(f"{len(values)} given equations are past the limit of {MAX_GIVEN}")
    equations = tuple(dict.fromkeys(map(equation, values)))
    for one in equations:
        if CONST in one.names:
            raise InputError(f"{CONST} can stand only in a goal, not in the given {one}")
    return Problem(target, equations, constants)


def read_problem(value: Any) -> Problem:
    """From a line such as "goal; given; given", one equation, or a list with the goal first."""
    if isinstance(value, Problem):
        return value
    if isinstance(value, str):
        value = [part for part in value.partition("#")[0].split(";") if part.strip()]
    parts = list(value) if isinstance(value, list | tuple) else [value]
    if not parts:
        raise InputError("a problem needs a goal")
    return pose(parts[0], parts[1:])
