"""Formats, scores and drawings, through the commands and the public API."""

import subprocess
import sys
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import pytest

import dopframe
from dopframe_physics import Solution
from physics.building import exemplar

PROBLEMS = """\
# Comments and blank lines are passed over.
E = I^2*rho*L*t/(pi*r^2)

R*r^2/L = const
(Q/t)^2*R = P; Q = I*t
P = V/R
"""
CHAIN = ["a = b*c", "b = 2*d", ("a = 2*c*d", 1, 2), "c = e", ("a = 2*d*e", 3, 4)]


@pytest.fixture
def parse(cli, circuits_model_file):
    return lambda *options: cli("parse", circuits_model_file, "-", *options, stdin=PROBLEMS)


def test_parse_gives_one_record_for_each_problem(parse):
    records = parse("--format", "json").records
    assert [record["fragments"] for record in records] == [2, 1, 2, None]
    assert [record["parsed"] for record in records] == [True, True, True, False]
    assert records[0]["origins"] == ["Joule heating", "a round wire"]
    assert records[2]["steps"][-1]["eq"] == "(Q/t)^2*R = P"
    assert "(Q=I*t given)" in records[2]["tree"]
    assert records[3]["steps"] == []


def test_flags_reach_the_search(parse):
    records = parse("--format", "json", "--max-fragments", "1").records
    assert [record["parsed"] for record in records] == [False, True, False, False]
    assert "undecided" in parse("--budget", "5").out


@pytest.mark.parametrize("format", ["text", "json", "toml", "brackets"])
def test_what_parse_writes_can_be_read_back(cli, parse, circuits_model_file, tmp_path, format):
    records = parse("--format", "json").records
    path = tmp_path / "parsed.txt"
    parse("--format", format, "-o", path)

    scores = cli("score", circuits_model_file, path, "--format", "json").records
    converted = cli("convert", "physics", path, "--to", "json").records

    for record, score, read in zip(records, scores, converted, strict=True):
        assert score["shortest"] == record["fragments"]
        assert score["log_probability"] == pytest.approx(record["log_probability"])
        assert (read["tree"], read["steps"]) == (record["tree"], record["steps"])


def test_parse_takes_a_corpus_and_eval_scores_the_result(cli, circuits_file, circuits_model_file):
    parsed = cli("parse", circuits_model_file, circuits_file).out
    (scores,) = cli("eval", "physics", circuits_file, "-", "--format", "json", stdin=parsed).records
    assert (scores["f1"], scores["exact"], scores["n"]) == (100, 100, 2)


def test_a_bad_problem_line_is_named(cli, circuits_model_file):
    run = cli("parse", circuits_model_file, "-", stdin="P = V*I\n\nP = 2VI\n", expect=2)
    assert "line 3" in run.err
    assert "2*V*I" in run.err


def test_a_tree_with_an_unknown_law_is_underivable(circuits):
    assert circuits.score(exemplar("new", "P = 2*V*I")) == (None, None)
    assert circuits.score(exemplar("reordered", "I = P/V")).shortest == 1


@pytest.mark.parametrize(
    ("predicted", "precision", "recall"),
    [
        (["e = c", "d = b/2", "a = c*b", ("a/c = 2*d", 2, 3), ("d = a/(2*e)", 1, 4)], 100, 100),
        ([*CHAIN, ("e = a/(2*d)", 5)], 100, 100),
        (["a = b*c", "c = e", ("a = b*e", 1, 2), "b = 2*d", ("a = 2*d*e", 3, 4)], 50, 50),
        (["a = 2*c*d", "c = e", ("a = 2*d*e", 1, 2)], 0, 0),
        ([*CHAIN[:3], "c = f", "f = e", ("c = e", 4, 5), ("a = 2*d*e", 3, 6)], 100 / 3, 50),
    ],
    ids=["order and form", "mathematical step", "bracketing", "other leaves", "longer"],
)
def test_constituents_are_equations_with_their_leaves(predicted, precision, recall):
    scores = dopframe.evaluate("physics", [exemplar("g", *CHAIN)], [exemplar("p", *predicted)])
    assert (scores.precision, scores.recall) == pytest.approx((precision, recall))


