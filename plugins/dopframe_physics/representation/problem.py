"""What the solver is asked: a goal, with any equations that come with it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from dopframe import InputError
from dopframe_physics.equations.dimensions import Units
from dopframe_physics.equations.equation import CONST, Equation, equation, names_of
from dopframe_physics.equations.notation.expressions import quantity
from dopframe_physics.equations.notation.latex import is_latex, plain_statement
from dopframe_physics.equations.notation.syntax import parse_name
from dopframe_physics.equations.signs import implied_signs
from dopframe_physics.equations.units import read_measurement, read_unit

MAX_GIVEN = 50

_UNKNOWN = re.compile(r"([^=]*)=\s*\?\s*")
_POSITIVE = re.compile(r"([^=>]*)>\s*0\s*")
_NUMBER_FIRST = re.compile(r"([^=]*)=(\s*[-+−–]?\s*[0-9.].*)", re.S)
# In LaTeX, letters after a number are a unit if they are upright, and may be if they are set apart.
_UPRIGHT = re.compile(r"=.*(\\|\t)(t?ext|mathrm|rm|circ|degree|%)")
_SET_APART = re.compile(r"=.*[0-9}](\s+[a-zA-Z]|\s*~|\s*\\[,;: ])")
# Between $ signs, as in \;, a semicolon separates nothing.
_PART = re.compile(r"(?:\$\$[^$]*\$\$|\$[^$]*\$|[^;])+")


@dataclass(frozen=True)
class Problem:
    """`constants` and `signed` add to those of the training corpus, and `positive` overrides its
    signs. The goal v = ? has an `unknown`. None leaves a limit at its default."""

    goal: Equation
    given: tuple[Equation, ...] = ()
    constants: frozenset[str] = frozenset()
    max_fragments: int | None = None
    budget: int | None = None
    signed: frozenset[str] = frozenset()
    positive: frozenset[str] = frozenset()
    units: Units = field(default_factory=dict, hash=False)
    unknown: str | None = None
    strict: bool = False

    @property
    def names(self) -> frozenset[str]:
        return names_of([self.goal, *self.given]) - {CONST}

    @property
    def numbers(self) -> dict[str, Equation]:
        """The givens that only say how large a quantity is, where the goal is unknown."""
        return {
            one.subject: one
            for one in (self.given if self.unknown else ())
            if one.subject and one.subject != self.unknown and one.written == {one.subject}
        }

    def signs(self, others: Iterable[str] = ()) -> frozenset[str]:
        """The quantities that are signed here, with some that are signed elsewhere."""
        return self.signed.union(implied_signs(self.given), others) - self.positive

    def under(self, signed: frozenset[str]) -> Problem:
        given = tuple(one.under(signed) for one in self.given)
        return replace(self, goal=self.goal.under(signed), given=given, signed=signed)

    def goal_text(self) -> str:
        return f"{self.unknown} = ?" if self.unknown else self.goal.text

    def given_texts(self) -> list[str]:
        measured = {
            one: f"{one} {self.units[name]}"
            for name, one in self.numbers.items()
            if self.units.get(name, "1") != "1" and _is_decimal(one)
        }
        bounds = (f"{name} > 0" for name in sorted(self.positive))
        return [*(measured.get(one, one.text) for one in self.given), *bounds]

    def __str__(self) -> str:
        return "; ".join([self.goal_text(), *self.given_texts()])


def _is_decimal(given: Equation) -> bool:
    return str(given.syntax[1]).lstrip("-")[:1].isdigit() and not set(given.text) & set("*/^(")


def pose(goal: Any, given: Iterable[Any] = (), **declared: Any) -> Problem:
    """A problem from texts or sympy equations, or InputError. The keywords are its fields."""
    asked = _UNKNOWN.fullmatch(_statement(goal, "?"))
    unknown = _quantity_name(asked[1]) if asked else None
    target = equation(f"{unknown} = {CONST}" if unknown else goal)
    if sum(side.count(quantity(CONST)) for side in target.sides) > 1:
        raise InputError(f"{CONST} can stand only once in a goal")
    values = list(given)
    if len(values) > MAX_GIVEN:
        raise InputError(f"{len(values)} given equations are past the limit of {MAX_GIVEN}")
    units: dict[str, str] = dict(declared.pop("units", {}))
    positive, equations, glued = set[str](), [], dict[str, str]()
    for value in values:
        if bound := _POSITIVE.fullmatch(_statement(value, ">")):
            positive.add(_quantity_name(bound[1]))
        elif unknown and (measured := _measured(value, units)):
            equations.append(measured)
            glued |= dict.fromkeys(re.findall(r"[0-9]([A-Za-z])\s*$", value), value)
        else:
            equations.append(equation(value))
    for one in equations:
        if CONST in one.names:
            raise InputError(f"{CONST} can stand only in a goal, not in the given {one}")
    for name in sorted(glued.keys() & names_of([target, *equations])):
        raise InputError(
            f"in {glued[name].strip()!r}: {name} is a quantity of this problem too; put a space "
            "before a unit, and * before a quantity"
        )
    distinct = tuple(dict.fromkeys(equations))
    return Problem(
        target, distinct, positive=frozenset(positive), units=units, unknown=unknown, **declared
    )


def _statement(value: Any, sign: str) -> str:
    """A text that has this sign, without its LaTeX."""
    if not isinstance(value, str) or sign not in value:
        return ""
    return plain_statement(value) if is_latex(value) else value


def _quantity_name(text: str) -> str:
    if (name := parse_name(text.strip())) in ("pi", CONST):
        raise InputError(f"{name} is not the name of a quantity")
    return name


def _measured(value: Any, units: dict[str, str]) -> Equation | None:
    """The given m = 2 g as m = 0.002, with its unit entered in `units`."""
    may_be_product = isinstance(value, str) and is_latex(value) and not _UPRIGHT.search(value)
    if may_be_product and not _SET_APART.search(value):
        return None
    if not (found := _NUMBER_FIRST.fullmatch(_statement(value, "="))):
        return None
    try:
        name = _quantity_name(found[1])
    except InputError:
        return None
    try:
        measured = read_measurement(found[2], name.startswith(("Delta", "delta", "dT")))
        if measured and units.setdefault(name, measured.unit) != measured.unit:
            raise InputError(f"this breaks the dimension of {name}, which is in {units[name]}")
    except InputError as error:
        if may_be_product:
            return None
        raise InputError(f"in {value.strip()!r:.60}: {error.cause}") from None
    return equation(f"{name} = {measured.number}") if measured else None


def read_problem(value: Any) -> Problem:
    """From a line such as "goal; given; given", one equation, or a list with the goal first."""
    if isinstance(value, Problem):
        return value
    if isinstance(value, str):
        value = split_parts(value.partition("#")[0])
    parts = list(value) if isinstance(value, list | tuple) else [value]
    if not parts:
        raise InputError("a problem needs a goal")
    return pose(parts[0], parts[1:])


def split_parts(line: str) -> list[str]:
    return [part for part in _PART.findall(line) if part.strip()]


def read_names(key: str, value: Any) -> frozenset[str]:
    if not isinstance(value, list | tuple | set | frozenset):
        raise InputError(f'{key} must be a list of names, such as ["G", "v_0"]')
    return frozenset(parse_name(str(name)) for name in value)


def read_units(value: Any) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise InputError('units must be a table, such as { v = "m/s" }')
    units = {}
    for name, unit in value.items():
        try:
            units[parse_name(str(name))] = read_unit(str(unit))
        except InputError as error:
            raise InputError(f"the unit of {name}: {error.cause}") from None
    return units
