"""A fourth modality, defined outside the package, and each of its four components replaced."""

import math
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import dopframe
from dopframe import Tree, hookimpl

SUMS = [
    "(E (E (N 1)) + (E (E (N 2)) * (E (N 3))))",
    "(E (E (E (N 2)) * (E (N 2))) + (E (N 1)))",
    "(E (E (N 3)) * (E (N 1)))",
]
PRODUCT_FIRST = "(E (E (N 3)) + (E (E (N 2)) * (E (N 3))))"


def examples():
    trees = map(Tree.from_brackets, SUMS)
    return [dopframe.Example(f"sum{n}", tuple(t.leaves()), t) for n, t in enumerate(trees)]


class Arithmetic:
    @hookimpl
    def dop_modalities(self):
        return [dopframe.Modality("arithmetic", "sums", train="sums", test="sums")]

    @hookimpl
    def dop_corpora(self):
        return [dopframe.Corpus("sums", "arithmetic", "Three sums", examples)]


class AnyNumber(dopframe.Representation):
    def encode(self, example):
        return example.tree.with_leaves(self.query(example.input))

    def query(self, input):
        return ["number" if token.isdigit() else token for token in input]

    def decode(self, tree, input):
        return tree.with_leaves(input)


class Numbers:
    @hookimpl
    def dop_representation(self, modality):
        return AnyNumber() if modality == "arithmetic" else None


class RulesOnly:
    @hookimpl
    def dop_fragment_extraction(self):
        return self

    def extract(self, examples):
        return dopframe.Fragments.of(examples, max_depth=1)


class AllOnes:
    """Every occurrence of a fragment weighs one, so a tree's score counts its derivations."""

    @hookimpl
    def dop_probability_model(self):
        return self

    def weigh(self, fragments):
        ones = np.ones(len(fragments.labels))
        return dopframe.Weights(log_root=np.log(fragments.count), keep=ones, cut=ones)


class Flat:
    """Puts the tokens side by side, and offers only shortest trees."""

    pruned = False

    @hookimpl
    def dop_combination(self):
        return self

    def build(self, fragments, weights, representation):
        return self

    def space(self, query, prune):
        self.query = query
        return self

    def score(self, tree, query):
        return dopframe.Score(0.0, 1)

    def shortest_trees(self, count):
        trees = [
            SimpleNamespace(tree=Tree(label, self.query), shortest=length, log_probability=score)
            for label, length, score in [("LONG", 2, -1.0), ("RARE", 1, -9.0), ("FLAT", 1, -5.0)]
        ]
        return dopframe.Candidates(trees)


@pytest.fixture(autouse=True)
def arithmetic(plug):
    plug(Arithmetic(), "arithmetic")


def test_a_new_modality_serves_every_command(cli, tmp_path):
    model, predicted = tmp_path / "sums.dop", tmp_path / "predicted"
    cli("train", "arithmetic", "sums", "-o", model)
    assert cli("parse", model, "-", stdin="3 + 2 * 3\n").out == PRODUCT_FIRST + "\n"
    assert cli("parse", "arithmetic", "-", stdin="3 + 2 * 3\n").out == PRODUCT_FIRST + "\n"
    cli("parse", model, "sums", "-o", predicted)
    assert cli("eval", "arithmetic", "sums", predicted, "--format", "json").records[0]["f1"] == 100
    assert cli("convert", "arithmetic", "sums", "--to", "input").out.startswith("1 + 2 * 3\n")
    cells = cli("compare", "arithmetic", "--depths", "all", "--format", "json").records
    assert [(cell["objective"], cell["f1"]) for cell in cells] == [("dop+", 100), ("mpp", 100)]
    assert "arithmetic" in cli("plugins").out


def test_replacing_the_representation(plug):
    assert "number" not in dopframe.train("arithmetic").fragments.words
    plug(Numbers(), "numbers")
    assert "number" in dopframe.train("arithmetic").fragments.words
    assert str(dopframe.train("arithmetic").parse("7 * 42").tree) == "(E (E (N 7)) * (E (N 42)))"


def test_replacing_the_fragment_extraction(plug):
    assert dopframe.train("arithmetic").score(SUMS[2]).shortest == 1
    plug(RulesOnly(), "rules")
    assert dopframe.train("arithmetic").score(SUMS[2]).shortest == 5


