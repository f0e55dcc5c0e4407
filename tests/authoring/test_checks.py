"""Each check passes on a sound plugin, and fails on one that is broken in just that respect."""

import itertools
import subprocess
import sys
from dataclasses import dataclass, field, replace
from functools import partial
from types import SimpleNamespace
from unittest import SkipTest

import numpy as np
import pytest

import dopframe
from dopframe import Derivation, Example, Match, Modality, Representation, Tree, hookimpl
from dopframe.authoring.checks.catalogue import CHECKS
from dopframe.combination.substitution import LabelSubstitution
from dopframe.testing import PluginContract, check_plugin

SUMS = [
    "(E (E (N 1)) + (E (E (N 2)) * (E (N 3))))",
    "(E (E (E (N 2)) * (E (N 2))) + (E (N 1)))",
    "(E (E (N 3)) * (E (N 1)))",
    "(E (E (N 1)) + (E (N 2)))",
    "(E (E (E (N 3)) * (E (N 3))) + (E (E (N 1)) * (E (N 2))))",
]


@dataclass
class Sums:
    """A sound plugin, of which any part can be replaced."""

    modality: type = Modality
    representation: object = Representation
    extraction: object = None
    estimator: object = None
    combination: object = None
    load: object = None
    train: str | None = "sums:train"
    __hash__ = object.__hash__

    @hookimpl
    def dop_modalities(self):
        return [self.modality("sums", train=self.train)]

    @hookimpl
    def dop_corpora(self):
        load = self.load or partial(dopframe.read_corpus, "sums", SUMS)
        return [dopframe.Corpus("sums:train", "sums", "", load)]

    @hookimpl
    def dop_representation(self, modality):
        return self.representation() if modality == "sums" else None

    @hookimpl
    def dop_fragment_extraction(self, modality):
        return self.extraction if modality == "sums" else None

    @hookimpl
    def dop_probability_model(self, modality):
        return self.estimator if modality == "sums" else None

    @hookimpl
    def dop_combination(self, modality):
        return self.combination if modality == "sums" else None


class Learner(Representation):
    """Numbers the words of its corpus, and forgets to store that."""

    def __init__(self):
        self.words = []

    def fit(self, examples):
        self.words = sorted({word for example in examples for word in example.input})

    def encode(self, example):
        return example.tree.with_leaves(self.query(example.input))

    def query(self, input):
        return [f"w{self.words.index(word)}" if word in self.words else "?" for word in input]

    def decode(self, tree, input):
        return tree.with_leaves(input)


class ForgetsToDecode(Learner):
    def decode(self, tree, input):
        return tree


class Flattens(Representation):
    def encode(self, example):
        return Tree("E", example.input)


class RenamesRoot(Representation):
    def decode(self, tree, input):
        return Tree("X", tree.children) if len(input) == 3 and "+" in input else tree


class AsksForOtherWords(Representation):
    def query(self, input):
        return [f"<{word}>" for word in input]


class AddsAWord(Representation):
    """Only to an input that it was not trained on."""

    def decode(self, tree, input):
        return Tree("E", [tree, "!"]) if len(input) == 7 else tree


class CannotEncode(Representation):
    def encode(self, example):
        return {}[example.id]


class Generous(Modality):
    def match(self, gold, predicted):
        return {"all": Match(1, 1, 1)}


class Harsh(Modality):
    def match(self, gold, predicted):
        return {"all": Match(0, 1, 1)}


class WritesLowerCase(Modality):
    def write(self, examples, format):
        return map(str.lower, super().write(examples, format))


class WritesOneLess(Modality):
    def write(self, examples, format):
        return super().write(list(examples)[format == "brackets" :], format)


class WritesProse(Modality):
    def write(self, examples, format):
        return ["a tree\n"] if format == "brackets" else super().write(examples, format)


class Tokens(tuple):
    """An input that can carry more than its tokens."""

    hint = None


