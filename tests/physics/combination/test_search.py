import subprocess
import sys
from itertools import combinations

import pytest

import dopframe
from physics.building import exemplar, model_of, steps_of
from physics.oracle import unsound_steps

WIRE = "E = I^2*rho*L*t/(pi*r^2)"
STRIP = ["Q = Integral(b*v, (h, 0, H))", "v = sqrt(2*g*h)", "b = B"]
GAS = ["p*V = n*R*T", "W = Integral(p, (V, V_1, V_2))"]
CAPACITOR = ["W = Integral(U, (q, 0, Q))", "q = C*U"]
DECAY = ["Q = Integral(i, (t, 0, D))", "i = I_0*exp(-t/tau)", "tau = r*C"]
ROD = ["S = Integral(x*w, (x, 0, L))", "M = Integral(w, (x, 0, L))", "w = k*x", "c = S/M"]
WALL = ["c = Integral(p*h, (h, 0, H))/Integral(p, (h, 0, H))", "p = w*h", "w = rho*g"]
SNELL = ["n_1*sin(a) = n_2*sin(b)"]
BERNOULLI = ["p + rho*u^2/2 + rho*g*z = q + rho*g*y"]


@pytest.mark.parametrize(
    ("goal", "fragments"), [("r^3/P^2 = const", 1), ("v = sqrt(G*M/r)", 2), ("M = g*R^2/G", 1)]
)
def test_the_chapters_examples(shared, goal, fragments):
    analysis = dopframe.train("physics", shared / "cases" / "earth-mass.toml").parse(goal)
    assert analysis.shortest == fragments
    assert not (analysis.pruned or analysis.cut_off)
    assert unsound_steps(steps_of(analysis)) == []


@pytest.mark.parametrize("objective", ["dop+", "mpp"])
def test_the_k_best_show_the_chapters_other_way_to_keplers_law(shared, objective):
    model = dopframe.train("physics", shared / "cases" / "earth-mass.toml")
    best = model.parse("r^3/P^2 = const", objective, k_best=3)
    ranked = [best, *best.alternatives]
    assert [one.shortest for one in ranked] == [1, 3, 3]
    assert any(len(set(one.derivation.origins)) == 2 for one in ranked)
    for one in ranked:
        assert model.score(one) == (pytest.approx(one.log_probability), one.shortest)
    for one, other in combinations(ranked, 2):
        assert dopframe.evaluate("physics", [one], [other]).exact == 0


@pytest.mark.parametrize(
    ("laws", "problem", "fragments"),
    [
        (["V = V_1 + V_2", "V_1 = I*R_1", "V_2 = I*R_2"], "V_2 = V*R_2/(R_1 + R_2)", 3),
        (["1/f = 1/u + 1/v", "m = v/u"], "m = f/(u - f)", 2),
        (["v = u + a*t", "s = u*t + a*t^2/2"], "v^2 = u^2 + 2*a*s", 2),
        (["N = N_0*exp(-k*t)"], "t = log(2)/k; N = N_0/2", 2),
        (["E = k*m*c^2", "k = 1/sqrt(1 - v^2/c^2)", "p = k*m*v"], "E^2 = p^2*c^2 + m^2*c^4", 3),
        (SNELL, "a = asin(n_2/n_1); b = pi/2", 2),
        (SNELL, "tan(a) = n_2/n_1; a + b = pi/2", 2),
        (BERNOULLI, "u = sqrt(2*(q - p)/rho); z = y", 2),
        (STRIP, "Q = (2/3)*B*sqrt(2*g*H^3)", 3),
        (STRIP, "Q = Integral(B*v, (h, 0, H))", 2),
        (GAS, "W = n*R*T*log(V_2/V_1)", 2),
        (CAPACITOR, "W = Q^2/(2*C)", 2),
        (ROD, "c = 2*L/3", 5),
        (["V = Integral(1/sqrt(x^2 + d^2), (x, 0, L))"], "V = log((L + sqrt(L^2 + d^2))/d)", 1),
        (DECAY, "Q = I_0*r*C*(1 - exp(-D/(r*C)))", 3),
        (DECAY, "Q = I_0*tau*(1 - exp(-D/tau))", 4),
        (["x = A*cos(phi)", "phi = 2*pi*t/P"], "x = A; t = P", 3),
        (["p = K/V^k", GAS[1]], "W = K*(V_1^(1 - k) - V_2^(1 - k))/(k - 1)", 2),
    ],
)
def test_problems_from_other_fields(laws, problem, fragments):
    analysis = model_of(*laws, constants=["n", "R", "T"]).parse(problem)
    assert analysis.shortest == fragments, analysis.reason
    assert unsound_steps(steps_of(analysis)) == []


