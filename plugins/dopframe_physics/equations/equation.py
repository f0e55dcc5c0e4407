"""An equation over real quantities, which are positive unless they are signed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Set
from functools import cached_property, lru_cache, wraps
from typing import Any, TypeVar

import sympy

from dopframe import InputError
from dopframe_physics.equations.notation.expressions import (
    OPERATORS,
    Expr,
    NotReal,
    build,
    names_in,
    quantity,
    spell,
)
from dopframe_physics.equations.notation.latex import is_latex, plain_notation
from dopframe_physics.equations.notation.syntax import Syntax, parse_name, parse_sides

#: In a goal, this name stands for any expression over the constants.
CONST = "const"
#: The size of every cache of facts about equations.
CACHED = 50_000

T = TypeVar("T")
_LABEL = str.maketrans({"(": "[", ")": "]", " ": None})


class Equation:
    """Immutable. It is identified by its `text`, the plain spelling of what was typed, and by
    which of its quantities are `signed`."""

    #: Equal for two spellings of one equation, such as F = m*a and F = a*m.
    sides: tuple[Expr, Expr]

    def __init__(self, text: str, signed: frozenset[str]) -> None:
        left, right = self.syntax = _parsed(text)
        self.text = " = ".join(map(str, self.syntax))
        self.written = _written(*self.syntax)
        try:
            self.sides = build(left, signed), build(right, signed)
        except NotReal:
            # sqrt(-x) has a value only for a signed x, and what is signed may be said later.
            signed = self.written
            self.sides = build(left, signed), build(right, signed)
        self.signed = signed
        self._hash = hash((self.text, signed))

    def under(self, signed: Set[str]) -> Equation:
        """As read with just these quantities signed; with all of them, if it is not real so."""
        own = self.written.intersection(signed)
        return self if own == self.signed else _read(self.text, own)

    def symbol(self, name: str) -> Expr:
        return quantity(name, name in self.signed)

    @cached_property
    def difference(self) -> Expr:
        return self.left - self.right

    @cached_property
    def names(self) -> frozenset[str]:
        return names_in(self.left) | names_in(self.right)

    @cached_property
    def operators(self) -> tuple[Expr, ...]:
        """Its integrals and derivatives."""
        found = self.left.atoms(*OPERATORS) | self.right.atoms(*OPERATORS)
        return tuple(sorted(found, key=sympy.default_sort_key))

    @property
    def subject(self) -> str | None:
        """The quantity that stands alone on the left, if one does."""
        left = self.syntax[0]
        return left.text if left.kind == "name" and left.text != "pi" else None

    @property
    def left(self) -> Expr:
        return self.sides[0]

    @property
    def right(self) -> Expr:
        return self.sides[1]

    def is_respelling(self, other: Equation) -> bool:
        signed = self.signed | other.signed
        return self.under(signed).sides == other.under(signed).sides

    @property
    def label(self) -> str:
        """The text without round brackets and spaces, for a tree."""
        return self.text.translate(_LABEL)

    def to_sympy(self) -> Expr:
        sides = (
            side.replace(OPERATORS[1], lambda f, x, order: sympy.Derivative(f, (x, order)))
            for side in self.sides
        )
        return sympy.Eq(*sides, evaluate=False)

    def replaced(self, replacements: dict[Expr, Expr]) -> Equation | None:
        return from_sides(self.left.xreplace(replacements), self.right.xreplace(replacements))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Equation) and (self.text, self.signed) == (
            other.text,
            other.signed,
        )

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        """A hash holds in one process only."""
        return Equation, (self.text, self.signed)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Equation {self}>"


class Renamed(Equation):
    """An equation with other names. A search makes many, and needs the algebra of few."""

    def __init__(self, original: Equation, new_names: Mapping[str, str]) -> None:
        self.original, self.new_names = original, new_names
        left, right = (side.renamed(new_names) for side in original.syntax)
        self.syntax, self.text = (left, right), f"{left} = {right}"
        self.written, self.signed = self.of(original.written), self.of(original.signed)
        self.names = self.of(original.names)
        self._hash = hash((self.text, self.signed))
        if not original.operators:
            self.operators = ()

    def of(self, names: Iterable[str]) -> frozenset[str]:
        return frozenset(self.new_names.get(name, name) for name in names)

    def keyed(self, values: Mapping[str, T]) -> dict[str, T]:
        return {self.new_names.get(name, name): value for name, value in values.items()}

    @cached_property
    def sides(self) -> tuple[Expr, Expr]:  # type: ignore[override]
        return _read(self.text, self.signed).sides


def fact_of_names(find: Callable[[Equation], frozenset[str]]) -> Callable[..., frozenset[str]]:
    """Cache a function that picks some of an equation's names, and let renamings share it."""

    @lru_cache(CACHED)
    @wraps(find)
    def cached(one: Equation) -> frozenset[str]:
        return one.of(cached(one.original)) if isinstance(one, Renamed) else find(one)

    return cached


def equation(value: Any) -> Equation:
    """Read a text, LaTeX between $ signs, a label or a sympy equation, or raise InputError."""
    if isinstance(value, Equation):
        return value
    if isinstance(value, sympy.Equality):
        value = _spelt(value)
    elif isinstance(value, bool) or value is sympy.true or value is sympy.false:
        raise InputError(f"expected an equation, not {value}; use Eq(left, right, evaluate=False)")
    elif not isinstance(value, str):
        raise InputError(f"expected an equation as text or as a sympy Eq, not {value!r:.60}")
    try:
        return _read(plain_notation(value) if is_latex(value) else value, frozenset())
    except InputError as error:
        shown = value.strip() if len(value) <= 60 else f"{value[:57]}..."
        raise InputError(f"in {shown!r}: {error.cause}") from None


def from_sides(left: Expr, right: Expr) -> Equation | None:
    """None where the result divides by zero or lies outside the notation or its limits."""
    symbols = left.atoms(sympy.Symbol) | right.atoms(sympy.Symbol)
    signed = frozenset(symbol.name for symbol in symbols if not symbol.is_positive)
    try:
        result = _read(f"{spell(left)} = {spell(right)}", signed)
    except InputError:
        return None
    return result if result.signed == signed else None


def names_of(equations: Iterable[Equation]) -> frozenset[str]:
    return frozenset[str]().union(*(one.written for one in equations))


def _written(*parts: Syntax) -> frozenset[str]:
    """Every name, even one that cancels or is the variable of an integral."""
    own = frozenset(part.text for part in parts if part.kind == "name" and part.text != "pi")
    return own.union(*(_written(*part.parts) for part in parts if part.parts))


def _spelt(value: Expr) -> str:
    try:
        for symbol in value.atoms(sympy.Symbol):
            if parse_name(symbol.name) == "pi":
                raise InputError("a symbol cannot be named pi; use sympy.pi")
            if symbol.is_positive is False:
                raise InputError(
                    f"a quantity is positive unless listed, but {symbol} is declared otherwise"
                )
        return f"{spell(value.lhs)} = {spell(value.rhs)}"
    except RecursionError:
        raise InputError("the equation is nested too deeply") from None


_parsed = lru_cache(CACHED)(parse_sides)
_read = lru_cache(CACHED)(Equation)