def with_hint(example, hint):
    tokens = Tokens(example.input)
    tokens.hint = hint
    return replace(example, input=tokens)


class KeepsTheTree(Modality):
    def to_example(self, value, id):
        example = super().to_example(value, id)
        return with_hint(example, {"gold": example.tree})


class TellsTheRoot(Modality):
    """Only the corpus readers know the root's label, and they pass it on."""

    def to_example(self, value, id):
        example = super().to_example(value, id)
        return with_hint(example, example.tree.label)

    def read_corpus(self, source):
        return (with_hint(one, one.tree.label) for one in super().read_corpus(source))


class TellsTheRootOfAnyFile(TellsTheRoot):
    formats = ("brackets",)


class TakesTheHint(Representation):
    def query(self, input):
        return [{word: 1.0 if getattr(input, "hint", None) == "E" else 0.5} for word in input]


@dataclass
class Coins:
    """Bonnema's estimator, if `keep` and `cut` sum to one."""

    coins: object = field(default_factory=lambda: itertools.repeat((0.5, 0.5)))

    def weigh(self, fragments):
        keep, cut = (np.full(len(fragments.labels), side) for side in next(self.coins))
        totals = np.bincount(fragments.label, fragments.count)[fragments.label]
        return dopframe.Weights(log_root=np.log(fragments.count / totals), keep=keep, cut=cut)


class NumbersIds:
    def extract(self, examples):
        return replace(dopframe.Fragments.of(examples), ids=[1])


@dataclass
class Retells:
    """Parses by label substitution, and reports other fragments."""

    change: object

    def build(self, *arguments):
        parser = LabelSubstitution().build(*arguments)

        def space(query, prune):
            trees = [self.retold(one) for one in parser.space(query, prune).shortest_trees(1).trees]
            return SimpleNamespace(
                pruned=False, shortest_trees=lambda _: dopframe.Candidates(trees)
            )

        return SimpleNamespace(space=space, score=parser.score)

    def retold(self, one):
        fragments = tuple(self.change(one.derivation.fragments))
        derivation = Derivation(fragments, (None,) * len(fragments))
        return SimpleNamespace(
            tree=one.tree, log_probability=one.log_probability, shortest=1, derivation=derivation
        )


class RetellsSubstitution(Retells, LabelSubstitution):
    pass


def rotating():
    trees = itertools.cycle([SUMS, SUMS[::-1]])
    return lambda: dopframe.read_corpus("sums", next(trees))


SHARED = Learner()
BROKEN = [
    ("hooks", Sums(representation=str), "not a Representation"),
    ("hooks", Sums(representation=lambda: SHARED), "the same object twice"),
    ("corpus", Sums(load=list), "sums:train has no trees"),
    ("corpus", Sums(train="sums:trian"), "sums:trian: no such file"),
    ("measure", Sums(Harsh), "does not match itself"),
    ("measure", Sums(Generous), "a prediction that has no tree"),
    ("write-read", Sums(WritesLowerCase), "became (e (e (n 1))"),
    ("write-read", Sums(WritesOneLess), "5 entries written as brackets became 4"),
    ("write-read", Sums(WritesProse), "written as brackets cannot be read (line 1)"),
    ("training", Sums(representation=CannotEncode), f"KeyError: '1' ({__file__}, line"),
    ("training", Sums(extraction=NumbersIds()), "inconsistent names"),
    ("encode-decode", Sums(representation=ForgetsToDecode), "became (E (E (N w2))"),
    ("encode-decode", Sums(representation=Flattens), "loses a distinction in 4 of 4 trees"),
    ("encode-decode", Sums(representation=RenamesRoot), "4, encoded and decoded"),
    ("weights", Sums(estimator=Coins(itertools.repeat((0.5, 0.51)))), "the root 'E' weigh 1.0"),
    ("parsing", Sums(representation=AsksForOtherWords), "its input has no analysis"),
    ("parsing", Sums(representation=AddsAWord), "the analysis of 5 cannot be scored"),
    ("recombination", Sums(combination=RetellsSubstitution(reversed)), "no single tree"),
    ("recombination", Sums(combination=Retells(lambda all: ())), "has 0 fragments"),
    ("recombination", Sums(combination=Retells(lambda all: all * 2)), "more nodes 'E'"),
    ("recombination", Sums(combination=Retells(lambda all: all[-1:])), "and the tree has 7"),
    ("recombination", Sums(combination=Retells(lambda all: [Tree("Z", "1")])), "(Z 1) is no part"),
    ("no-trace", Sums(KeepsTheTree), "the input of 1 holds its tree"),
    ("no-trace", Sums(TellsTheRoot, TakesTheHint), "when read without a tree"),
    ("no-trace", Sums(TellsTheRootOfAnyFile, TakesTheHint), "when read with another tree"),
    ("determinism", Sums(load=rotating()), "other entries when it was read again"),
    (
        "determinism",
        Sums(estimator=Coins(itertools.cycle([(0.5, 0.5), (0.25, 0.75)]))),
        "after training again: the log probability",
    ),
    ("save-load", Sums(representation=Learner), "became no analysis; state and restore"),
]


