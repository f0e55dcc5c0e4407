import dataclasses
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest

import dopframe

GRIDS = """\
modality = "sums"
objective = "mpp"

[[grid]]
title = "Estimators"
estimator = ["dop1", "bonnema"]
max_depth = [2, "all"]

[[grid]]
title = "Short ones"
objective = ["dop+", "mpp"]
max_length = 5
sample = 3

[[grid]]
title = "Travel"
modality = "syntax"
max_depth = 1
sample = 2
"""


def by_hand(objective, train="train.mrg", test="test.mrg", **options):
    gold = dopframe.read_corpus("sums", test)
    analyses = dopframe.train("sums", train, **options).parse_all(gold, objective)
    return dopframe.evaluate("sums", gold, analyses)


def test_each_cell_of_a_file_equals_training_and_parsing_by_hand(toy, cli):
    (toy / "grids.toml").write_text(GRIDS)
    cells = cli("compare", "sums", "--config", "grids.toml", "--format", "json").records
    assert [cell["title"] for cell in cells] == ["Estimators"] * 4 + ["Short ones"] * 2
    for cell in cells[:4]:
        scores = by_hand("mpp", estimator=cell["estimator"], max_depth=cell["max_depth"])
        assert (cell["f1"], cell["exact"]) == (scores.f1, scores.exact)
    assert len({cell["f1"] for cell in cells[:4]}) > 1
    short = [one for one in dopframe.read_corpus("sums", "test.mrg") if len(one.input) <= 5]
    assert (cells[4]["n_test"], cells[4]["n_available"]) == (3, len(short))
    assert [cell.as_dict() for cell in dopframe.compare("sums", config="grids.toml")] == cells

    text = " ".join(cli("compare", "--config", "grids.toml").out.split())
    assert "max depth | dop1 bonnema" in text and "Travel ======" in text
    assert f"all | {cells[2]['f1']:.1f} {cells[3]['f1']:.1f}" in text
    assert f"all | {cells[2]['exact']:.1f} {cells[3]['exact']:.1f}" in text


def test_flags_override_a_file_whose_paths_start_at_its_folder(toy, cli):
    (toy / "sub").mkdir()
    (toy / "sub" / "g.toml").write_text('modality = "sums"\ntest = "../train.mrg"\nsample = 2')
    cells = cli("compare", "--config", "sub/g.toml", "--full", "--depths", 2, "--format", "json")
    assert {(cell["n_test"], cell["max_depth"]) for cell in cells.records} == {(30, 2)}


def test_corpora_are_an_axis(toy, cli):
    corpora = ("--train", "train.mrg", "--train", "test.mrg", "--test", "test.mrg")
    cells = cli("compare", "sums", *corpora, "--depths", "all", "--format", "json").records
    expected = [by_hand(o, train).f1 for train in corpora[1:4:2] for o in ("dop+", "mpp")]
    assert [cell["f1"] for cell in cells] == expected
    assert "test.mrg / test.mrg" in cli("compare", "sums", *corpora, "--depths", "all").out


@pytest.mark.parametrize("field", dataclasses.fields(dopframe.Options), ids=lambda f: f.name)
def test_every_option_is_a_flag(cli, field):
    assert f"--{field.name.replace('_', '-')} " in cli("compare", "--help").out


def test_many_objectives_become_rows(toy, cli):
    names = "dop+,mpp,max-constituents,die-once,crash"
    lines = cli("compare", "sums", "--depths", "1,all", "--objectives", names).out.splitlines()
    assert lines[3].split() == ["objective", "|", "max", "depth", "1", "max", "depth", "all"]
    assert [line.split()[0] for line in lines[5:10]] == names.split(",")


