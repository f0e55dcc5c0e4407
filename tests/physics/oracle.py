"""A numerical check of derivations that shares no code with the plugin.

It reads equations with sympy's own parser, which is safe on the tests' data, and finds points that
satisfy a step's premises by bisection.
"""

import random
import re
from functools import cache
from itertools import permutations

import mpmath
import numpy as np
import sympy

_KNOWN = {"sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "pi", "Integral"}
_GRID = np.exp(np.linspace(-9, 9, 400))


@cache
def difference(text):
    names = set(re.findall(r"\b[A-Za-z]\w*", text)) - _KNOWN
    symbols = {f"q_{name}": sympy.Symbol(name, positive=True) for name in names}
    safe = re.sub(r"\b[A-Za-z]\w*", lambda m: f"q_{m[0]}" if m[0] in names else m[0], text)
    sides = (sympy.sympify(side, symbols, rational=True) for side in safe.split("="))
    return next(sides) - next(sides)


@cache
def _function(expression):
    symbols = sorted(expression.free_symbols, key=str)
    compiled = sympy.lambdify(symbols, expression, "numpy", dummify=True, docstring_limit=0)
    return lambda point: compiled(*(point[symbol] for symbol in symbols))


def _solve(expression, symbol, point, rng):
    """Move one coordinate of the point to a random root, if there is one."""
    function = _function(expression)
    signs = np.sign(function(point | {symbol: _GRID}) + 0 * _GRID)
    crossings = np.flatnonzero(signs[:-1] * signs[1:] < 0)
    if not len(crossings):
        return False
    # A periodic function has no end of roots, and a textbook means one of the first.
    index = rng.choice(crossings[:2])
    low, high = _GRID[index], _GRID[index + 1]
    for _ in range(50):
        point[symbol] = (low + high) / 2
        if np.sign(function(point)) == signs[index]:
            low = point[symbol]
        else:
            high = point[symbol]
    return _holds(expression, point)


def _holds(expression, point):
    terms = [_function(term)(point) for term in sympy.Add.make_args(expression)]
    return bool(abs(sum(terms)) <= 1e-8 * sum(map(abs, terms)) < np.inf)


def _points(premises, symbols, count=10):
    """Each premise in turn is solved for a quantity that the earlier ones lack."""
    rng = random.Random(0)
    orders = list(permutations(premises))
    found = []
    for _ in range(400):
        point = {symbol: np.float64(rng.uniform(0.3, 1.5)) for symbol in sorted(symbols, key=str)}
        used = set()
        for premise in rng.choice(orders):
            free = sorted(premise.free_symbols - used, key=str)
            if not free or not _solve(premise, rng.choice(free), point, rng):
                break
            used |= premise.free_symbols
        else:
            found.append(point)
            if len(found) == count:
                break
    return found


def _pointwise(expression):
    """An integral as its integrand at one point, with a weight that tells limits apart."""
    return expression.replace(
        sympy.Integral, lambda f, limits: f * (limits[2] + limits[1] / 3 + limits[0])
    )


def _evaluation_holds(claim, premise):
    (integral,) = premise.atoms(sympy.Integral)
    variable, lower, upper = integral.limits[0]
    points = _points([claim], claim.free_symbols | premise.free_symbols)
    for point in points:
        limits = [float(limit.subs(point)) for limit in (lower, upper)]
        integrand = _function(integral.function)
        value = mpmath.quad(lambda x, p=point, f=integrand: f(p | {variable: float(x)}), limits)
        if not _holds(premise.xreplace({integral: sympy.Float(value)}), point):
            return False
    return bool(points)


@cache
def follows(claim, *premises):
    with np.errstate(all="ignore"):
        conclusion, given = difference(claim), list(map(difference, premises))
        if given[0].has(sympy.Integral) and len(given) == 1 and not conclusion.has(sympy.Integral):
            return _evaluation_holds(conclusion, given[0])
        conclusion, given = _pointwise(conclusion), list(map(_pointwise, given))
        symbols = conclusion.free_symbols.union(*(one.free_symbols for one in given))
        points = _points(given, symbols)
        if conclusion.has(sympy.asin, sympy.acos, sympy.atan):
            # An inverse function speaks of principal values.
            angles = set().union(*(one.atoms(sympy.sin, sympy.cos, sympy.tan) for one in given))
            points = [p for p in points if all(_function(a.args[0])(p) < np.pi / 2 for a in angles)]
        return bool(points) and all(_holds(conclusion, point) for point in points)


def unsound_steps(steps):
    """The ids of the steps, in the corpus format, that do not follow from their premises."""
    equations = {step["id"]: step["eq"] for step in steps}
    return [
        step["id"]
        for step in steps
        if "from" in step and not follows(step["eq"], *(equations[id] for id in step["from"]))
    ]
