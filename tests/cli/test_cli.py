import os
import subprocess
import sys

import pytest

CORPUS = "(S (N dogs) (V bark))\n(S (N cats) (V purr))\n"


@pytest.fixture
def model(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "good.mrg").write_text(CORPUS)
    (tmp_path / "bad.mrg").write_text(CORPUS + "(S (N birds) (V sing)\n(S (N fish) (V swim))\n")
    (tmp_path / "empty.mrg").write_text("\n")
    cli("train", "syntax", "good.mrg", "-o", "m.dop", "--representation", "plain")
    return "m.dop"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("train syntax bad.mrg -o m.dop", "bad.mrg, line 3: the tree that starts here lacks"),
        ("train syntax empty.mrg -o m.dop", "empty.mrg: there are no trees"),
        ("train syntax missing -o m.dop", "missing: no such file, folder or corpus"),
        ("train syntax essen:train -o m.dop", "is a melody corpus"),
        (
            "train dance good.mrg -o m.dop",
            "unknown modality 'dance'; choose from harmony, melody, physics",
        ),
        ("train syntax good.mrg -o m.dop --estimator x", "unknown estimator 'x'"),
        ("train syntax good.mrg -o m.dop --representation x", "unknown representation 'x'"),
        ("train syntax good.mrg -o m.dop --fragments x", "unknown fragments 'x'"),
        ("train syntax good.mrg -o m.dop --max-depth 0", "a whole number from 1"),
        ("train syntax good.mrg -o nowhere/m.dop", "cannot be written"),
        ("train syntax good.mrg -o m.dop --encoding x", "unknown encoding 'x'"),
        ("train physics -o m.dop --function-tags", "physics has no option --function-tags"),
        ("parse m.dop good.mrg --objective x", "unknown objective 'x'"),
        ("parse m.dop good.mrg --format x", "unknown syntax format 'x'"),
        ("parse m.dop good.mrg --jobs 0", "at least 1"),
        ("parse m.dop good.mrg --k-best 0", "k-best must lie"),
        ("parse good.mrg good.mrg", "good.mrg: damaged, or not a dopframe model"),
        ("parse dance good.mrg", "no such model file or modality"),
        ("eval syntax good.mrg empty.mrg", "0 predicted trees for 2 gold trees"),
        ("compare --train good.mrg", "exactly one modality"),
        ("compare --objectives x", "unknown objective 'x'"),
        ("corpora fetch x", "unknown corpus to fetch 'x'"),
    ],
)
def test_bad_input_or_usage_gets_one_message(cli, model, command, message):
    result = cli(*command.split(), expect=2)
    (line,) = [line for line in result.err.splitlines() if not line.endswith("is empty")]
    assert message in line
    assert result.out == ""


def test_an_unknown_option_is_named(cli):
    assert "--frobnicate" in cli("compare", "--frobnicate", expect=2).err


def test_skip_bad_lists_what_it_skips(cli, model):
    result = cli("convert", "syntax", "bad.mrg", "--to", "input", "--skip-bad")
    assert result.out == "dogs bark\ncats purr\nfish swim\n"
    assert "skipped bad.mrg, line 3" in result.err


def test_every_input_gets_one_result_in_order(cli, model):
    lines = ["cats bark", "", "fish swim", "bark dogs", "a " * 600, "dogs purr"]
    assert "line 5: 600 tokens" in cli("parse", model, "-", stdin="\n".join(lines), expect=2).err
    result = cli("parse", model, "-", "--format", "json", "--skip-bad", stdin="\n".join(lines))
    assert [record["parsed"] for record in result.records] == [True, *[False] * 4, True]
    assert result.records[0]["tree"] == "(S (N cats) (V bark))"
    assert "'fish'" in result.records[2]["reason"]
    assert "4 of 6 inputs were not analysed" in result.err
    text = cli("parse", model, "-", "--skip-bad", stdin="\n".join(lines)).out.splitlines()
    assert text == [record["tree"] or "" for record in result.records]


def test_an_underivable_tree_scores_null(cli, model):
    trees = "(S (V bark) (N dogs))\n(S (N fish) (V bark))\n(Q (N dogs))"
    records = cli("score", model, "-", "--format", "json", stdin=trees).records
    assert [(r["log_probability"], r["shortest"]) for r in records] == [(None, None)] * 3


def test_output_does_not_depend_on_jobs_and_eval_reads_json(cli, tmp_path):
    parse = ("parse", "syntax", "travel:test", "--objective", "dop+", "--format")
    one, two = (cli(*parse, "json", "--jobs", jobs).out for jobs in (1, 2))
    assert one == two
    from_json, from_text = (
        cli("eval", "syntax", "travel:test", "-", "--format", "json", stdin=predicted).records
        for predicted in (one, cli(*parse, "text").out)
    )
    assert from_json == from_text
    assert 70 < from_json[0]["f1"] < 100


def test_compare_equals_train_parse_and_eval(cli, tmp_path):
    corpora = ("--train", "travel:train", "--test", "travel:test")
    options = ("--depths", "all,2", "--objectives", "mpp")
    cells = cli("compare", "syntax", *corpora, *options, "--format", "json").records
    grid = [(cell["max_depth"], cell["objective"], cell["n_test"]) for cell in cells]
    assert grid == [(None, "dop+", 80), (None, "mpp", 80), (2, "dop+", 80), (2, "mpp", 80)]
    cli("train", "syntax", "travel:train", "--max-depth", 2, "-o", tmp_path / "m.dop")
    trees = cli("parse", tmp_path / "m.dop", "travel:test", "--objective", "mpp").out
    (scores,) = cli("eval", "syntax", "travel:test", "-", "--format", "json", stdin=trees).records
    assert cells[1]["f1"] != cells[3]["f1"] == scores["f1"]
    table = " ".join(cli("compare", "syntax", *corpora, *options).out.split())
    for score in ("f1", "exact"):
        assert f"2 | {cells[2][score]:.1f} {cells[3][score]:.1f}" in table
    assert "all 80 of travel:test" in table and "model-labelled" in table


def test_compare_says_when_it_samples(cli, monkeypatch):
    monkeypatch.setattr("dopframe_syntax.modality.Syntax.sample_size", 7)
    table = " ".join(cli("compare", "syntax", "--depths", 1).out.split())
    assert "a sample of 7 of the 80" in table
    assert "all 80" in " ".join(cli("compare", "syntax", "--depths", 1, "--full").out.split())


@pytest.mark.parametrize("arguments", [["--help"], ["parse", "--help"], ["plugins"], ["corpora"]])
def test_light_commands_load_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "dopframe", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "dopframe.cli" in imported
    assert not imported & {"numba", "music21", "sympy"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_goes_to_a_terminal_and_not_into_results():
    import pty

    reader, terminal = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "dopframe",
        "convert",
        "syntax",
        "travel:test",
        "--to",
        "input",
    ]
    environment = os.environ | {"TERM": "xterm"}
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, env=environment)
    assert b"Reading" in os.read(reader, 65536)
    assert len(done.stdout.splitlines()) == 80
    os.close(reader)
    os.close(terminal)
