"""The corpus that ships, checked apart from the code that reads and solves it."""

import tomllib
from importlib import resources

import pytest

import dopframe
from dopframe_physics.equations.entailment import equivalent
from dopframe_physics.equations.equation import equation
from physics.building import steps_of
from physics.mutation import wrong_goals
from physics.oracle import follows, unsound_steps


def tables(split, kind):
    file = resources.files("dopframe_physics.corpora") / f"physics-{split}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))[kind]


EXEMPLARS, PROBLEMS = tables("train", "exemplar"), tables("test", "problem")
LAWS = {step["eq"] for table in EXEMPLARS for step in table["steps"] if "from" not in step}


@pytest.fixture(scope="module")
def model():
    return dopframe.train("physics")


@pytest.fixture(scope="module")
def analyses(model):
    return list(model.parse_all(dopframe.read_inputs("physics", "physics:test")))


def test_the_oracle_catches_steps_that_do_not_follow():
    assert follows("F = m*g", "F = m*a", "a = g")
    assert not follows("F = 2*m*g", "F = m*a", "a = g")
    assert not follows("x - y = z", "(x - y)^2 = z^2")
    assert not follows("W = k*X^2", "W = Integral(k*x, (x, 0, X))")
    assert not follows("W = Integral(k, (x, 0, X))", "W = Integral(F, (x, 0, X))", "F = k*x")


def test_every_step_of_the_corpus_follows():
    assert (len(EXEMPLARS), len(PROBLEMS)) == (33, 24)
    assert [table["name"] for table in EXEMPLARS + PROBLEMS if unsound_steps(table["steps"])] == []


def test_all_problems_are_derived_from_laws_by_steps_that_follow(analyses):
    for table, analysis in zip(PROBLEMS, analyses, strict=True):
        steps = steps_of(analysis)
        assert steps, analysis.reason
        assert unsound_steps(steps) == [], table["name"]
        leaves = {step["eq"] for step in steps if "from" not in step}
        assert leaves <= LAWS.union(table.get("given", [])), table["name"]
        assert follows(table["steps"][-1]["eq"], steps[-1]["eq"]), table["name"]


def test_the_problems_are_new(analyses):
    assert sum(analysis.shortest >= 2 for analysis in analyses) >= 12
    roots = [equation(table["steps"][-1]["eq"]) for table in EXEMPLARS]
    for goal in (analysis.input.goal for analysis in analyses):
        assert not any(equivalent(goal, root) for root in roots if root.names == goal.names)


@pytest.mark.parametrize("goal", ["v = sqrt(3*g*h)", "v = sqrt(G*M/r^3)", "Q = const*H^2"])
def test_false_goals_are_not_derived(model, goal):
    assert model.parse(goal, max_fragments=3).reason == "no derivation within 3 fragments"


def test_no_wrong_goal_is_derived_without_an_assumption(model):
    for table in PROBLEMS:
        for goal in wrong_goals(table.get("goal", table["steps"][-1]["eq"])):
            analysis = model.parse([goal, *table.get("given", [])], max_fragments=3)
            assert not analysis.parsed or analysis.derivation.assumes, goal


def test_a_result_of_conditions_says_so(model):
    assert model.parse("r = R/2").derivation.assumes == ("K = U_b",)
    assert not model.parse("r = R/2", strict=True).parsed
