"""Faults of kinds that were once made, each with others of its kind."""

import re

import pytest

import dopframe
from dopframe_physics.equations.equation import equation
from physics.building import model_of

WORK = "W = Integral(F, (x, 0, X))"
HOOKE = ["F = k*x", "k = F/x", "x = F/k", "k*x = F", "F/x = k", "1/k = x/F", "F - k*x = 0"]


@pytest.mark.parametrize("hooke", HOOKE)
def test_the_side_that_a_law_is_solved_for_does_not_matter(hooke):
    model = model_of(WORK, hooke)
    assert model.parse("W = k*X^2/2").shortest == 2
    assert not model.parse("W = F*X").parsed
    assert not model_of(WORK).parse(f"W = F*X; {hooke}").parsed


@pytest.mark.parametrize(
    ("laws", "right", "wrong"),
    [
        (["s = Integral(v, (t, 0, T))", "a = v/t"], "s = a*T^2/2", "s = v*T"),
        (["s = Integral(v, (t, 0, T))", "a = (v - u)/t"], "s = u*T + a*T^2/2", "s = v*T"),
        (["W = Integral(F, (r, a, b))", "K = F*r^2"], "W = K*(1/a - 1/b)", "W = F*(b - a)"),
        (["W = Integral(p, (V, a, b))", "T = p*V/n"], "W = n*T*log(b/a)", "W = p*(b - a)"),
        ([WORK, "k = F/y", "y = 2*x"], "W = k*X^2", "W = F*X"),
        ([WORK, "k = F/y", "c = y/x"], "W = k*c*X^2/2", "W = k*y*X"),
        ([WORK, "F = k*x*y", "c = y/x"], "W = k*c*X^3/3", "W = k*y*X^2/2"),
        (["M = Integral(w*x, (x, 0, L))", "k = w/x"], "M = k*L^3/3", "M = w*L^2/2"),
        (["W = Integral(F*cos(q), (x, 0, X))", "k = F/x"], "W = k*X^2*cos(q)/2", "W = F*X*cos(q)"),
        ([WORK, "F = k*x", "U = k*x^2/2", "a = F/m"], "W = k*X^2/2", "W = m*a*X"),
        ([WORK, "F = m*g", "U = m*g*x"], "W = m*g*X", "W = U"),
        (
            ["W = Integral(q*E, (r, a, b))", "E = K/r^2", "V = K/r", "F = q*E"],
            "W = q*K*(1/a - 1/b)",
            "W = F*(b - a)",
        ),
    ],
)
def test_what_the_laws_tie_to_the_variable_is_not_integrated_as_a_constant(laws, right, wrong):
    model = model_of(*laws)
    assert model.parse(right, max_fragments=4).parsed
    assert not model.parse(wrong, max_fragments=4).parsed


@pytest.mark.parametrize(
    ("law", "problem"),
    [
        ("n = n_0*exp(-E/(k*T))", "n = n_0*exp(-E/(1.38e-23*T)); k = 1.38e-23"),
        ("I = I_0*(exp(q*V/(k*T)) - 1)", "I = I_0*(exp(1.6e-19*V/(k*T)) - 1); q = 1.6e-19"),
        ("y = sin(2*pi*f*t)", "y = sin(1e15*pi*t); f = 5e14"),
        ("M = M_S + m", "M = 2e30 + m; M_S = 2e30"),
        ("M = m_e + m", "M = 9.11e-31 + m; m_e = 9.11e-31"),
        ("M = a + b", "M = 2e30 + 1e-30; a = 2e30; b = 1e-30"),
        ("E = sqrt(p^2*c^2 + w^2)", "E = sqrt(9e16*p^2 + w^2); c = 3e8"),
        ("y = 1/sqrt(1 - v^2/c^2)", "y = 1/sqrt(1 - v^2/9e16); c = 3e8"),
        ("Q = q + r", "Q = r - 1.6e-19; q = -1.6e-19"),
    ],
)
def test_very_large_and_small_numbers_are_substituted(law, problem):
    assert model_of(law).parse(problem).shortest == len(problem.split(";"))


