"""Between syntax trees and sympy, within limits that keep sympy's arithmetic quick."""

from __future__ import annotations

from collections.abc import Sequence, Set
from decimal import Decimal
from fractions import Fraction
from math import gcd
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from dopframe import InputError
from dopframe_physics.equations.notation.syntax import Syntax
from dopframe_physics.equations.notation.tokens import FUNCTIONS

Expr = Any

MAX_EXPONENT = 100
MAX_DIGITS = 150
_MAX_BITS = int(MAX_DIGITS * 3.33)
_MAX_EXP_ARGUMENT = 300


class NotReal(InputError):
    """An expression has no real value, at least while its quantities are positive."""


class Derivative(sympy.Function):  # type: ignore[misc]
    """Of a function, by a variable, to an order. It has the members of an Integral.

    sympy's own would take the derivative of a lone quantity for zero.
    """

    function = property(lambda self: self.args[0])
    variables = property(lambda self: [self.args[1]])
    limits = property(lambda self: (sympy.Tuple(self.args[1]),))
    order = property(lambda self: int(self.args[2]))

    def value(self) -> Expr:
        """With every other quantity held fixed."""
        return sympy.diff(*self.args)


#: The operations of calculus, under which a quantity may hide a dependence on the variable.
OPERATORS = (sympy.Integral, Derivative)


def applied(operator: Expr, function: Expr, limits: Sequence[Expr] | None = None) -> Expr:
    """The same integral or derivative, of another function."""
    variable, *own = operator.limits[0]
    if isinstance(operator, Derivative):
        return _call("Derivative", [function, variable, operator.args[2]])
    return _call("Integral", [function, variable, *(own if limits is None else limits)])


def quantity(name: str, is_signed: bool = False) -> Expr:
    return sympy.Symbol(name, real=True) if is_signed else sympy.Symbol(name, positive=True)


def names_in(expression: Expr) -> frozenset[str]:
    """The quantities of an expression, without the variables of its integrals."""
    return frozenset(symbol.name for symbol in expression.free_symbols)


def build(syntax: Syntax, signed: Set[str]) -> Expr:
    parts = [build(part, signed) for part in syntax.parts]
    match syntax.kind:
        case "number":
            result = _number(syntax.text)
        case "name":
            name = syntax.text
            result = sympy.pi if name == "pi" else quantity(name, name in signed)
        case "group":
            result = parts[0]
        case "sum":
            pairs = zip(syntax.text, parts, strict=True)
            result = sympy.Add(*(-part if sign == "-" else part for sign, part in pairs))
        case "product":
            pairs = zip(syntax.text, parts, strict=True)
            result = sympy.Mul(*(1 / part if sign == "/" else part for sign, part in pairs))
        case "power":
            result = power(*parts)
        case _:
            result = _call(syntax.text, parts)
    if parts:
        _check(result, syntax)
    return result


def rebuilt(expression: Expr, replacements: dict[Expr, Expr]) -> Expr:
    """Like xreplace, but raises InputError before working out a power that is past the limits."""
    if expression in replacements:
        return replacements[expression]
    parts = [rebuilt(part, replacements) for part in expression.args]
    if all(new is old for new, old in zip(parts, expression.args, strict=True)):
        return expression
    if expression.is_Pow:
        return power(*parts)
    return _call("exp", parts) if expression.func is sympy.exp else expression.func(*parts)


def _number(text: str) -> Expr:
    digits, _, scale = text.lower().partition("e")
    if len(scale) > 5 or len(digits) + abs(int(scale or 0)) > MAX_DIGITS:
        raise _too_large()
    return sympy.Rational(Fraction(Decimal(text)))


def power(base: Expr, exponent: Expr) -> Expr:
    # Checked first: sympy would work the power out.
    size = abs(exponent.as_coeff_Add()[0] if exponent.free_symbols else exponent.evalf())
    if not size.is_finite or size > MAX_EXPONENT:
        raise _too_high()
    if exponent.is_Rational and exponent.q > 10**4 and base.as_coeff_Mul()[0] != 1:
        raise InputError("a power of a number can have an exponent of at most four decimals")
    if size * max(map(_bits, base.atoms(sympy.Rational)), default=0) > 10 * _MAX_BITS:
        raise _too_large()
    return base**exponent


