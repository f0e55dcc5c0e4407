"""Every value of the papers' worked examples, through the command line."""

import json
import math
from fractions import Fraction

import pytest

NAMES = [
    "independent rules",
    "dependent rules",
    "telescope",
    "two melodies",
    "all binary trees of two sentences",
    "auxiliary fronting",
]


@pytest.fixture
def examples(shared):
    cases = json.loads((shared / "cases" / "worked-examples.json").read_text())
    return {case["name"]: case for case in cases}


def test_no_example_is_left_out(examples):
    assert sorted(examples) == sorted(NAMES)


@pytest.mark.parametrize(
    ("name", "modality"), [*((name, "syntax") for name in NAMES[:5]), ("two melodies", "melody")]
)
def test_probabilities_and_shortest_derivations(examples, name, modality, cli, tmp_path):
    case, model, corpus = examples[name], tmp_path / "model.dop", tmp_path / "corpus.mrg"
    corpus.write_text("\n".join(case["corpus"]))
    for expected in case["expected"]:
        options = ["--representation", "plain", "--estimator", expected["estimator"]]
        if expected["max_depth"]:
            options += ["--max-depth", expected["max_depth"]]
        cli("train", modality, corpus, "-o", model, *options)
        scores = cli(
            "score", model, "-", "--format", "json", stdin="\n".join(case["trees"])
        ).records
        probabilities = [float(Fraction(value)) for value in expected["probability"]]
        found = [math.exp(score["log_probability"]) for score in scores]
        assert found == pytest.approx(probabilities, rel=1e-12)
        assert [score["shortest"] for score in scores] == expected["shortest"]


def test_auxiliary_fronting(examples, cli, tmp_path):
    case, model = examples["auxiliary fronting"], tmp_path / "model.dop"
    corpus = "\n".join(case["corpus"])
    cli("train", "syntax", "-", "-o", model, "--representation", "plain", stdin=corpus)
    parsed = cli("parse", model, "-", "--format", "json", stdin="\n".join(case["sentences"]))
    assert [record["shortest"] for record in parsed.records] == case["shortest"]