@pytest.mark.parametrize(
    ("laws", "problem"),
    [
        (["K = m*v^2/2 + 1e-60*m*v^4"], "K = m*v^2/2"),
        (["K = m*v^2/2"], "K = m*v^2/2 + 1e-120*m*v^4"),
        (["y = x*(1 + 1e-100)"], "y = x"),
        (["y = x + exp(-z)"], "y = x; z = 200"),
        (["M = a + b"], "M = 2e30; a = 2e30; b = 1e-30"),
        (["W = Integral(k*x + 1e-60*x^3, (x, 0, X))"], "W = k*X^2/2"),
        (["F = q*E"], "F = 0; q = -1.6e-19"),
    ],
)
def test_no_term_is_too_small_to_count(laws, problem):
    assert not model_of(*laws).parse(problem, max_fragments=3).parsed


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("d = v₀t", "d = v_0*t"),
        ("p = m₁v₁ + m₂v₂²", "p = m_1*v_1 + m_2*v_2^2"),
        ("x = v₀cos(θ)", "x = v_0*cos(theta)"),
        ("B = μ₀I", "B = mu_0*I"),
        ("E = m_1*π₀ + π_1", "E = m_1*pi_0 + pi_1"),
        ("y = Δx² + ΔKE", "y = Delta_x^2 + Delta_KE"),
    ],
)
def test_typed_subscripts(typed, plain):
    assert equation(typed).sides == equation(plain).sides


@pytest.mark.parametrize(
    ("typed", "fix"),
    [
        ("W = FΔx", "F*Delta_x"),
        ("Q = mcΔT", "m*c*Delta_T"),
        ("h = ΔxΔp", "Delta_x*Delta_p"),
        ("y = sin⁻¹(h/d)", "asin(...)"),
        ("y = tan^-1(h/d)", "atan(...)"),
        ("y = cos^(-1)(h/d)", "acos(...)"),
        ("y = sin³(x)", "sin(...)^3"),
        ("F = m*g*sinθ", "write sin(theta)"),
        ("F = mgsinθ", "m*g*sin(theta)"),
        ("y = sinθcosθ", "sin(theta)*cos(theta)"),
        ("x = Acosωt", "A*cos(omega*t)"),
        ("y = sin2θ", "sin(2*theta)"),
        ("y = 2sinx", "2*sin(x)"),
        ("y = mgsin(x)", "m*g*sin(...)"),
        ("y = 2gtheta", "2*g*theta"),
        ("y = log₁₀(x)", "log(...)/log(10)"),
        ("y = ln x", "log(...)"),
        ("K = mv²/2", "write m*v^2,"),
        ("K = ½mv₀²", "write m*v_0^2,"),
        ("E = Δmc²", "write Delta_m*c^2,"),
        ("y = 1 000", "without spaces"),
        ("y = (a)₀", "unexpected"),
    ],
)
def test_a_suggested_fix_keeps_the_meaning(typed, fix):
    with pytest.raises(dopframe.InputError, match=re.escape(fix)):
        equation(typed)


