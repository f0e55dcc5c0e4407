"""An equation over positive real quantities."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import Any

import sympy

from dopframe import InputError
from dopframe_physics.equations.expressions import Expr, build, names_in, spell
from dopframe_physics.equations.syntax import parse_name, parse_sides

#: In a goal, this name stands for any expression over the constants.
CONST = "const"
#: The size of every cache of facts about equations.
CACHED = 50_000

_LABEL = str.maketrans({"(": "[", ")": "]", " ": None})


class Equation:
    """Immutable, and identified by its `text`: the plain spelling of what was typed."""

    def __init__(self, text: str) -> None:
        self.syntax = parse_sides(text)
        self.text = " = ".join(map(str, self.syntax))
        self.left, self.right = map(build, self.syntax)

    @cached_property
    def difference(self) -> Expr:
        return self.left - self.right

    @cached_property
    def names(self) -> frozenset[str]:
        return names_in(self.left) | names_in(self.right)

    @cached_property
    def integrals(self) -> tuple[Expr, ...]:
        found = self.left.atoms(sympy.Integral) | self.right.atoms(sympy.Integral)
        return tuple(sorted(found, key=sympy.default_sort_key))

    @property
    def sides(self) -> tuple[Expr, Expr]:
        """Equal for two spellings of one equation, such as F = m*a and F = a*m."""
        return self.left, self.right

    @property
    def label(self) -> str:
        """The text without round brackets and spaces, for a tree."""
        return self.text.translate(_LABEL)

    def to_sympy(self) -> Expr:
        return sympy.Eq(self.left, self.right, evaluate=False)

    def replaced(self, replacements: dict[Expr, Expr]) -> Equation | None:
        return from_sides(self.left.xreplace(replacements), self.right.xreplace(replacements))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Equation) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Equation {self}>"


def equation(value: Any) -> Equation:
    """Read a text, a label or a sympy equation, or raise InputError."""
    if isinstance(value, Equation):
        return value
    if isinstance(value, sympy.Equality):
        value = _spelt(value)
    elif isinstance(value, bool) or value is sympy.true or value is sympy.false:
        raise InputError(f"expected an equation, not {value}; use Eq(left, right, evaluate=False)")
    elif not isinstance(value, str):
        raise InputError(f"expected an equation as text or as a sympy Eq, not {value!r:.60}")
    try:
        return _read(value)
    except InputError as error:
        shown = value.strip() if len(value) <= 60 else f"{value[:57]}..."
        raise InputError(f"in {shown!r}: {error.cause}") from None


def from_sides(left: Expr, right: Expr) -> Equation | None:
    """None where the result divides by zero or lies outside the notation or its limits."""
    try:
        return _read(f"{spell(left)} = {spell(right)}")
    except InputError:
        return None


def _spelt(value: Expr) -> str:
    try:
        for symbol in value.atoms(sympy.Symbol):
            if parse_name(symbol.name) == "pi":
                raise InputError("a symbol cannot be named pi; use sympy.pi")
            if symbol.is_positive is False:
                raise InputError(f"every quantity is positive, but {symbol} is declared otherwise")
        return f"{spell(value.lhs)} = {spell(value.rhs)}"
    except RecursionError:
        raise InputError("the equation is nested too deeply") from None


_read = lru_cache(CACHED)(Equation)