def with_status(status, results):
    return {result.check: result.detail for result in results if result.status == status}


@pytest.mark.parametrize(("check", "plugin", "detail"), BROKEN, ids=[row[0] for row in BROKEN])
def test_a_broken_plugin_fails(plug, check, plugin, detail):
    plug(plugin, "sums")
    failed = with_status("failed", check_plugin("sums"))
    assert next(iter(failed), None) == check and detail in failed[check]


def test_every_check_has_a_broken_plugin():
    assert {row[0] for row in BROKEN} == {check.name for check in CHECKS}


@pytest.mark.parametrize(
    ("plugin", "options"),
    [
        (Sums(estimator=Coins()), {}),
        (Sums(), {"estimator": "dop1"}),
        (Sums(), {"estimator": "dop1", "max_depth": 2}),
        (Sums(), {"estimator": "equal-weights", "max_depth": 3, "objective": "mpp"}),
        (Sums(), {"fragments": "recurring"}),
        (Sums(), {"sample": 1}),
        (Sums(combination=Retells(reversed)), {}),
    ],
)
def test_a_sound_plugin_passes(plug, plugin, options):
    plug(plugin, "sums")
    results = check_plugin("sums", **options)
    assert [result for result in results if result.status != "passed"] == []
    assert "this process only" in with_status("passed", results)["determinism"]


@pytest.mark.parametrize(("name", "sample"), [("syntax", 50), ("melody", 10), ("physics", 2)])
def test_the_modalities_that_ship_pass(cli, monkeypatch, name, sample):
    # Starting a process for each would double the time; installed plugins' tests cover that.
    monkeypatch.setattr(
        "dopframe.authoring.checks.second_process.local_plugins", lambda: {name: None}
    )
    records = cli("plugins", "check", name, "--sample", sample, "--format", "json").records
    found = [(record["modality"], record["check"], record["status"]) for record in records]
    assert found == [(name, check.name, "passed") for check in CHECKS]


HIDES_IN_ONE_PROCESS = """
import dopframe

LEARNT = {}

class Hashed(dopframe.Representation):
    def fit(self, examples):
        LEARNT["weight"] = 1 + hash("seed") % 10**6

    def query(self, input):
        return [{word: float(LEARNT["weight"])} for word in input]

@dopframe.hookimpl
def dop_modalities():
    return [dopframe.Modality("hidden")]

@dopframe.hookimpl
def dop_representation():
    return Hashed()
"""


def test_a_second_process_shows_what_one_hides(site):
    site.add("hidden-state", "hidden", HIDES_IN_ONE_PROCESS)
    failed = with_status("failed", check_plugin("hidden", SUMS))
    assert list(failed) == ["determinism", "save-load"]
    assert "with another hash seed" in failed["determinism"]
    assert "in a second process: KeyError: 'weight'" in failed["save-load"]


