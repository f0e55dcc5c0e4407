import subprocess
import sys

import numpy as np
import pytest

from dopframe_melody.scoring.baselines import after_rests, boundary_strengths, lbdm
from melody.tunes import ABC, ESAC, KERN, STARTS, read

TWO_MELODIES = "(S (P (N 1) (N 2)) (P (N 2) (N 3)))\n(S (P (N 1) (N 2) (N 3) (N 1)))\n"


@pytest.fixture
def save(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


def test_the_chapters_example(cli, save, tmp_path):
    model = tmp_path / "two.dop"
    cli("train", "melody", save("two.mrg", TWO_MELODIES), "--representation", "plain", "-o", model)
    known, unknown = cli("parse", model, "-", "--format", "json", stdin="1 2 1 2\n7 0 7\n").records
    assert (known["tree"], known["shortest"]) == ("(S (P (N 1) (N 2)) (P (N 1) (N 2)))", 2)
    assert known["phrase_starts"] == [0, 1]
    assert (unknown["parsed"], unknown["tree"]) == (False, "(S (P (N 7) (N 0)) (P (N 7)))")


@pytest.mark.parametrize("format", ["text", "json", "brackets", "abc", "kern", "musicxml", "midi"])
def test_eval_reads_what_parse_and_convert_write(cli, save, model_file, tmp_path, format):
    gold, out = save("gold.esac", ESAC), tmp_path / "out"
    cli("convert", "melody", gold, "--to", format, "-o", out)
    assert cli("eval", "melody", gold, out, "--format", "json").records[0]["f1"] == 100
    found = cli("parse", model_file, gold, "--format", "json").records[0]["phrase_starts"]
    cli("parse", model_file, gold, "--format", format, "-o", out)
    scores = cli("eval", "melody", gold, out, "--format", "json").records[0]
    assert scores["boundary_recall"] == pytest.approx(100 * len({*found} & {*STARTS[1:]}) / 3)


def test_only_phrases_count_and_both_their_ends(cli, save):
    gold = save("gold.mrg", "(S (P (N 1) (N 2)) (P (N 3)) (P (N 4) (N 5)) (P (N 6)))")
    found = save("found.mrg", "(S (P (N 1) (N 2)) (P (N 3) (N 4)) (P (N 5) (N 6)))")
    scores = cli("eval", "melody", gold, found, "--format", "json").records[0]
    expected = {"precision": 100 / 3, "recall": 25, "boundary_precision": 50, "exact": 0}
    assert {name: scores[name] for name in expected} == pytest.approx(expected)
    other = save("other.mrg", "(S (P (N 1) (N 2) (N 3) (N 4) (N 5) (N 7)))")
    assert "not those of gold/1" in cli("eval", "melody", gold, other, expect=2).err


def test_input_has_no_trace_of_phrases_and_parses_like_the_original(cli, save, model_file):
    one = cli("convert", "melody", save("a.abc", ABC), "--to", "input").out
    joined = ABC.replace("G4\nD2", "G4 D2\n")
    assert cli("convert", "melody", save("a.abc", joined), "--to", "input").out == one
    bare, original = (
        cli("parse", model_file, "-", "--format", "json", stdin=text).records[0]
        for text in (one, ABC)
    )
    assert bare["parsed"]
    for key in ("tree", "phrase_starts", "confidences"):
        assert bare[key] == original[key]


@pytest.mark.parametrize("objective", ["dop+", "mpp", "max-constituents"])
def test_each_boundary_has_its_confidence(cli, model_file, objective):
    def parse(format):
        return cli(
            "parse", model_file, "-", "--objective", objective, "--format", format, stdin=ESAC
        )

    (record,) = parse("json").records
    assert len(record["confidences"]) == len(record["phrase_starts"]) > 1
    assert all(0 < value <= 1 for value in record["confidences"])
    for format in ("esac", "abc", "kern", "musicxml"):
        assert f"{record['confidences'][1]:.2f}" in parse(format).out


def test_a_song_without_phrase_marks_converts_but_does_not_train(cli, save, tmp_path):
    file = save("bare.krn", KERN.replace("{", "").replace("}", ""))
    assert cli("convert", "melody", file, "--to", "json").records[0]["phrase_starts"] == [0]
    error = cli("train", "melody", file, "-o", tmp_path / "m.dop", expect=2).err
    assert "bare.krn, line 2: song bare/1: no phrases are marked" in error


def test_a_bad_song_keeps_its_place_when_skipped(cli, save, model_file):
    file = save("songs.esac", ESAC.replace("4#", "9") + ESAC)
    assert "line 4, column" in cli("parse", model_file, file, expect=2).err
    records = cli("parse", model_file, file, "--skip-bad", "--format", "json").records
    assert [record["parsed"] for record in records] == [False, True]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (ESAC + ESAC, "--to musicxml", "holds exactly one song"),
        (ESAC, "--to json --baseline coin", "unknown baseline"),
        (ABC, "--to json --pickup soon", "takes quarter notes"),
        (ABC, "--to json --key Z", "not a tonic"),
        ("(S (P (N 1)) (N 2))", "--to json", "has the form"),
        ("(S (P (N 9)))", "--to json", "'9' is not an EsAC note"),
    ],
    ids=range(6),
)
def test_refusals(cli, text, options, message):
    assert message in cli("convert", "melody", "-", *options.split(), stdin=text, expect=2).err


def test_a_baseline_replaces_the_phrases(cli):
    run = cli("convert", "melody", "-", "--baseline", "rests", "--to", "json", stdin=ESAC)
    assert run.records[0]["phrase_starts"] == [0, 24]


def test_lbdm_by_its_formula():
    melody = read("0 1 2 3_0 +1 7 6").melody
    # Leaps are 2 2 8 1 2 semitones, waits 1 1 3 1 1 units, and rests 0 0 1 0 0 units.
    leaps = np.array([0, 2 * 0.6, 8 * (0.6 + 7 / 9), 7 / 9 + 1 / 3, 2 / 3])
    waits, rests = np.array([0, 0.5, 3, 0.5, 0]), np.array([0, 0, 1, 0, 0])
    expected = leaps / leaps.max() / 4 + waits / 3 / 2 + rests / 4
    assert boundary_strengths(melody) == pytest.approx(expected)
    assert lbdm(melody) == after_rests(melody) == [0, 5]


def test_essen_and_esac_need_neither_music21_nor_numba():
    script = (
        "import sys, dopframe; songs = dopframe.read_corpus('melody', 'essen:dev');"
        "list(dopframe.write('melody', songs, 'esac'));"
        "print({'music21', 'numba'} & {*sys.modules})"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout == "set()\n"
