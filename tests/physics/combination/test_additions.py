"""General laws, conditions, unknown goals and names with two meanings."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
import sympy

import dopframe
from physics.building import law, model_of, record_of, steps_of
from physics.oracle import unsound_steps

CORPUS = """\
constants = ["rho", "g"]
signed = ["E"]

[[exemplar]]
name = "heating"
steps = [
  { id = "s1", eq = "P = V*I", general = true },
  { id = "s2", eq = "V = I*R", general = true },
  { id = "s3", eq = "P = I^2*R", from = ["s1", "s2"] },
  { id = "s4", eq = "R = rho*L/A", general = true },
  { id = "s5", eq = "P = I^2*rho*L/A", from = ["s3", "s4"] },
]

[[exemplar]]
name = "a fall"
steps = [
  { id = "s1", eq = "v = v_0 + g*t" },
  { id = "s2", eq = "v_0 = 0", condition = true },
  { id = "s3", eq = "v = g*t", from = ["s1", "s2"] },
]

[[exemplar]]
name = "an orbit"
steps = [
  { id = "s1", eq = "E = K + U" },
  { id = "s2", eq = '$U = -\\frac{C}{r}$' },
  { id = "s3", eq = "E = K - C/r", from = ["s1", "s2"] },
]

[[exemplar]]
name = "a current"
steps = [{ id = "s1", eq = "i = Derivative(q, t)" }]
"""
#: With the fewest fragments at any depth, what is assumed, and the answer.
PROBLEMS = {
    "P_1/P_2 = R_1/R_2; I_1 = I_2": (3, [], None),
    "t = v/g": (1, ["v_0 = 0"], None),
    "E = -C/(2*r); K = C/(2*r)": (2, [], None),
    "i = 2*b*t; q = b*t^2": (2, [], None),
    "P_a = ?; I_a = 500 mA; R_a = 2 kΩ": (1, [], 500),
    "v = ?; g = 9.8 m/s²; t = 2 s": (1, ["v_0 = 0"], 19.6),
}
OBJECTIVES = ["dop+", "mpp", "mpd", "shortest", "sl-dop", "ls-dop"]


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    path = tmp_path_factory.mktemp("additions") / "corpus.toml"
    path.write_text(CORPUS, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def model_file(corpus):
    dopframe.train("physics", corpus).save(path := corpus.with_suffix(".dop"))
    return path


@pytest.fixture(scope="module")
def model(model_file):
    return dopframe.load(model_file)


@pytest.mark.parametrize(
    "options",
    [{}, {"max_depth": 1}, {"max_depth": 2}, {"max_sites": 1, "estimator": "dop1"}],
    ids=str,
)
def test_every_addition_under_every_objective_and_fragment_set(corpus, options):
    model = dopframe.train("physics", corpus, **options)
    for objective in OBJECTIVES:
        settings = {"n": 1} if objective.endswith("-dop") else {}
        for problem, (fragments, assumes, answer) in PROBLEMS.items():
            analysis = model.parse(problem, objective, **settings)
            record = record_of(analysis)
            assert (record["assumes"], record["answer"]) == (assumes, pytest.approx(answer)), (
                problem
            )
            assert analysis.shortest == fragments or (options and analysis.shortest > fragments)
            score = (pytest.approx(analysis.log_probability), analysis.shortest)
            assert model.score(analysis) == score, (problem, objective)


@pytest.mark.parametrize("format", ["text", "json", "toml", "brackets"])
def test_every_addition_is_read_back(cli, model_file, tmp_path, format):
    def parse(*options):
        return cli("parse", model_file, "-", *options, stdin="\n".join(PROBLEMS))

    records = parse("--format", "json").records
    parse("--format", format, "-o", path := tmp_path / "parsed.txt")
    converted = cli("convert", "physics", path, "--to", "json").records
    scores = cli("score", model_file, path, "--format", "json").records
    for record, read, score in zip(records, converted, scores, strict=True):
        assert (read["tree"], read["steps"]) == (record["tree"], record["steps"])
        assert score["log_probability"] == pytest.approx(record["log_probability"])
        if format != "brackets":
            assert (read["goal"], read["given"]) == (record["goal"], record["given"])
    (scores,) = cli("eval", "physics", path, path, "--format", "json").records
    assert scores["f1"] == 100


@pytest.mark.parametrize("format", ["text", "toml", "latex", "svg"])
def test_what_is_assumed_and_answered_is_shown(model, format):
    analysis = model.parse("v = ?; g = 9.8 m/s²; t = 2 s")
    text = "".join(dopframe.write("physics", [analysis], format))
    text = "".join(ElementTree.fromstring(text).itertext()) if format == "svg" else text
    assert "assumes v_0 = 0" in text.replace("\\_", "_")
    assert "answer v = 19.6 m/s" in text


def test_a_corpus_keeps_its_marks_through_every_format(cli, corpus):
    def trees(text):
        return cli("convert", "physics", "-", "--to", "brackets", stdin=text).out

    assert "(V=I*R general)" in trees(CORPUS)
    assert "(v_0=0 condition)" in trees(CORPUS)
    for format in ("steps", "toml", "json", "brackets"):
        assert trees(cli("convert", "physics", corpus, "--to", format).out) == trees(CORPUS)


def test_a_condition_is_listed_unless_it_is_given_and_strict_needs_it_given(cli, model, model_file):
    assert model.parse("t = v/g; v_0 = 0").derivation.assumes == ()
    assert model.parse("t = v/g; 2*v_0 = 0", strict=True).derivation.assumes == ()
    assert not model.parse("t = v/g", strict=True).parsed
    run = cli("parse", model_file, "-", "--strict", "--format", "json", stdin="t = v/g\nP = I^2*R")
    assert [record["parsed"] for record in run.records] == [False, True]


def test_what_one_exemplar_takes_for_a_law_is_no_assumption():
    assumed = law("a = g", condition=True)
    assert model_of(assumed).parse("g = a").derivation.assumes == ("a = g",)
    for model in (model_of(assumed, "g = a"), model_of("a = g").add([assumed])):
        assert model.parse("a = g").derivation.assumes == ()
        assert model.parse("a = g", strict=True).parsed


def test_what_was_given_to_an_exemplar_is_a_condition():
    model = model_of(law("a = g") | {"given": ["a = g"]})
    assert model.parse("g = a").derivation.assumes == ("a = g",)


@pytest.mark.parametrize(
    ("problem", "fragments"),
    [
        ("V = I*(R_1 + R_2); V = V_1 + V_2; I_1 = I; I_2 = I", 5),
        ("P_hot = I_hot^2*rho*L_hot/A_hot", 1),
        ("V_1/V_2 = L_1/L_2; I_1 = I_2; A_1 = A_2", 6),
        ("V_1 = I_1*R_2", None),
        ("V_1 = I*R_1", None),
        ("R_1 = rho_1*L_1/A_1", None),
        ("v_1 = g*t_1", None),
        ("E_1 = K_1 + U_1", None),
    ],
)
def test_general_laws_are_copied_with_one_subscript(model, problem, fragments):
    analysis = model.parse(problem, max_fragments=6)
    assert analysis.shortest == fragments, analysis.reason
    assert unsound_steps(steps_of(analysis)) == []


def test_a_copy_weighs_what_its_original_does(model):
    original, copy = model.parse("P = I^2*R", "mpd"), model.parse("P_2 = I_2^2*R_2", "mpd")
    assert (copy.log_probability, copy.figures) == (original.log_probability, original.figures)
    assert copy.derivation.fragments == original.derivation.fragments
    assert [step.copy for step in copy.derivation.steps] == ["2", "2", None]


def test_a_copy_of_a_signed_quantity_is_signed():
    model = model_of(law("v^2 = 2*g*h", general=True), constants=["g"], signed=["v"])
    assert model.parse("v_1^2 = 2*g*h_1").parsed
    assert not model.parse("v_1 = sqrt(2*g*h_1)").parsed


def test_copies_tie_quantities_to_a_variable_as_their_laws_do():
    laws = ["W = Integral(F, (x, 0, X))", "k = F/x", "v = Derivative(s, t)", "s = g*t^2/2"]
    model = model_of(*(law(text, general=True) for text in laws), constants=["g"])
    goals = ["W_1 = k_1*X_1^2/2", "v_1 = g*t_1", "W_1 = F_1*X_1"]
    assert [model.parse(goal).shortest for goal in goals] == [2, 2, None]


def test_an_exemplar_with_a_copy_teaches_the_law():
    model = model_of(law("w_1 = m_1*g", copy="1"), constants=["g"])
    assert [model.parse(goal).shortest for goal in ("w = m*g", "w_2 = m_2*g")] == [1, 1]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (law("w_1 = m_1*g", copy="1"), "g must be a constant or end in _1"),
        (law("a = g", condition="yes"), "true or false"),
        (law("a = g", condition=True, general=True), "both condition and general"),
        (law("a = g") | {"signed": "a"}, "signed must be a list"),
        (law("a = g") | {"units": {"a": "m", "g": "s"}}, "step s1: a = g breaks the dimensions"),
        (law("a = g") | {"units": {"a": "florp"}}, "the unit of a"),
        (law("a = g") | {"goal": "g = ?"}, "not solved for g"),
        (law("a = sqrt(-g)"), "not a real number"),
        (
            {
                "steps": [
                    {"id": "a", "eq": "a = g"},
                    {"eq": "g = a", "from": ["a"], "general": True},
                ]
            },
            "only on a step without from",
        ),
    ],
)
def test_bad_marks_and_declarations(table, message):
    with pytest.raises(dopframe.InputError, match=message):
        dopframe.read_corpus("physics", [table])


@pytest.mark.parametrize(
    ("laws", "problem", "last", "answer"),
    [
        (["K = m*v^2/2", "K = q*V"], "v = ?; m = 9.11e-31; q = 1.6e-19; V = 100", None, 5.92674e6),
        (["v^2 = 2*g*h"], "v = ?; h = 5", "v = sqrt(2*g*h)", None),
        (["v^2 = 2*g*h", "g = 10"], "v = ?; h = 5", None, 10),
        (["v^2 = 2*g*h"], "v = ?; h = 2*R", "v = 2*sqrt(R*g)", None),
        (["K = m*v^2/2", "U = m*g*h"], "v = ?; K = U; m = 2; g = 10; h = 5", None, 10),
        (["x = u*t + a*t^2/2"], "x = ?; u = 0; a = 2; t = 3", "x = a*t^2/2", 9),
        (["x = u*t + a*t^2/2"], "t = ?; x = 8; u = 2; a = 2", None, 2),
        (["x = u*t - g*t^2/2"], "t = ?; x = -15; u = 10; g = 10", None, 3),
        (["F = m*a"], "F = ?; m = 2; a = -3", "F = m*a", -6),
        (["W = F*d*cos(q)", "W_0 = 0"], "F = ?; W = 6; d = 4; q = 60°", None, 3),
        (["F = m*a"], "F = ?; m = 2; a = 0", "F = 0", 0),
        (["n*sin(c) = 1"], "c = ?; n = 2", "c = asin(1/n)", 0.523599),
        (["v = Derivative(x, t)"], "v = ?; x = c*t^3; c = 2; t = 3", "v = 3*c*t^2", 54),
        (["W = Integral(F, (x, 0, X))", "k = F/x"], "W = ?; k = 4; X = 3", None, 18),
    ],
)
def test_unknown_goals(laws, problem, last, answer):
    analysis = model_of(*laws, constants=["g"]).parse(problem)
    assert analysis.parsed, analysis.reason
    assert analysis.derivation.answer == (answer and pytest.approx(answer, rel=1e-5))
    assert last in (None, analysis.derivation.steps[-1].text)


@pytest.mark.parametrize(
    ("laws", "problem"),
    [
        pytest.param(["F = m*a"], "F = ?; m = 2", id="too few givens"),
        pytest.param(["F = m*a"], "m = ?; F = 2; a = 0", id="division by zero"),
        pytest.param(["F = m*a"], "m = ?; F = -2; a = 1", id="negative mass"),
        pytest.param(["t = (v - u)/a"], "t = ?; v = 5; u = 10; a = 2", id="negative time"),
        pytest.param(["x = u*t - g*t^2/2"], "t = ?; x = 3; u = 10; g = 10", id="two roots"),
        pytest.param(["v^2 = 2*g*h", "v = -u"], "v = ?; g = 10; h = 5", id="two signs"),
        pytest.param(["n*sin(c) = 1"], "c = ?; n = 0.5", id="no angle"),
        pytest.param(["y = 1/(a - b)"], "y = ?; a = 2; b = 2", id="pole"),
    ],
)
def test_unknown_goals_without_an_answer(laws, problem):
    assert not model_of(*laws).parse(problem, max_fragments=1).parsed


def test_sympy_derivatives_and_signs_go_in_and_come_out():
    v, x, t, g = sympy.symbols("v x t g")
    model = model_of(law(sympy.Eq(v, sympy.Derivative(x, t))) | {"name": "speed"}, signed=["v"])
    first, *_, last = model.parse(["v = ?", sympy.Eq(x, g * t**2 / 2)]).derivation.steps
    assert isinstance(first.equation.rhs, sympy.Derivative)
    assert (last.text, last.equation.lhs) == ("v = g*t", sympy.Symbol("v", real=True))


def test_a_name_with_two_dimensions_is_two_quantities(tmp_path):
    power = law("P = W/t") | {"units": {"P": "W", "W": "J", "t": "s"}}
    pressure = law("P = F/A") | {"units": {"P": "Pa", "F": "N", "A": "m^2"}}
    dopframe.train("physics", [power, pressure]).save(tmp_path / "model")
    model = dopframe.load(tmp_path / "model")
    assert model_of("P = W/t", "P = F/A").parse("W/t = F/A").parsed
    assert "breaks the dimensions" in model.parse("W/t = F/A").reason
    assert not model.parse("y = F/A; y = W/t").parsed
    assert model.parse("P = ?; W = 6; t = 2").derivation.unit == "kg*m^2/s^3"
    assert "t in m breaks the dimensions" in model.parse("P = ?; W = 6 J; t = 2 m").reason


def test_a_constant_of_one_field_is_copied_in_another():
    gas = law("p*V = n*R*T", general=True) | {"constants": ["R"], "units": {"R": "J/(mol*K)"}}
    ohm = law("U = I*R", general=True) | {"units": {"R": "ohm"}}
    model = dopframe.train("physics", [gas, ohm])
    assert model.parse("U_1 = I_1*R_1").parsed
    assert model.parse("p_1*V_1 = n_1*R*T_1").parsed
    assert not model.parse("U_1 = I_1*R").parsed


def test_the_leaves_of_an_older_model_stay_laws():
    stored = dopframe.load(Path(__file__).parents[2] / "stored" / "physics-refined-1.dop")
    grown = stored.add([law("r = R", condition=True), law("u = 0", condition=True)])
    assert [grown.parse(goal).derivation.assumes for goal in ("R = r", "u = 0")] == [(), ("u = 0",)]


def test_adding_exemplars_gives_what_training_on_all_would(corpus, model):
    first, *others = dopframe.read_corpus("physics", corpus)
    grown = dopframe.train("physics", others).add([first])
    for problem in PROBLEMS:
        one, other = (record_of(m.parse(problem)) for m in (grown, model))
        assert one.pop("log_probability") == pytest.approx(other.pop("log_probability"))
        assert one == other