def _call(name: str, arguments: list[Expr]) -> Expr:
    if name in ("Integral", "Derivative"):
        function, variable, *rest = arguments
        if name == "Derivative":
            rest = rest or [sympy.S.One]
            if isinstance(function, Derivative) and function.variables == [variable]:
                function, rest = function.function, [rest[0] + function.order]
        if any(part.has(*OPERATORS) for part in (function, *rest)):
            raise InputError("an integral or derivative inside another is not supported")
        if name == "Derivative":
            return Derivative(function, variable, *rest)
        return sympy.Integral(function, (variable, *rest))
    if name == "exp":
        # sympy turns exp(n*log(x)) into x^n.
        for term in sympy.Add.make_args(arguments[0]):
            if term.has(sympy.log) and abs(term.as_coeff_Mul()[0]) > MAX_EXPONENT:
                raise _too_high()
            if term.is_number and not abs(complex(term)) <= _MAX_EXP_ARGUMENT:
                raise _too_large()
    return getattr(sympy, name)(arguments[0])


def _check(result: Expr, syntax: Syntax) -> None:
    for part in sympy.preorder_traversal(result):
        if part in (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
            raise InputError(f"{syntax!s:.60} divides by zero or is infinite")
        if part.is_Rational and _bits(part) > _MAX_BITS:
            raise _too_large()
        if part.is_Pow and part.exp.is_Rational and abs(part.exp) > MAX_EXPONENT:
            raise _too_high()
    if result.has(sympy.I) or (result.is_number and result.is_extended_real is False):
        raise NotReal(f"{syntax!s:.60} is not a real number")


def _bits(number: Expr) -> int:
    return int(max(number.p.bit_length(), number.q.bit_length()))


def _too_large() -> InputError:
    return InputError(f"a number is past the limit of {MAX_DIGITS} digits")


def _too_high() -> InputError:
    return InputError(f"an exponent is past the limit of {MAX_EXPONENT}")


def spell(expression: Expr) -> str:
    """An expression in the notation that `parse_sides` reads."""
    return str(_Printer().doprint(expression))


class _Printer(StrPrinter):  # type: ignore[misc]
    def _print_Mul(self, product: Expr) -> str:
        """Gather square roots, which sympy splits into sqrt(2)*sqrt(g)*sqrt(h)."""
        roots = [f for f in product.args if f.is_Pow and abs(f.exp) == sympy.S.Half]
        unsigned = [root for root in roots if not root.base.is_positive]
        if len(roots) < 2 or len(unsigned) > 1:
            return str(super()._print_Mul(product))
        outside = sympy.Mul(*(factor for factor in product.args if factor not in roots))
        number = sympy.Mul(*(root**2 for root in roots if root.base.is_Rational))
        shared = gcd(number.p, outside.as_coeff_Mul()[0].q)
        inside = [root**2 for root in roots if not root.base.is_Rational]
        radicand = sympy.Mul(*inside)
        if number != shared**2:
            factors = sympy.Mul.make_args(radicand)
            radicand = sympy.Mul(number / shared**2, *factors, evaluate=False)
        # The name sorts after every quantity, so that the root comes last.
        gathered = self._print(outside * shared * sympy.Symbol("\uffff"))
        return str(gathered.replace("\uffff", f"sqrt({self._print(radicand)})"))

    def _as_ordered_terms(self, total: Expr, order: Any = None) -> list[Expr]:
        terms = super()._as_ordered_terms(total, order)
        return sorted(terms, key=lambda term: term.could_extract_minus_sign())

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_Abs(self, value: Expr) -> str:
        return f"sqrt(({self._print(value.args[0])})^2)"

    def _print_cot(self, value: Expr) -> str:
        return f"(1/tan({self._print(value.args[0])}))"

    def _print_Float(self, value: Expr) -> str:
        return repr(float(value))

    def _print_Dummy(self, value: Expr) -> str:
        return str(value.name)

    def _print_Derivative(self, call: Expr) -> str:
        """A caller's equation may hold sympy's own."""
        (variable, order), *others = getattr(call, "variable_count", [call.args[1:]])
        if others:
            raise InputError("a derivative by two variables is not supported")
        parts = [call.args[0], variable, *[order] * (order != 1)]
        return f"Derivative({', '.join(map(self._print, parts))})"

    def _print_Function(self, call: Expr) -> str:
        if isinstance(call, Derivative):
            return self._print_Derivative(call)
        if call.func.__name__ not in FUNCTIONS:
            raise InputError(f"{call.func} is not among the functions {', '.join(FUNCTIONS)}")
        return str(super()._print_Function(call))

    def _print_ImaginaryUnit(self, _: Expr) -> str:
        raise InputError("quantities are real; for one named I, use Symbol('I')")

    def _print_Infinity(self, _: Expr) -> str:
        raise InputError("quantities and limits are finite")

    _print_NegativeInfinity = _print_ComplexInfinity = _print_NaN = _print_Infinity