def test_replacing_the_probability_model(plug):
    corpus = ["(E (N 1))"]
    plain = dopframe.train("arithmetic", corpus, representation="plain")
    assert plain.score(corpus[0]).log_probability == pytest.approx(0)
    plug(AllOnes(), "ones")
    score = dopframe.train("arithmetic", corpus).score(corpus[0])
    assert score.log_probability == pytest.approx(math.log(2))


def test_replacing_the_combination_keeps_the_core_objectives(plug):
    assert dopframe.train("arithmetic").parse("3 * 1").tree.label == "E"
    plug(Flat(), "flat")
    model = dopframe.train("arithmetic")
    assert str(model.parse("3 * 1", "dop+").tree) == "(FLAT 3 * 1)"
    with pytest.raises(dopframe.UsageError, match="mpp is not defined for arithmetic"):
        model.parse("3 * 1", "mpp")


def test_a_stranger_outranks_the_modality_s_own_plugin(plug):
    class Shouting(dopframe.Representation):
        def decode(self, tree, input):
            return tree.with_leaves(word.upper() for word in input)

    class Stranger:
        @hookimpl
        def dop_representation(self):
            return Shouting()

    class Owner(Arithmetic, Numbers):
        pass

    plug(Stranger(), "stranger")
    dopframe.unregister("arithmetic")
    plug(Owner(), "arithmetic")
    assert not dopframe.train("arithmetic").parse("7 * 42").parsed
    assert str(dopframe.train("syntax", ["(S (N a))"]).parse("a").tree) == "(S (N A))"


@pytest.mark.parametrize(
    ("modality", "corpus"), [("melody", "essen:dev"), ("physics", "physics:train")]
)
def test_a_stranger_replaces_a_component_of_any_modality(plug, modality, corpus):
    examples = dopframe.read_corpus(modality, corpus)[:3]
    before = dopframe.train(modality, examples).score(examples[0])
    plug(RulesOnly(), "rules")
    assert dopframe.train(modality, examples).score(examples[0]).shortest > before.shortest == 1


def test_compare_encodes_again_where_the_representation_depends_on_depth(plug):
    class ByDepth:
        @hookimpl
        def dop_representation(self, options):
            return AnyNumber() if options.max_depth else dopframe.Representation()

    plug(ByDepth(), "by depth")
    test = ["(E (E (N 7)) * (E (N 8)))"]
    cells = dopframe.compare("arithmetic", test=test, depths=[None, 2], objectives=["dop+"])
    assert [cell.n_unparsed for cell in cells] == [1, 0]


def test_a_plugin_adds_an_objective(plug):
    def runner_up(space, count):
        trees = sorted(space.likeliest_trees(2).trees, key=lambda tree: tree.log_probability)
        return dopframe.Candidates(trees[:1])

    class Contrary:
        @hookimpl
        def dop_objectives(self):
            return [dopframe.Objective("second", "", (dopframe.LikeliestTrees,), runner_up)]

    plug(Contrary(), "contrary")
    tree = dopframe.train("arithmetic").parse("3 + 2 * 3", "second").tree
    assert str(tree) == "(E (E (E (N 3)) + (E (N 2))) * (E (N 3)))"


def test_a_model_opens_with_the_plugins_that_it_was_trained_with(plug, tmp_path):
    before, after = tmp_path / "before.dop", tmp_path / "after.dop"
    dopframe.train("arithmetic").save(before)
    plug(Numbers(), "numbers")
    dopframe.train("arithmetic").save(after)
    assert dopframe.load(before).parse("3 * 1").parsed
    assert dopframe.load(after).parse("7 * 42").parsed
    dopframe.unregister("numbers")
    with pytest.raises(dopframe.ModelError, match="needs the plugin 'numbers'"):
        dopframe.load(after)


def test_a_cached_default_model_is_not_used_after_a_hook_is_replaced(plug):
    assert "number" not in dopframe.load("arithmetic").fragments.words
    plug(Numbers(), "numbers")
    assert "number" in dopframe.load("arithmetic").fragments.words


def offering(hook, *offers):
    return SimpleNamespace(**{hook: hookimpl(lambda: offers)})


