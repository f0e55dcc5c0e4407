"""`explain` and `fragments` as commands: input, output, escaping and bad usage."""

import csv
import io
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

import dopframe
from dopframe import Example, Tree
from dopframe.explaining.wording import from_log
from dopframe.fragments import frequent

SENTENCE = "she saw jeans with holes"


def test_an_explanation_in_the_terminal(cli, telescope):
    out = cli("explain", telescope, SENTENCE).out
    # One of three S nodes, halved for each of its eight other nodes: 1/768.
    assert (
        "  1. (S (NP she) (VP (VP (V saw) (NP)) (PP (P with) (NP))))\n"
        "     words 1–5: she saw [jeans] with [holes]\n"
        "     probability 0.0013, count 1\n"
        "     from bank/1\n"
        "  2. (NP jeans)\n"
        "     word 3: jeans\n"
        "     probability 0.222, count 2\n"
        "     from bank/2; bank/3\n"
    ) in out
    assert out.endswith(
        "  1. It needs as many fragments, but is less probable by a factor of 1.06.\n"
        "     has   NP over words 3–5: jeans with holes\n"
        "     lacks VP over words 2–3: saw jeans\n"
    )


def test_each_input_is_explained_in_order_as_parse_parses_it(cli, telescope):
    lines = f"{SENTENCE}\nshe saw zebras\nhe saw jeans\n"
    run = cli("explain", telescope, "-", "--format", "json", "-j", 2, stdin=lines)
    parsed = cli("parse", telescope, "-", "--format", "json", stdin=lines).records
    for one, other in zip(parsed, run.records, strict=True):
        assert one.items() <= other.items()
    assert [len(record["derivation"]) for record in run.records][1:] == [0, 1]
    assert "1 of 3 inputs were not analysed" in run.err
    assert "stdin/2: not analysed: no tree" in cli("explain", telescope, "-", stdin=lines).out


def test_a_literal_input_is_never_a_mistyped_file(cli, telescope, tmp_path):
    for name in ("missing.txt", "my sentences.txt", "she", tmp_path / "my sentences"):
        assert "no such file" in cli("explain", telescope, name, expect=2).err
    assert "input/1: not analysed" in cli("explain", telescope, "--text", "she").out
    (tmp_path / "my sentences").write_text("he saw jeans\n")
    assert "my sentences/1: dop+" in cli("explain", telescope, tmp_path / "my sentences").out


def test_an_objectives_settings_reach_the_runners_up(cli, telescope):
    arguments = "explain", telescope, SENTENCE, "--objective", "sl-dop"
    assert "is not among the n likeliest" in cli(*arguments, "-n", 1).out
    out = cli(*arguments, "-n", 2).out
    assert "sl-dop:n=2 picks" in out and "The simplest derivation" in out and "same rank sum" in out


def test_the_extension_chooses_the_format(cli, telescope, tmp_path, page):
    cli("explain", telescope, SENTENCE, "she saw zebras", "-o", tmp_path / "why.html")
    html = (tmp_path / "why.html").read_text("utf-8")
    read = page(html)
    assert html.startswith("<!DOCTYPE") and read.tags.count("section") == 2
    assert "bank/2" in read.text and "Runners-up" in read.text and "Not analysed" in read.text
    assert not read.attributes & {"src", "href"} and "url(" not in html and "@import" not in html
    cli("explain", telescope, SENTENCE, "-o", tmp_path / "why.json")
    assert json.loads((tmp_path / "why.json").read_text())["objective"] == "dop+"
    cli("fragments", telescope, "--top", 2, "-o", tmp_path / "top.csv")
    assert (tmp_path / "top.csv").read_text().startswith("count,probability,")


def test_a_notebook_gets_a_part_of_a_page(telescope, page):
    why = dopframe.explain(telescope, SENTENCE)
    assert {"table", "svg"} <= set(page(why._repr_html_()).tags) - {"html", "body"}
    assert "body" not in page(why._repr_html_()).tags and "body" in page(why.html()).tags


def test_users_text_stays_text(cli, tmp_path, page):
    label, word, id = "<img>", "<script>&amp;\x1b[2J", '=1+1"><iframe>'
    trees = [Tree("S", [Tree(name, [word])]) for name in (label, label, "<form>")]
    examples = [dopframe.Modality("any").to_example(tree, id) for tree in trees]
    dopframe.train("syntax", examples, representation="plain").save(model := tmp_path / "m.dop")
    why = dopframe.explain(model, Example(id, dopframe.load(model).modality.to_input(word)))
    assert why.runners_up
    for html in (why.html(details=True), why._repr_html_()):
        read = page(html)
        assert not {"img", "script", "iframe", "form"} & set(read.tags) and "\x1b" not in html
        assert all(text in read.text for text in (label, "<form>", "<script>&amp;", id))
    assert "\x1b" not in str(why) + cli("fragments", model).out
    rows = list(csv.DictReader(io.StringIO(cli("fragments", model, "--format", "csv").out)))
    assert {row["origins"][: len(id) + 1] for row in rows} == {f"'{id}"}
    assert min(float(row["log_probability"]) for row in rows) < 0