@pytest.mark.parametrize(
    ("laws", "problem"),
    [
        pytest.param(STRIP, "Q = B*v*H", id="integral evaluated early"),
        pytest.param(STRIP, "Q = B*sqrt(2*g*h)*H", id="and then substituted"),
        pytest.param(STRIP, "Q = B*sqrt(2*g*H^3); h = H", id="variable held fixed"),
        pytest.param(STRIP, "Q = (2/3)*B*sqrt(2*g*H^3); b = 2*h", id="given shape ignored"),
        pytest.param(GAS, "W = p*(V_2 - V_1)", id="law not solved for the integrand"),
        pytest.param(CAPACITOR, "W = U*Q", id="law solved for the integral's variable"),
        pytest.param(["N = w", "N = w*cos(x)", "a = g"], "a = g*cos(x)", id="zero as a whole turn"),
        pytest.param(["r = R", "P = r*y", "y = r"], "P/r = const", id="const of frozen quantities"),
        pytest.param(["(x - y)^2 = z^2", "w = 2*z"], "x - y = w/2", id="dropped sign"),
        pytest.param(["(x - 9000*a)^2 = y^2"], "9000*a - x = y", id="sign dropped far away"),
        pytest.param(["(x - 1)*(x - 25) = 0", "y = 2*x"], "y = 2", id="second root far away"),
        pytest.param(["v^2 = 2*g*h"], "v = -sqrt(2*g*h)", id="wrong sign"),
        pytest.param(["v^2 = 2*g*h"], "v = 1.4142135623731*sqrt(g*h)", id="rounded factor"),
        pytest.param(["x*(a - b) = c - d"], "x = (c - d)/(a - b); a = b", id="division by zero"),
        pytest.param(["b = c", "b = c*(X - y)/X"], "X*c = c*(X - y)", id="contradiction"),
        pytest.param(["y = 2*x"], "y = 2*z; x = z; x = 3*z", id="contradictory givens"),
        pytest.param(["y = 2*x", "x = z"], "y = 2*z; x = 3*z", id="law against a given"),
        pytest.param(GAS[:1], "p/T = const", id="const hides a variable"),
        pytest.param(["y = 1.0000001^n"], "y = 2; n = 10000000", id="huge power"),
    ],
)
def test_unsound_goals_are_not_derived(laws, problem):
    analysis = model_of(*laws, constants=["n", "R"]).parse(problem, max_fragments=4)
    assert analysis.tree is None
    assert analysis.reason.startswith("no derivation")


def test_fragments_whose_laws_contradict_are_not_combined_even_if_their_roots_agree():
    def model(width):
        area = exemplar("area", "A = b*y", "b = c", ("A = c*y", 1, 2))
        load = exemplar("load", "F = b*p", f"b = {width}", (f"F = {width}*p", 1, 2))
        return dopframe.train("physics", [area, load])

    assert model("c").parse("F = A*p/y").parsed
    assert not model("2*c").parse("F = 2*A*p/y").parsed


@pytest.mark.parametrize(
    ("goal", "reason"),
    [
        ("E = 2*I^2*R*t", "no derivation within 12 fragments"),
        ("E = I^3*R*t", "no derivation within 12 fragments"),
        ("E = I^2*Z*t", "has the quantity Z"),
        ("V = IR", "write I*R"),
    ],
)
def test_false_goals_say_why(circuits, goal, reason):
    assert reason in circuits.parse(goal).reason


def test_const_stands_for_an_expression_over_the_constants(circuits_model_file):
    analysis = dopframe.load(circuits_model_file).parse("R*r^2/L = const")
    assert analysis.derivation.steps[-1].text == "R*r^2/L = rho/pi"


