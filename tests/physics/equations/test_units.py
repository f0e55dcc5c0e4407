import re
from math import pi

import pytest

import dopframe
from physics.building import model_of


@pytest.fixture(scope="module")
def echo():
    return model_of("y = x", "y = Delta_x")


@pytest.mark.parametrize(
    ("given", "number", "unit"),
    [
        ("x = 2 kg", 2, "kg"),
        ("x = 250g", 0.25, "kg"),
        ("x = 5×10³ N", 5000, "kg*m/s^2"),
        ("x = 5×10³", 5000, None),
        ("x = 1.6 x 10^-19 C", 1.6e-19, "s*A"),
        ("x = 10⁵ Pa", 1e5, "kg/(m*s^2)"),
        ("x = 3e8 m/s", 3e8, "m/s"),
        ("x = 72 km/h", 20, "m/s"),
        ("x = 9.8 m s⁻²", 9.8, "m/s^2"),
        ("x = 9.8 m/s/s", 9.8, "m/s^2"),
        ("x = 1 g/cm³", 1000, "kg/m^3"),
        ("x = 1/2 h", 1800, "s"),
        ("x = 4.7 kΩ", 4700, "kg*m^2/(s^3*A^2)"),
        ("x = 2 µF", 2e-6, "s^4*A^2/(kg*m^2)"),
        ("x = 1 eV", 1.602176634e-19, "kg*m^2/s^2"),
        ("x = 2eV", 3.204353268e-19, "kg*m^2/s^2"),
        ("x = 30°", pi / 6, "1"),
        ("x = 60 rpm", 2 * pi, "1/s"),
        ("x = 40 %", 0.4, "1"),
        ("x = -10 °C", 263.15, "K"),
        ("Δx = 10 °C", 10, "K"),
        ("x = 4186 J/(kg·°C)", 4186, "m^2/(s^2*K)"),
        ("$x = 72 km/h$", 20, "m/s"),
        (r"$x = 30^\circ$", pi / 6, "1"),
        (r"$x = 2\,\mu\mathrm{m}$", 2e-6, "m"),
        (r"$x = 2\,\mathrm{k\Omega}$", 2000, "kg*m^2/(s^3*A^2)"),
        (r"$x = 2 R$; R = 3", 6, None),
        ("x = 2π", 2 * pi, None),
    ],
)
def test_givens_are_converted_to_si(echo, given, number, unit):
    solution = echo.parse(f"y = ?; {given}").derivation
    assert (solution.answer, solution.unit) == (pytest.approx(number), unit)
    again = echo.parse(str(echo.modality.to_input(f"y = ?; {given}"))).derivation
    assert again.answer == solution.answer


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ("y = ?; x = 2 florps", "florps is no unit"),
        ("y = ?; x = 2 R", "put * before it"),
        ("y = ?; x = 2m; m = 3", "m is a quantity of this problem too"),
        ("y = ?; x = 2 Nm", "write N*m"),
        ("y = ?; x = 2 J/kg K", "use brackets"),
        ("y = ?; x = 2 dB", "no unit"),
        ("y = ?; x = 2 m^99", "at most 9"),
        ("y = ?; x = 2 m^9^9^9", "is no unit"),
        ("y = ?; x = 1e999 m", "too large"),
        ("y = ?; x = 1,000 m", "no separators"),
        ("y = ?; x = 2 m; x = 2 s", "breaks the dimension"),
        ("y = 2; x = 5×10³ N", "if N is a unit"),
        ("y = 2; x = 2 kg", "if kg is a unit"),
    ],
)
def test_what_is_no_clear_measurement_is_refused(echo, problem, message):
    with pytest.raises(dopframe.InputError, match=re.escape(message)):
        echo.parse(problem)


def test_a_product_still_names_a_quantity(echo):
    solution = echo.parse("y = ?; x = 2*kg").derivation
    assert (solution.steps[-1].text, solution.answer) == ("y = 2*kg", None)


def test_a_step_that_breaks_the_dimensions_is_named():
    model = model_of("v = v_0 + a*t")
    assert model.parse("v = ?; v_0 = 3 m/s; a = 2 m/s^2; t = 1 min").derivation.answer == 123
    reason = model.parse("v = ?; v_0 = 3 kg; a = 2 m/s^2; t = 1 s").reason
    assert "v = v_0 + a*t breaks the dimensions, with a in m/s^2, t in s, v_0 in kg" in reason


def test_a_number_in_a_law_may_carry_a_unit():
    model = model_of("d = d_0 + 4.9*t^2")
    assert model.parse("d = ?; d_0 = 1 m; t = 2 s").derivation.answer == pytest.approx(20.6)