@pytest.mark.parametrize(
    ("laws", "signed", "problem", "fragments"),
    [
        (["v = v_0 + a*t"], [], "v = a*t; v_0 = 0", 2),
        (["v = v_0 + a*t"], [], "v = v_0; a = 0", 2),
        (["v = v_0 + a*t"], [], "t = v_0/g; v = 0; a = -g", 3),
        (["v = v_0 + a*t", "F = m*a"], ["a"], "v = v_0; F = 0", 3),
        (["v = v_0 + a*t", "F - f = m*a"], ["a"], "v = v_0; F = f", 3),
        (["F = m*a"], [], "F = 0; a = 0", 2),
        (["F = m*a", "W = F*d"], [], "W = -m*g*d; a = -g", 3),
        (["U = -G*M*m/r", "K = G*M*m/(2*r)", "E = K + U"], ["E"], "E = -G*M*m/(2*r)", 3),
        (["U = -G*M*m/r", "K = m*v^2/2", "K + U = 0"], ["U"], "v = sqrt(2*G*M/r)", 3),
        (["F = q*v*B", "F = m*v^2/r"], ["q", "v", "F"], "r = m*v/(q*B)", 2),
        (["v^2 = 2*g*h"], ["v"], "v = sqrt(2*g*h); v > 0", 1),
        (["v^2 = v_0^2 + 2*a*x"], ["a"], "v_0 = sqrt(-2*a*x); v = 0", 2),
        (["F = -k*x", "F = m*a"], ["x", "a"], "a = -k*x/m", 2),
        (["x = v*t", "v_0 = 0", "v = v_0"], ["x", "v"], "x = 0", 3),
        (["v^2 = 2*g*h"], ["v"], "v = sqrt(2*g*h)", None),
        (["v^2 = 2*g*h"], ["v"], "v = -sqrt(2*g*h)", None),
        (["v^2 = u^2"], ["u"], "v = u", None),
        (["y = sqrt((x + 3)^2)"], ["x"], "y = x + 3", None),
        (["y^2 = (x - 4)^2"], ["x"], "y = 4 - x", None),
        (["x^2 = 20*x"], ["x"], "x = 0", None),
        (["y = sqrt(x^2)"], ["x"], "y = x", None),
        (["v = v_0 + a*t"], [], "t = (v - v_0)/a; a = 0", None),
        (["q*x = q*y"], [], "x = y; q = 0", None),
        (["q*x = q*y"], ["q"], "x = y; q = a - b; a = b", None),
        (["F = q*E", "F = q*v*B"], ["F"], "v = E/B; q = 0", None),
        (["x*y = 0"], ["x", "y"], "x = 0", None),
        (["y = 1/x"], [], "y*x = 1; x = 0", None),
        (["s = x + y"], [], "x = -y; s = 0", None),
        (["F = m*a"], [], "F = -m*a", None),
    ],
)
def test_signed_quantities(laws, signed, problem, fragments):
    analysis = model_of(*laws, signed=signed).parse(problem, max_fragments=4)
    assert analysis.shortest == fragments, analysis.reason


def test_a_problem_that_signs_a_quantity_undoes_an_exemplars_square_root():
    steps = [{"id": "a", "eq": "v^2 = 2*g*h"}, {"id": "b", "eq": "v = sqrt(2*g*h)", "from": ["a"]}]
    model = model_of({"steps": steps})
    assert model.parse("v = sqrt(2*g*h)").parsed
    assert "unless v > 0 is given" in model.parse("v = sqrt(2*g*h)", signed="v").reason
    with pytest.raises(dopframe.InputError, match=r"step b: .* unless v > 0 is given"):
        model_of({"steps": steps}, signed=["v"])


MOTION = ["v = Derivative(x, t)", "a = Derivative(v, t)"]


@pytest.mark.parametrize(
    ("laws", "signed", "problem", "fragments"),
    [
        (MOTION, [], "v = g*t; x = g*t^2/2", 2),
        (MOTION, [], "v = g*t; g = 2*x/t^2", 2),
        (MOTION, [], "v = u + g*t; x = x_0 + u*t + g*t^2/2", 2),
        (MOTION, [], "a = g; x = g*t^2/2", 3),
        (MOTION, ["x", "v", "a"], "a = -A*w^2*cos(w*t); x = A*cos(w*t)", 3),
        (["a = Derivative(x, t, 2)"], [], "a = 6*c*t; x = c*t^3", 2),
        (["F = -Derivative(U, x)", "U = k*x^2/2"], ["F"], "F = -k*x", 2),
        (["F = Derivative(U, r)", "U = -K/r"], [], "F = K/r^2", 2),
        (["F = Derivative(p, t)", "p = m*v", "v = a*t"], [], "F = m*a", 3),
        (["F = Derivative(p, t)", "p = m*v"], [], "F = Derivative(m*v, t)", 2),
        (MOTION, [], "v = 2*g; x = g*t^2/2; t = 2", 3),
        (["I = Derivative(Q, t)", "Q = C*exp(-k*t)"], ["I"], "I = -k*Q", 3),
        (MOTION, ["v"], "v = 0", None),
        (MOTION, ["v"], "v = 0; x = 5", None),
        (MOTION, [], "v = u; x = u*t; u = g*t", None),
        (MOTION, [], "v = u; x = u*t; g = u/t", None),
        (MOTION, [], "v = g*t/2; x = g*t^2/2", None),
        (["F = Derivative(p, t)", "p = m*v"], ["F"], "F = 0", None),
    ],
)
def test_derivatives(laws, signed, problem, fragments):
    analysis = model_of(*laws, signed=signed).parse(problem, max_fragments=4)
    assert analysis.shortest == fragments, analysis.reason
