"""Every pairing of modality, fragment set, estimator and objective works, or says why not."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import dopframe
from dopframe.combination.substitution import LabelSubstitution
from dopframe.model.training import Trainer
from dopframe.registry.builtin import CHOICES
from dopframe.registry.manager import find_modality, registry

SETS = [
    *({"fragments": name, "draws": 2000} for name in CHOICES["fragments"]),
    {"max_depth": 2, "max_sites": 2, "max_words": 3, "max_run": 2},
    {"max_depth": 2, "min_count": 2},
]
KINDS = [
    ("syntax", "plain"),
    ("syntax", "refined"),
    ("melody", "plain"),
    ("melody", "refined"),
    ("physics", "refined"),
]
UNDEFINED = {("physics", "monte-carlo"): "Samples", ("physics", "max-constituents"): "Posteriors"}


@cache
def trainer_and_input(modality):
    examples = dopframe.read_corpus(modality, find_modality(modality).train)[:12]
    shortest = min(examples, key=lambda example: len(example.tree.leaves()))
    if modality == "physics":
        shortest = replace(shortest, input=replace(shortest.input, max_fragments=2))
    return Trainer(find_modality(modality), examples, False), shortest


@pytest.mark.parametrize("chosen", SETS, ids=lambda chosen: str(next(iter(chosen.items()))[1]))
@pytest.mark.parametrize(("modality", "representation"), KINDS)
def test_every_pairing(modality, representation, chosen):
    trainer, example = trainer_and_input(modality)
    for estimator in (None, *CHOICES["estimator"]):
        options = dopframe.Options(representation=representation, estimator=estimator, **chosen)
        model = trainer.model(options)
        for name, objective in registry().offers("objective").items():
            settings = {"n": 2} if "n" in objective.settings else {}
            if need := UNDEFINED.get((modality, name)):
                with pytest.raises(dopframe.UsageError, match=f"{name} .* {modality}.* {need}"):
                    model.parse(example, name)
                continue
            analysis = model.parse(example, name, **settings)
            assert analysis.parsed, (estimator, name, analysis.reason)
            assert math.isfinite(analysis.log_probability)
            assert len(analysis.derivation) >= analysis.shortest >= 1


def test_physics_has_no_probability_of_an_input():
    trainer, example = trainer_and_input("physics")
    model = trainer.model(dopframe.Options())
    assert model.parse(example).input_log_probability is None
    with pytest.raises(dopframe.UsageError, match="an input is not defined for physics"):
        model.score_input(example)


def test_a_combination_that_knows_no_lists_is_not_given_one(plug):
    class Older:
        @dopframe.hookimpl
        def dop_combination(self):
            return self

        def build(self, *parts):
            return LabelSubstitution().build(*parts)

    plug(Older(), "older")
    assert dopframe.train("syntax", "travel:train", max_depth=2).parse("show flights .").parsed
    with pytest.raises(dopframe.UsageError, match="takes no explicit list"):
        dopframe.train("syntax", "travel:train", fragments="recurring")


def test_a_plugin_can_list_fragments_and_a_bad_list_is_refused(plug):
    class Lister:
        counts = (0, 0, 1, 1, 1)

        @dopframe.hookimpl
        def dop_fragment_extraction(self):
            return self

        def extract(self, examples):
            table = dopframe.Fragments.of(examples)
            top, low = map(table.labels.index, "SA")
            # The sites, then (A x), (S (A)) and (S (A x)).
            listed = dopframe.FragmentList(
                label=np.array([0, 1, low, top, top], np.int32),
                count=np.array(self.counts, np.float64),
                child_start=np.array([0, 0, 0, 1, 2, 3], np.int32),
                children=np.array([~0, low, 2], np.int32),
            )
            return replace(table, listed=listed)

    def shortest():
        return dopframe.train("syntax", ["(S (A x))"], representation="plain").parse("x").shortest

    plug(lister := Lister(), "lister")
    assert shortest() == 1
    lister.counts = 0, 0, 1, 1, 0
    assert shortest() == 2
    lister.counts = 0, 0, 0, 1, 1
    with pytest.raises(dopframe.PluginError, match="depth 1 is missing"):
        shortest()


def test_a_modality_keeps_a_flag_that_is_named_like_an_option(plug):
    class Seeded(dopframe.Modality):
        flags = (dopframe.Flag("seed", "a word to put first", ("train", "parse"), "WORD"),)
        seed = ""

        def to_input(self, value):
            return super().to_input(f"{self.seed} {value}")

    class Plugin:
        @dopframe.hookimpl
        def dop_modalities(self):
            return [Seeded("seeded")]

    plug(Plugin(), "seeded")
    model = dopframe.train("seeded", ["(S x y)"], seed="x")
    assert model.options.seed == 0 and model.parse("y", seed="x").parsed


def test_the_commands_take_the_variants(cli, tmp_path):
    model, sentence = tmp_path / "model.dop", "show me flights from Boston to Denver ."
    variant = "--fragments", "sampled", "--draws", 5000, "--max-run", 3, "--estimator", "ml"
    trained = cli("train", "syntax", *variant, "--iterations", 2, "--seed", 1, "-o", model)
    assert trained.err.count("held out") == 2 and "it lists" in trained.err

    def parse(*arguments):
        return cli("parse", model, "-", "--format", "json", *arguments, stdin=sentence).records[0]

    likeliest = parse("--objective", "mpp", "--k-best", 3)
    shares = [one["conditional_probability"] for one in (likeliest, *likeliest["alternatives"])]
    assert shares == sorted(shares, reverse=True) and 0 < sum(shares) <= 1 + 1e-9
    assert parse("--objective", "sl-dop", "-n", 1)["tree"] == likeliest["tree"]
    assert parse("--objective", "monte-carlo", "--standard-error", 0.01)["samples"] == 2500
    (score,) = cli("score", model, "-", "--inputs", "--format", "json", stdin=sentence).records
    assert score["log_probability"] == likeliest["input_log_probability"] and score["pruned"]
    assert "no setting 'n'" in cli("parse", model, "-", "-n", 3, stdin=sentence, expect=2).err