def test_an_underived_problem_costs_recall_and_another_problem_is_refused():
    gold = [exemplar("g", *CHAIN)] * 2
    scores = dopframe.evaluate("physics", gold, [gold[0], {"goal": "a = 2*d*e"}])
    assert (scores.precision, scores.recall, scores.exact) == (100, 50, 50)
    with pytest.raises(dopframe.InputError, match="differs"):
        dopframe.evaluate("physics", gold[:1], [exemplar("p", "a = d*e")])


def test_compare_reports_f_score_and_exact_match_by_depth(cli, circuits_file):
    corpora = ["--train", circuits_file, "--test", circuits_file]
    cells = cli("compare", "physics", *corpora, "--depths", "1,all", "--format", "json").records
    assert [(cell["max_depth"], cell["objective"]) for cell in cells] == [
        (depth, objective) for depth in (1, None) for objective in ("dop+", "mpp")
    ]
    assert {(cell["f1"], cell["exact"]) for cell in cells} == {(100, 100)}


def test_drawings_colour_steps_by_exemplar_and_keep_names_as_text():
    name = "<b>R&D</b> \\input{x} 100%"
    first, second = exemplar(name, *CHAIN[:3]), exemplar("other", "c = theta_1^2")
    derivation = dopframe.train("physics", [first, second]).parse("a = 2*d*theta_1^2").derivation

    shapes = list(ElementTree.fromstring(derivation.svg()))
    fills = {text.text: box.get("fill") for box, text in pairwise(shapes)}
    assert fills["a = b*c"] == fills["a = 2*c*d"] == fills[name]
    assert fills["c = theta_1^2"] == fills["other"] != fills[name]
    assert fills["a = 2*d*theta_1^2"] == "white"
    assert "<b>" not in derivation._repr_html_()
    assert r"c &= \theta_{1}^{2}" in derivation.latex()
    assert r"R\&D" in derivation.latex()
    assert r"\textbackslash{}input\{x\} 100\%" in derivation.latex()


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("y = 2*3*x/(a*b)", r"\frac{2 \cdot 3 \, x}{a \, b}"),
        ("y = (a/b)^2 - (c - d)", r"\left(\frac{a}{b}\right)^{2} - \left(c - d\right)"),
        ("y = sqrt(x)*1e-3", r"\sqrt{x} \cdot 1 \times 10^{-3}"),
        ("y = (a - b)/c*d", r"\frac{\left(a - b\right) \, d}{c}"),
        ("y = Integral(a + x, (x, 0, H))", r"\int_{0}^{H} \left(a + x\right) \, dx"),
    ],
)
def test_latex_keeps_the_meaning(text, latex):
    (law,) = dopframe.read_corpus("physics", [exemplar("law", text)])
    assert f"y &= {latex} &&" in Solution.of(law).latex()


def test_another_plugins_fragments_and_weights_have_effect(circuits, circuits_file):
    class Shallow:
        def extract(self, examples):
            return dopframe.Fragments.of(examples, 1)

    class Lowered:
        def weigh(self, fragments):
            weights = circuits._weights
            return replace(weights, log_root=weights.log_root - 1)

    class Extraction:
        @dopframe.hookimpl
        def dop_fragment_extraction(self):
            return Shallow()

    class Estimator:
        @dopframe.hookimpl
        def dop_probability_model(self):
            return Lowered()

    def parse_with(plugin):
        dopframe.register(plugin, "stranger")
        try:
            return dopframe.train("physics", circuits_file).parse("E = I^2*R*t")
        finally:
            dopframe.unregister("stranger")

    usual = circuits.parse("E = I^2*R*t")
    assert (usual.shortest, parse_with(Extraction()).shortest) == (1, 3)
    assert parse_with(Estimator()).log_probability < usual.log_probability - 0.5


def test_loading_the_plugin_does_not_load_sympy():
    code = "import sys, dopframe; dopframe.corpora(); print('dopframe_physics' in sys.modules, "
    code += "'sympy' in sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout == "True False\n"