def test_a_failure_or_refusal_loses_no_other_cell(toy, plug, cli):
    class Picky:
        @dopframe.hookimpl
        def dop_probability_model(self, options):
            return self if options.max_depth == 2 else None

        def weigh(self, fragments):
            raise dopframe.UsageError("not at depth 2")

    plug(Picky(), "picky")
    arguments = ("compare", "sums", "--depths", "1,2,3", "--objectives", "crash,dop+")
    run = cli(*arguments)
    assert "4 of 6 cells" in run.err
    assert "n/a for sums, crash (2 cells): ZeroDivisionError: no luck" in run.out
    assert "n/a for sums, max depth 2 (2 cells): not at depth 2" in run.out
    scores = [cell["f1"] for cell in cli(*arguments, "--format", "json").records]
    first, last = (by_hand("dop+", max_depth=depth).f1 for depth in (1, 3))
    assert scores == [None, first, None, None, None, last]
    assert math.isnan(dopframe.compare("sums", depths=[2, 3])[0].scores.f1)
    assert "not at depth 2" in cli("compare", "sums", "--depths", 2, expect=2).err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sample = 1\nmax_depth = [1,, 2]", "line 2, column 16: not TOML"),
        ("# nothing", "g.toml: there are no settings"),
        ("\nmax-depth = 1", "line 2: unknown setting 'max-depth'; did you mean max_depth?"),
        ("[[grid]]\nmax_depth = 1\n[[grid]]\n\nmax_depth = 0", "line 5: a depth limit is a whole"),
        ("\nmax_depth = 1.5\n[[grid]]", 'line 2: max_depth takes a whole number or "all", not 1.5'),
        ("[[grid]]\nestimator = ['dop1', 'x']", "line 2: unknown estimator 'x'"),
        ("[[grid]]\nobjective = []", "line 2: objective needs at least one value"),
        ("objective = 'x:n=1'", "line 1: unknown objective 'x"),
        ("modality = 'dance'", "line 1: unknown modality 'dance'"),
        ("[grid]\nsample = 1", "line 1: each grid begins with [[grid]]"),
        ("[[grid]]\ntitle = 'a'\n[[grid]]\ntitle = 'a'", "line 4: two grids have the title 'a'"),
        ('title = "\\u001b[2J"', "line 1: a title is one line of text"),
        ("train = 3", "line 1: train takes a corpus's name or path"),
        ("corpus = ['a']", "line 1: corpus takes tables"),
        ("folds = 1", "line 1: folds is a whole number from 2"),
        ("against = 'modality'", "line 1: against takes one of"),
        (f"seed = {[*range(200)]}\nmax_depth = {[*range(1, 99)]}", "past the limit of 10,000"),
        ("modality = 'syntax'", "g.toml has no grid for sums"),
        ("max_length = 2", "test.mrg has no input of length 2 or less"),
        ("folds = 31", "31 folds need as many trees, and train.mrg has 30"),
    ],
)
def test_a_bad_file_gets_one_message_with_its_line(toy, cli, text, message):
    (toy / "g.toml").write_text(text)
    (line,) = cli("compare", "sums", "--config", "g.toml", expect=2).err.splitlines()
    assert message in line


def test_a_file_saved_on_windows_is_read(toy):
    (toy / "g.toml").write_bytes('title = "Größe"\r\nsample = 1\r\n'.encode("utf-16"))
    assert dopframe.compare("sums", config="g.toml")[0].title == "Größe"


def test_the_manual_s_examples_run(cli, capsys, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "comparisons.md").read_text()
    toml, code = (re.search(f"```{kind}\n(.*?)```", page, re.S)[1] for kind in ("toml", "python"))
    (tmp_path / "grids.toml").write_text(toml)
    text = cli("compare", "--config", tmp_path / "grids.toml", "--sample", 2).out
    assert "sl-dop:n=12" in text and "n/a" not in text
    exec(code, {})
    assert capsys.readouterr().out.split()[::5] == ["dop1", "bonnema"]


def test_help_loads_none_of_the_libraries_for_experiments():
    command = [sys.executable, "-X", "importtime", "-m", "dopframe", "compare", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "dopframe.contract.options" in imported
    assert not imported & {"scipy", "matplotlib", "distributed", "loky", "numba"}
