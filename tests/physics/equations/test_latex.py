import re

import pytest

import dopframe
from dopframe_physics import Solution
from dopframe_physics.equations.equation import equation
from physics.building import law, model_of


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"F = G\frac{m_1 m_2}{r^2}", "F = G*m_1*m_2/r^2"),
        (r"K = \frac12 mv^2", "K = m*v^2/2"),
        (r"K = \tfrac{1}{2} m v_{0x}^{2}.", "K = m*v_0x^2/2"),
        (r"T = 2\pi\sqrt{\frac{L}{g}}", "T = 2*pi*sqrt(L/g)"),
        (r"r = \sqrt[3]{\frac{GMT^2}{4\pi^2}}", "r = (G*M*T^2/(4*pi^2))^(1/3)"),
        (
            r"a &= g\left(\sin\theta - \mu_k\cos\theta\right) \\",
            "a = g*(sin(theta) - mu_k*cos(theta))",
        ),
        (r"R = \frac{v^2_0 \sin 2\theta}{g}", "R = v_0^2*sin(2*theta)/g"),
        (r"I = I_0\cos^2\theta", "I = I_0*cos(theta)^2"),
        (r"y = \sin\alpha\cos\beta", "y = sin(alpha)*cos(beta)"),
        (r"\theta_c = \sin^{-1}\frac{n_2}{n_1}", "theta_c = asin(n_2/n_1)"),
        (r"Q = mc\,\Delta T", "Q = m*c*Delta_T"),
        (r"F_{\text{net}} = \frac{\Delta p}{\Delta t}", "F_net = Delta_p/Delta_t"),
        (r"\mathrm{KE} = \frac{a + b}{c - d}", "KE = (a + b)/(c - d)"),
        (r"N = N_0 e^{-\lambda t}", "N = N_0*exp(-lambda*t)"),
        (r"F = \frac{e^2}{4\pi\varepsilon_0 r^2}", "F = e^2/(4*pi*epsilon_0*r^2)"),
        (r"\beta = 10\log_{10}(I/I_0)", "beta = 10*log(I/I_0)/log(10)"),
        (r"x = 1.5 \times 10^{-3} y", "x = 1.5e-3*y"),
        (r"y = a/\frac{b}{c}", "y = a*c/b"),
        (r"y = \frac{a}{b}^2", "y = (a/b)^2"),
        (r"v' = \bar v + \dot{x}", "v_prime = v_bar + x_dot"),
        (r"y = \sin 30^\circ x", "y = sin(pi*x/6)"),
        (r"W = \int_0^X kx\,dx", "W = Integral(k*x, (x, 0, X))"),
        (r"W = \int_{V_1}^{V_2} p \,\mathrm{d}V", "W = Integral(p, (V, V_1, V_2))"),
        (r"v = \frac{dx}{dt}", "v = Derivative(x, t)"),
        (r"a = \frac{d^2x}{dt^2}", "a = Derivative(x, t, 2)"),
        (r"F = \frac{d}{dt}(mv)", "F = Derivative(m*v, t)"),
        (r"v = \frac{d}{t}", "v = d/t"),
        ("ω² = \\frac{k}{m₁}", "omega^2 = k/m_1"),
        ("\theta = \frac{s}{\rho}", "theta = s/rho"),
    ],
)
def test_latex_reads_like_the_plain_form(latex, plain):
    assert equation(f"${latex}$").sides == equation(f"$${latex}$$").sides
    assert equation(f"${latex}$").sides == equation(plain).sides


@pytest.mark.parametrize(
    ("latex", "message"),
    [
        (r"y = x^23", "between two numbers"),
        (r"y = a/bc", "how far a / reaches"),
        (r"y = \sin\theta/2", "how far a function reaches"),
        (r"x(t) = vt", "ambiguous"),
        (r"y = \input{secrets}", r"found \input"),
        (r"y \approx x", r"found \approx"),
        (r"y = \int x\,dx", "needs its limits"),
        (r"y = \frac{a}{b", "expected '}'"),
        (r"y = x = z", "exactly one '='"),
        (r"m = 2\,\text{kg}", "units go in the givens"),
        (r"y = \Delta(a + b)", "only before one name"),
        ("y = " + "{" * 300 + "x" + "}" * 300, "nesting"),
        ("y = " + r"\dot" * 200 + " x", "nesting"),
        ("y = " + r"\Delta{" * 100 + " x", "nesting"),
        ("y = " + "x + " * 1000 + "x", "past the limit of 1000"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_unclear_is_refused(latex, message):
    with pytest.raises(dopframe.InputError, match=re.escape(message)):
        equation(f"${latex}$")


@pytest.mark.parametrize(
    "text",
    [
        "y = (a - b)/c*d + sqrt(x)*1e-3",
        "Delta_p = rho*v_0^(3/2)*asin(q)",
        "y = Integral(a + x, (x, 0, H))",
        "y = Derivative(a*t^2, t)*b + Derivative(x, t, 2)",
    ],
)
def test_the_latex_that_is_written_can_be_read(text):
    (read,) = dopframe.read_corpus("physics", [law(text)])
    row = Solution.of(read).latex().splitlines()[1].partition("&&")[0]
    assert equation(f"${row}$").sides == equation(text).sides


def test_no_needless_brackets_are_added():
    assert equation(r"$T = \sqrt{\frac{L}{g}}$").text == "T = sqrt(L/g)"


def test_a_problem_line_may_be_latex_throughout():
    model = model_of(r"$K = \frac{1}{2}mv^2$")
    assert model.parse(r"$K = \frac{p^2}{2m}$; $p = m\;v$").shortest == 2
    solution = model.parse(r"$K = ?$; $m = 2 \times 10^{3}\;\mathrm{g}$; $v = 36\,\text{km/h}$")
    assert (solution.derivation.answer, solution.derivation.unit) == (100, "kg*m^2/s^2")