def test_a_quantity_can_cancel_between_two_integrals():
    assert model_of(*WALL).parse("c = 2*H/3").shortest == 3
    assert not model_of(*WALL).parse("c = H/2").parsed


def test_an_angle_lies_within_a_turn_but_in_any_quadrant():
    model = model_of("c^2 = 2*r^2*(1 - cos(t))", "y = r*sin(t)")
    assert model.parse("c = 2*r*sin(t/2)").shortest == 1
    assert not model.parse("cos(t) = sqrt(1 - y^2/r^2)", max_fragments=2).parsed


def test_a_law_counts_each_time_it_is_used():
    laws = ["x + y + z = 6", "x + 2*y + 3*z = 14", "2*x + y + 4*z = 16"]
    assert model_of(*laws).parse("x = 1").shortest == 4


@pytest.mark.parametrize(("depth", "fragments"), [(None, 2), (3, 2), (2, 3), (1, 5)])
def test_depth_limits_take_more_fragments_and_leave_no_open_node(circuits_file, depth, fragments):
    analysis = dopframe.train("physics", circuits_file, max_depth=depth).parse(WIRE)
    laws = {step.text for step in analysis.derivation.steps if not step.premises}
    assert laws == {"P = V*I", "V = I*R", "E = P*t", "R = rho*L/A", "A = pi*r^2"}
    assert analysis.shortest == len(analysis.derivation.fragments) == fragments


def test_an_open_node_can_be_completed_by_a_given():
    steps = ["a = b*c", "b = 2*d", ("a = 2*c*d", 1, 2), "e = a*f", ("e = 2*c*d*f", 3, 4)]
    model = dopframe.train("physics", [exemplar("one", *steps, "f = g", ("e = 2*c*d*g", 5, 6))])
    # The second given contradicts the exemplar's own way to the first.
    derivation = model.parse("e = 2*c*d*g; a = 2*c*d; b = d").derivation
    assert derivation.origins == ("one", None)
    assert "(a=2*c*d)" in str(derivation.fragments[0])


def test_mpp_prefers_common_laws_where_dop_plus_prefers_few():
    model = model_of("y = 2*w", "w = 3*x", *["y = a", "a = 6*b", "b = x"] * 20)
    simplest, likeliest = (model.parse("y = 6*x", objective) for objective in ("dop+", "mpp"))
    assert (simplest.shortest, likeliest.shortest) == (2, 3)
    assert likeliest.log_probability > simplest.log_probability
    assert [one.shortest for one in model.parse("y = 6*x", k_best=5).alternatives] == [3]


def test_mathematical_steps_that_lead_back_to_their_label_keep_a_proper_probability():
    there = exemplar("there", "x = 2*y", ("y = x/2", 1))
    back = exemplar("back", "y = x/2", ("x = 2*y", 1))
    for depth in (1, None):
        analysis = dopframe.train("physics", [there, back], max_depth=depth).parse("x/y = 2")
        assert analysis.log_probability == pytest.approx(0, abs=1e-9)


def test_the_budget_and_the_fragment_limit(circuits):
    assert circuits.parse(WIRE, budget=10).reason.startswith("undecided: the budget of 10 steps")
    assert circuits.parse(WIRE, max_fragments=1).reason == "no derivation within 1 fragment"
    with pytest.raises(dopframe.UsageError, match="--budget takes a whole number"):
        circuits.parse(WIRE, budget="many")


def test_results_depend_on_neither_threads_nor_hash_seed(cli, circuits_model_file, monkeypatch):
    problems = f"{WIRE}\nP = V^2/R\nE = V*I*t\nR*r^2/L = const\nP = V/R\n"
    arguments = ["parse", str(circuits_model_file), "-", "--k-best", "3", "--format", "json"]
    expected = cli(*arguments, stdin=problems).out
    for seed, jobs in (("1", "1"), ("2", "3")):
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        command = [sys.executable, "-m", "dopframe", *arguments, "--jobs", jobs]
        run = subprocess.run(command, input=problems, capture_output=True, text=True, check=True)
        assert run.stdout == expected
