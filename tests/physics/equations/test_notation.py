import pytest
import sympy

import dopframe
from dopframe_physics.equations.equation import equation, from_sides


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("v² = 2·g·h", "v^2 = 2*g*h"),
        ("v**2 = 2 × g ⋅ h", "v^2 = 2*g*h"),
        ("P = 2π√(R/g)", "P = 2*pi*sqrt(R/g)"),
        ("a = 4π²r/P²", "a = 4*pi^2*r/P^2"),
        ("x = √y·z", "x = sqrt(y)*z"),
        ("a = g·(sin(θ) − μ·cos(θ))", "a = g*(sin(theta) - mu*cos(theta))"),
        ("Ω = λ + µ – ϕ", "Omega = lambda + mu - phi"),
        ("K = 0.5*m*v₀²", "K = m*v_0^2/2"),
        ("K = ½·m·v^2", "K = m*v^2/2"),
        ("x = 1.5e-3*y⁻²", "x = 3/(2000*y^2)"),
        ("Δp\u00a0=\tρ·g·h", "Delta_p = rho*g*h"),
        ("ｘ ＝ y ÷ 2", "x = y/2"),
        ("x = y^-z^2", "x = 1/y^(z^2)"),
        ("x = w - -y^2", "x = w + y*y"),
        ("x = a/b*c", "x = (a*c)/b"),
    ],
)
def test_equations_as_typed_read_like_the_plain_form(typed, plain):
    read = equation(typed)
    assert read.sides == equation(plain).sides
    assert read.text.isascii()
    assert equation(read.text).sides == equation(read.label).sides == read.sides


@pytest.mark.parametrize("name", ["E", "I", "N", "Q", "S", "gamma", "beta", "lambda", "oo"])
def test_sympys_own_names_are_positive_quantities(name):
    assert equation(f"x = {name}").right == sympy.Symbol(name, positive=True)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("v = sqrt(2gh)", "write 2*g*h"),
        ("p = ρgh", "write rho*g*h"),
        ("F = m a", "write m*a"),
        ("h = 2 m", "write 2*m"),
        ("f = 1/2π", "use brackets"),
        ("v = √2π", "use brackets"),
        ("y = x^2z", "use brackets"),
        ("y = a(b + c)", "write a*(...)"),
        ("y = ln(x)", "write log"),
        ("y = sin x", "write sin(...)"),
        ("y = sin²(x)", "write sin(...)^2"),
        ("y = log(x, 10)", "log(x)/log(10)"),
        ("y = xⁿ", "x^n"),
        ("y = x¹ᐟ²", "x^(1/2)"),
        ("y = Integral(1/x^2, (x, 1, oo))", "must be finite"),
        ("y = 0,5*x", "0.5"),
        ("y == x", "exactly one '='"),
        ("y + x", "expected '='"),
        ("y = (x", "expected ')'"),
        ("y = Integral(x, x)", "Integral(f, (x, a, b))"),
        ("y = x/(z - z)", "divides by zero"),
        ("y = sqrt(-2)", "not a real number"),
        ("y = __import__('os').getcwd()", "unexpected"),
        ("y = x.real", "unexpected"),
        ("y = (lambda: 1)()", "unexpected"),
        ("y = 9^9^9^9", "exponent is past the limit"),
        ("y = ((x^100)^100)^100", "exponent is past the limit"),
        ("y = exp(1e9*log(9))", "exponent is past the limit"),
        ("y = (99^70)^70", "past the limit of 150 digits"),
        ("y = 1e999999999", "past the limit of 150 digits"),
        ("y = exp(exp(exp(exp(9))))", "past the limit of 150 digits"),
        ("y = " + "(" * 400 + "x" + ")" * 400, "nesting"),
        ("y = " + "-" * 900 + "x", "nesting"),
        ("y = " + "x + " * 10_000 + "x", "past the limit of 1000"),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_ambiguous_unsafe_or_too_large_is_refused(typed, message):
    with pytest.raises(dopframe.InputError) as refusal:
        equation(typed)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    "text", ["sqrt(2*g*h)", "2*pi*sqrt(R/g)", "sqrt(g/2)", "sqrt(2*(a - b)/c)", "b - a", "exp(1)"]
)
def test_results_are_written_as_a_textbook_would(text):
    read = equation(f"x = {text}")
    assert from_sides(*read.sides).text == read.text


def test_sympy_equations_go_in_and_come_out():
    V, current, R, P = sympy.symbols("V I R P")
    laws = [sympy.Eq(V, current * R), sympy.Eq(P, V * current)]
    model = dopframe.train("physics", [{"steps": [{"id": "s1", "eq": law}]} for law in laws])

    analysis = model.parse([sympy.Eq(P, 0.5 * V**2), sympy.Eq(R, 2)])

    V, P = sympy.symbols("V P", positive=True)
    assert analysis.shortest == 3
    assert analysis.derivation.steps[-1].equation == sympy.Eq(P, V**2 / 2)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (sympy.Eq(sympy.Symbol("x"), sympy.gamma(sympy.Symbol("y"))), "not among the functions"),
        (sympy.Eq(sympy.Symbol("x"), sympy.I * sympy.Symbol("y")), "quantities are real"),
        (sympy.Eq(sympy.Symbol("x"), sympy.Symbol("y + 1")), "not the name of a quantity"),
        (sympy.Eq(sympy.Symbol("x"), sympy.Symbol("y", negative=True)), "declared otherwise"),
        (sympy.false, "evaluate=False"),
        (sympy.Symbol("x"), "expected an equation"),
    ],
)
def test_sympy_values_outside_the_notation_are_refused(circuits, value, message):
    with pytest.raises(dopframe.InputError, match=message):
        circuits.parse(value)
