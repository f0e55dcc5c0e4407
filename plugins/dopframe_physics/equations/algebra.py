"""The mathematical steps and term substitution, done by sympy and checked numerically."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import sympy

from dopframe import InputError
from dopframe_physics.equations.entailment import follows, has_inverse
from dopframe_physics.equations.equation import CACHED, Equation, from_sides
from dopframe_physics.equations.notation.expressions import OPERATORS, Expr, applied, power, rebuilt
from dopframe_physics.equations.structure import coefficients, multiplied_out, polynomial, related

_INVERSES = {
    sympy.sin: sympy.asin,
    sympy.cos: sympy.acos,
    sympy.tan: sympy.atan,
    sympy.asin: sympy.sin,
    sympy.acos: sympy.cos,
    sympy.atan: sympy.tan,
    sympy.exp: sympy.log,
    sympy.log: sympy.exp,
}


class Substitution(NamedTuple):
    """`result` comes from putting the right side of `solved` in the place of its left side."""

    solved: Equation
    result: Equation


@lru_cache(CACHED)
def substituted(target: Equation, source: Equation) -> Equation | None:
    """The chapter's term substitution: defined where the source's left side is in the target."""
    if not source.left.free_symbols:
        return None
    try:
        sides = [_with_replacement(side, source.left, source.right) for side in target.sides]
    except InputError:
        return None
    if tuple(sides) == target.sides or sides[0] == sides[1]:
        return None
    return from_sides(*sides)


def _with_replacement(expression: Expr, old: Expr, new: Expr) -> Expr:
    """Replace a term, unless it is the variable of an integral or derivative.

    An integrand does take up that variable: this is how v = sqrt(2*g*h) enters an integral over h.
    """
    if not old.is_Symbol:
        # Only subs finds a product or sum inside a longer one.
        marker = sympy.Dummy(real=True)
        is_plain = not expression.has(*OPERATORS)
        expression = (
            expression.subs(old, marker) if is_plain else expression.xreplace({old: marker})
        )
        old = marker
    replacements = {old: new}
    for operator in expression.atoms(*OPERATORS):
        variable, *limits = operator.limits[0]
        function = rebuilt(operator.function, {} if old == variable else {old: new})
        limits = [rebuilt(limit, {old: new}) for limit in limits]
        replacements[operator] = applied(operator, function, limits)
    return rebuilt(expression, replacements)


@lru_cache(CACHED)
def eliminated(target: Equation, source: Equation, name: str) -> Substitution | None:
    """Solve the source for a quantity, or for a term that holds it, and substitute."""
    for solved in solved_forms(source, name):
        result = substituted(target, solved)
        if result is not None and name not in result.names:
            return Substitution(solved, result)
    return None


def solved_forms(equation: Equation, name: str) -> Iterator[Equation]:
    """Equations that follow from this one, with the quantity only on the left; the best first."""
    symbol = equation.symbol(name)
    if symbol in equation.left.free_symbols - equation.right.free_symbols:
        yield equation
        if equation.left == symbol:
            return
    yield from _solved_forms(equation, name)


@lru_cache(CACHED)
def _solved_forms(equation: Equation, name: str) -> tuple[Equation, ...]:
    symbol = equation.symbol(name)
    holding = [side for side in equation.sides if symbol in side.free_symbols]
    is_reduced = related(equation) == equation.names
    is_single = is_reduced and len(holding) == 1 and holding[0].count(symbol) == 1
    # Written once, a quantity is peeled out of the equation as it stands, which keeps its shape.
    zero = equation.difference if is_single else polynomial(equation)
    stages = list(isolations(zero, sympy.S.Zero, symbol))
    if symbol not in dict(stages) and is_single:
        stages += isolations(polynomial(equation), sympy.S.Zero, symbol)
    # The quantity itself is best; failing that, the smallest term that holds it.
    stages.sort(key=lambda stage: sympy.count_ops(stage[0]))
    forms = []
    for left, right in stages:
        form = from_sides(left, tidied(right))
        if form is not None and follows(form, [equation], exactly=False):
            forms.append(form)
            if has_inverse(form) <= has_inverse(equation):
                break
    return tuple(sorted(forms, key=has_inverse))


def isolations(left: Expr, right: Expr, symbol: Expr) -> Iterator[tuple[Expr, Expr]]:
    """Peel what surrounds a symbol off the left side, yielding each stage on every branch.

    A stage need not follow from the equation: the caller checks which do.
    """
    if symbol not in left.free_symbols:
        return
    if left.is_Add or left.is_Mul:
        terms = coefficients(left, symbol)
        rest = right - terms.pop(sympy.S.One, sympy.S.Zero)
        if len(terms) > 1:
            stages = list(_quadratic(terms, rest))
        else:
            ((term, coefficient),) = terms.items()
            stages = [(term, rest / coefficient)] if term != left else []
            if term == left and _has_root(left, symbol) and not _has_root(left**2, symbol):
                squared = multiplied_out((left**2 - right**2).as_numer_denom()[0])
                yield from isolations(squared, sympy.S.Zero, symbol)
    elif left.is_Pow and symbol not in left.exp.free_symbols:
        try:
            root = power(tidied(right), 1 / left.exp)
        except InputError:
            return
        stages = [(left.base, root), *[(left.base, -root)] * (not left.base.is_positive)]
        if left.exp.is_Integer and left.exp % 2:
            stages = stages[:1]
    elif left.is_Pow and symbol not in left.base.free_symbols:
        stages = [(left.exp, sympy.log(right) / sympy.log(left.base))]
    elif left.func in _INVERSES:
        stages = [(left.args[0], _INVERSES[left.func](right))]
    else:
        stages = []
    for stage in stages:
        yield stage
        yield from isolations(*stage, symbol)


def _has_root(expression: Expr, symbol: Expr) -> bool:
    powers = expression.atoms(sympy.Pow)
    return any(symbol in power.free_symbols and not power.exp.is_Integer for power in powers)


def _quadratic(terms: dict[Expr, Expr], constant: Expr) -> Iterator[tuple[Expr, Expr]]:
    """The solutions for x of a*x^2 + b*x = constant, or of a*sin(x) + b*cos(x) = 0 for tan(x)."""
    for term, linear in terms.items():
        if set(terms) == {term, term**2}:
            square = terms[term**2]
            if square.could_extract_minus_sign():
                square, linear, constant = -square, -linear, -constant
            root = sympy.sqrt(tidied(multiplied_out(linear**2 + 4 * square * constant)))
            yield term, (root - linear) / (2 * square)
            yield term, (-root - linear) / (2 * square)
        elif isinstance(term, sympy.sin) and constant == 0:
            cosine = sympy.cos(term.args[0])
            if set(terms) == {term, cosine}:
                yield sympy.tan(term.args[0]), -terms[cosine] / linear


def tidied(expression: Expr) -> Expr:
    """With common factors pulled out and minus signs absorbed, where that is no longer."""
    factored = sympy.factor_terms(expression)
    coefficient, factors = factored.as_coeff_mul()
    for factor in factors if coefficient < 0 else ():
        base, exponent = factor.as_base_exp()
        if base.is_Add and abs(exponent) == 1:
            others = (other for other in factors if other is not factor)
            factored = sympy.Mul(-coefficient, (-base) ** exponent, *others)
            break
    return factored if sympy.count_ops(factored) <= sympy.count_ops(expression) else expression