@pytest.mark.parametrize(
    ("hook", "offer", "owner", "kind"),
    [
        ("dop_modalities", dopframe.Modality("arithmetic"), "arithmetic", "modality"),
        ("dop_objectives", dopframe.Objective("mpp", "", (), max), "core", "objective"),
        ("dop_corpora", dopframe.Corpus("travel:test", "syntax", "", list), "syntax", "corpus"),
    ],
)
def test_a_name_clash_names_both_plugins(hook, offer, owner, kind):
    message = f"'{owner}' and 'twin' both supply the {kind} '{offer.name}'"
    with pytest.raises(dopframe.PluginError, match=message):
        dopframe.register(offering(hook, offer), "twin")
    assert "twin" not in [plugin.name for plugin in dopframe.plugins()]


def test_a_clash_of_plugin_names_says_where_both_come_from():
    with pytest.raises(dopframe.PluginError, match=r"'arithmetic'.*\.Arithmetic .*\.Numbers "):
        dopframe.register(Numbers(), "arithmetic")


def test_a_plugin_cannot_supply_one_name_twice():
    twice = offering("dop_modalities", dopframe.Modality("echo"), dopframe.Modality("echo"))
    with pytest.raises(dopframe.PluginError, match="'twice' supplies the modality 'echo' twice"):
        dopframe.register(twice, "twice")


def test_the_list_shows_who_supplies_each_component(cli, plug):
    plug(Numbers(), "numbers")
    plugins, components = (
        [line.split() for line in table.splitlines()] for table in cli("plugins").out.split("\n\n")
    )
    assert plugins[0] == ["plugin", "modalities", "hooks"]
    assert ["numbers", "-", "dop_representation"] in plugins
    assert ["arithmetic", "numbers", "core", "core", "core"] in components
    assert ["physics", "physics", "core", "core", "physics"] in components
    records = cli("plugins", "list", "--format", "json").records
    assert records == cli("plugins", "--format", "json").records
    by_name = {record["name"]: record for record in records}
    assert by_name["numbers"]["components"] == {"arithmetic": ["dop_representation"]}
    assert by_name["arithmetic"]["corpora"] == ["sums"] and "mpp" in by_name["core"]["objectives"]
    assert by_name["syntax"]["origin"] == "dopframe"


def test_the_list_outlives_a_hook_that_fails(cli, plug):
    class Faulty:
        @hookimpl
        def dop_combination(self, modality):
            return 1 / 0 if modality == "arithmetic" else None

    plug(Faulty(), "faulty")
    listed = cli("plugins", "list")
    rows = [line.split() for line in listed.out.splitlines()]
    assert ["arithmetic", "-", "-", "-", "-"] in rows
    assert ["syntax", "syntax", "core", "syntax", "core"] in rows
    assert "dop_combination of the plugin 'faulty' failed" in listed.err


def test_a_misspelt_hook_is_refused():
    class Misspelt:
        @hookimpl
        def dop_representaton(self):
            return None

    with pytest.raises(dopframe.PluginError, match="dop_representaton"):
        dopframe.register(Misspelt(), "misspelt")


def test_a_hook_that_fails_or_answers_wrongly_is_named(plug):
    class Faulty:
        @hookimpl
        def dop_combination(self, modality):
            if modality == "arithmetic":
                raise KeyError("oops")
            return "nonsense"

    plug(Faulty(), "faulty")
    with pytest.raises(dopframe.PluginError, match="dop_combination of the plugin 'faulty' failed"):
        dopframe.train("arithmetic")
    with pytest.raises(dopframe.PluginError, match=r"faulty.*not a Combination"):
        dopframe.train("syntax")


def test_an_installed_plugin_that_fails_on_import_takes_no_other_down(tmp_path):
    metadata = tmp_path / "broken-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: broken\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[dopframe]\nbroken = broken\n")
    (tmp_path / "broken.py").write_text("import a_library_that_is_not_there\n")

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-m", "dopframe", *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    converted = run("convert", "syntax", "travel:test", "--to", "input")
    assert converted.returncode == 0
    assert len(converted.stdout.splitlines()) == 80
    (warning,) = converted.stderr.splitlines()
    assert "'broken' failed to load" in warning and "a_library_that_is_not_there" in warning
    assert "failed to load" in run("plugins").stdout
    refused = run("compare", "broken")
    assert refused.returncode == 2 and "Traceback" not in refused.stderr