def test_an_installed_plugin_whose_name_is_taken_fails_with_both_parties(site, cli):
    site.add("second-syntax", "syntax", "")
    clash = "dopframe has the name, and second-syntax claims it too"
    assert clash in cli("plugins", "check", "syntax", expect=1).out
    assert clash in cli("plugins").out
    assert dopframe.read_corpus("syntax", "travel:test")


def test_a_failure_sets_the_exit_status_and_skips_what_depends_on_it(plug, cli):
    plug(Sums(representation=CannotEncode), "sums")
    lines = cli("plugins", "check", "sums", expect=1).out.splitlines()
    assert lines[-1] == "1 failed, 4 passed, 7 skipped"
    assert "sums weights skipped not run: it needs training to pass" in [
        " ".join(line.split()) for line in lines
    ]


def test_a_modality_without_a_corpus_is_given_one(plug, cli, tmp_path):
    plug(Sums(train=None), "arithmetic")
    assert "name one with --corpus" in cli("plugins", "check", "sums", expect=2).err
    corpus = tmp_path / "sums.mrg"
    corpus.write_text("\n".join(SUMS))
    for name in ("sums", "arithmetic"):
        assert cli("plugins", "check", name, "--corpus", corpus).out.endswith("\n12 passed\n")
    corpus.write_text("(E 1)\n(E 2")
    assert "sums.mrg, line 2" in cli("plugins", "check", "sums", "--corpus", corpus, expect=2).err
    with pytest.raises(dopframe.InputError, match="no trees to check with"):
        check_plugin("sums", [Example("1", ("1",))])


def test_a_plugin_is_checked_on_each_modality_that_it_serves(plug):
    class Stranger:
        @hookimpl
        def dop_modalities(self):
            return [Modality("bare")]

        @hookimpl
        def dop_probability_model(self, modality):
            return Coins(itertools.repeat((1.0, 1.0))) if modality == "sums" else None

    plug(Sums(), "sums")
    plug(Stranger(), "stranger")
    results = {(one.modality, one.check): one for one in check_plugin("stranger")}
    assert {modality for modality, _ in results} == {"sums", "bare"}
    assert results["sums", "weights"].status == "failed"
    assert results["bare", "corpus"].detail.startswith("does not apply: there is no default corpus")
    with pytest.raises(dopframe.UsageError, match="name one of sums, bare"):
        check_plugin("stranger", SUMS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["nothing"],
            "unknown plugin or modality 'nothing'; choose from core, harmony, idle, melody",
        ),
        (["idle"], "'idle' adds no modality, and supplies no component"),
        (["syntax", "--estimator", "nope"], "unknown estimator 'nope'"),
        (["syntax", "--objective", "nope"], "unknown objective 'nope'"),
        (["syntax", "--sample", "0"], "--sample is a whole number from 1"),
    ],
)
def test_bad_usage_is_no_failed_check(plug, cli, arguments, message):
    plug(SimpleNamespace(), "idle")
    assert message in cli("plugins", "check", *arguments, expect=2).err


def test_the_suite_passes_fails_and_skips_as_the_checks_do(plug):
    class Suite(PluginContract):
        name, corpus, options = "sums", SUMS[1:], {"sample": 2}

    plug(Sums(representation=AsksForOtherWords, train=None), "sums")
    Suite().test_contract("weights")
    with pytest.raises(AssertionError, match="sums: 1 was trained on, but"):
        Suite().test_contract("parsing")
    with pytest.raises(SkipTest, match="needs parsing to pass"):
        Suite().test_contract("save-load")


def test_the_public_module_is_small_and_needs_no_pytest():
    program = "import sys, dopframe.testing as t; print(*t.__all__, 'pytest' in sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed == "CheckResult PluginContract check_plugin new_plugin False\n"