def test_fragments_as_a_table_and_as_json(cli, telescope):
    header, first, *_ = cli("fragments", telescope, "--root", "S").out.splitlines()
    assert header.split()[:2] == ["count", "probability"]
    assert first.split(None, 5) == ["3", "0.25", "1", "3", "bank/1", "(S (NP) (VP))"]
    arguments = "--word", "saw", "--depth", 2, "--format", "json"
    best = cli("fragments", telescope, *arguments).records[0]
    assert (best["fragment"], best["origins"]) == ("(VP (V saw) (NP))", ["bank/1", "bank/3"])
    assert "no fragment fits" in cli("fragments", telescope, "--depth", 9).err


def test_the_most_used(cli, telescope):
    lines = "he saw jeans\nhe saw jeans\nshe saw zebras\n"
    run = cli("fragments", telescope, "--used-in", "-", "--format", "json", stdin=lines)
    assert [(one["uses"], one["count"], one["depth"]) for one in run.records] == [(2, 1, 3)]
    assert "1 of 3 inputs were not analysed" in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["explain", SENTENCE, "--runners-up", -1], "runners-up is a whole number from 0"),
        (["explain", SENTENCE, "--origins", -1], "origins is a whole number from 0"),
        (["explain", SENTENCE, "--objective", "best"], "unknown objective 'best'"),
        (["explain", SENTENCE, "--key", "G"], "syntax has no option --key"),
        (["explain", SENTENCE, "--tags"], "input 1: with --tags"),
        (["explain", SENTENCE, "-o", "/no/folder/why.html"], "cannot be written"),
        (["fragments", "--top", 0], "whole number from 1"),
        (["fragments", "--root", "XP"], "no label 'XP'; it has S, "),
        (["fragments", "--word", "zebra"], "has the word 'zebra'"),
        (["fragments", "--depth", 2, "--max-depth", 3], "either one depth"),
        (["fragments", "--min-depth", 3, "--max-depth", 2], "past the greatest"),
        (["fragments", "--objective", "mpp"], "--objective needs --used-in"),
        (["fragments", "-n", 5], "-n needs --used-in"),
        (["explain", SENTENCE, "-n", 5], "dop+ has no setting 'n'"),
        (["fragments", "--used-in", "missing.txt"], "no such file"),
    ],
)
def test_bad_usage(cli, telescope, arguments, message):
    run = cli(arguments[0], telescope, *arguments[1:], expect=2)
    assert message in run.err and not run.out


def test_a_search_without_end_is_refused(telescope, monkeypatch):
    monkeypatch.setattr(frequent, "MOST_STEPS", 1)
    with pytest.raises(dopframe.UsageError, match="name their root"):
        dopframe.top_fragments(telescope, depth=4)


def test_a_strangers_flag_objective_and_cut_off_list(cli, plug, tmp_path):
    class Shouted(dopframe.Modality):
        flags = (dopframe.Flag("lower", "Ignore case.", ("parse",)),)
        lower = False

        def to_input(self, value):
            return super().to_input(value.lower() if self.lower else value)

    def worst(space, count):
        return dopframe.Candidates(space.likeliest_trees(9).trees[::-1][:1], cut_off=True)

    class Plugin:
        @dopframe.hookimpl
        def dop_modalities(self):
            return [Shouted("shouted")]

        @dopframe.hookimpl
        def dop_objectives(self):
            return [dopframe.Objective("worst", "the worst", (dopframe.LikeliestTrees,), worst)]

    plug(Plugin(), "shouted")
    trees = ["(S (A x) y)", "(S (A x) y)", "(S x (B y))"]
    dopframe.train("shouted", trees).save(model := tmp_path / "m.dop")
    out = cli("explain", model, "X Y", "--lower", "--objective", "worst").out
    assert "passed over by worst, although the tree is more probable by a factor of 2." in out
    assert "The list of candidates was cut off" in out


def test_a_search_that_missed_the_best_tree_says_so(telescope, monkeypatch):
    model = dopframe.load(telescope)
    parse = model.parse

    def cut_short(input, objective, k_best, **settings):
        best = parse(input, objective, k_best=2, **settings)
        return best if k_best > 1 else replace(best.alternatives[0], cut_off=True)

    monkeypatch.setattr(model, "parse", cut_short)
    assert "would have won" in dopframe.explain(model, SENTENCE, "mpp").runners_up[0].reason


def test_a_runner_up_that_a_cut_off_list_lacks_says_so(telescope, monkeypatch):
    model = dopframe.load(telescope)
    parse = model.parse

    def cut_short(input, objective, **settings):
        best = parse(input, objective, **settings)
        return replace(best, alternatives=(), cut_off=True) if objective == "mpd" else best

    monkeypatch.setattr(model, "parse", cut_short)
    assert "not reached before mpd" in dopframe.explain(model, SENTENCE, "mpd").runners_up[0].reason


@pytest.mark.parametrize(
    ("logarithm", "text"),
    [(0, "1"), (-1, "0.368"), (9, "8,103"), (-2000, "2.58e-869"), (-23.0259, "1.00e-10")],
)
def test_probabilities_too_small_for_a_float(logarithm, text):
    assert from_log(logarithm) == text


def test_the_manuals_example_runs(capsys):
    text = (Path(__file__).parents[2] / "docs" / "explaining.md").read_text("utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    exec(example, {})
    assert "travel-train/" in capsys.readouterr().out
