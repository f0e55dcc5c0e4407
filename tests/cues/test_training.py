import io
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import dopframe
from dopframe import Example, Tree


@pytest.fixture(scope="module")
def model(speech):
    return dopframe.train("speech", speech[0], cues=True)


@pytest.fixture
def saved(model, tmp_path):
    model.save(tmp_path / "speech.dop")
    return tmp_path / "speech.dop"


def trees(model, inputs, *objective, **how):
    return [analysis.tree for analysis in model.parse_all(inputs, *objective, **how)]


def test_cues_learn_what_fragments_cannot(speech, model):
    def f1(*objective, **how):
        return dopframe.evaluate(
            "speech", speech[1], model.parse_all(speech[1], *objective, **how)
        ).f1

    assert f1() > 95 and f1("cues-alone") > 95
    assert f1(cues=False) < 70


@pytest.mark.parametrize("objective", ["dop+", "mpp", "mpd", "shortest", "max-constituents"])
def test_the_objectives_of_dop_keep_their_results(speech, model, objective):
    train, test = speech
    how = {"cues": False} if objective == "max-constituents" else {}
    expected = trees(dopframe.train("speech", train), test[:6], objective)
    assert trees(model, test[:6], objective, **how) == expected


def test_a_result_has_the_model_s_own_figures_and_posteriors_that_add_up(speech, model):
    analysis = model.parse(speech[1][0])
    assert (analysis.log_probability, analysis.shortest) == pytest.approx(model.score(analysis))
    assert len(analysis.derivation) == analysis.shortest
    for token in range(len(analysis.input)):
        over = [
            p for (name, a, b), p in analysis.posteriors.items() if name == "P" and a <= token < b
        ]
        assert sum(over) == pytest.approx(1, abs=0.02)


def test_training_is_seeded(speech, model, saved, tmp_path):
    for seed in (0, 1):
        dopframe.train("speech", speech[0], cues=True, seed=seed).save(tmp_path / f"{seed}.dop")
    arrays = [zipfile.ZipFile(tmp_path / f"{n}.dop").read("cues/0.labels.npy") for n in (0, 1)]
    assert (tmp_path / "0.dop").read_bytes() == saved.read_bytes() and arrays[0] != arrays[1]


def test_a_model_parses_without_the_extra_and_training_says_how_to_get_it(
    speech, model, saved, monkeypatch
):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert trees(dopframe.load(saved), speech[1]) == trees(model, speech[1])
    with pytest.raises(dopframe.UsageError, match=r"pip install '\.\[cues\]'"):
        dopframe.train("speech", speech[0], cues=True)


def test_weights_of_the_wrong_size_are_damage(saved, tmp_path):
    np.save(small := io.BytesIO(), np.zeros((2, 3, 3), np.float32))
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(tmp_path / "bad.dop", "w") as new:
        for name in old.namelist():
            new.writestr(name, small.getvalue() if "recurrent0" in name else old.read(name))
    with pytest.raises(dopframe.ModelError, match="damaged"):
        dopframe.load(tmp_path / "bad.dop")


def test_added_trees_keep_the_cues_and_may_bring_labels(speech, model, tmp_path):
    tree = Tree.from_brackets("(U (Q ah8.0 ah1.0) (P la7.0 di2.0))")
    model.add([Example("new", tuple(tree.leaves()), tree)]).save(tmp_path / "more.dop")
    grown = dopframe.load(tmp_path / "more.dop")
    assert trees(grown, speech[1], "cues-alone") == trees(model, speech[1], "cues-alone")
    assert grown.parse(tree.leaves()).posteriors["Q", 0, 2] > 0.01


def test_explain_shows_what_each_side_said(speech, model, saved, cli):
    gold = next(one for one in speech[1] if model.parse(one, cues=False).tree != one.tree)
    why = dopframe.explain(model, gold)
    chosen = [span for span in why.spans if span.is_chosen]
    assert [(span.start, span.end) for span in chosen] == [s[1:] for s in gold.tree.spans()][:-1]
    assert min(span.fragments for span in chosen) < 0.5 < min(span.cues for span in chosen)
    assert "cues  fragments  combined" in why.text() and "Combined" in why.html()
    text = " ".join(gold.input)
    assert cli("explain", saved, text, "--format", "json").records[0]["spans"][0]["chosen"]
    assert cli("explain", saved, text, "--format", "json", "--no-cues").records[0]["spans"] == []


def test_the_commands(speech, model, cli, tmp_path):
    corpus, file = tmp_path / "speech.mrg", tmp_path / "speech.dop"
    corpus.write_text("".join(f"{one.tree}\n" for one in speech[0]))
    cli("train", "speech", corpus, "--cues", "-o", file)
    lines = "".join(" ".join(one.input) + "\n" for one in speech[1])
    for flags, cues in ((), None), (["--no-cues"], False):
        expected = [str(tree) for tree in trees(model, speech[1], cues=cues)]
        assert cli("parse", file, "-", *flags, stdin=lines).out.splitlines() == expected
    assert cli("parse", file, "-", stdin="\n").out == "\n"

    compare = ["compare", "speech", "--train", corpus, "--test", corpus, "--depths", 1, "--cues"]
    cells = {(c["cues"], c["objective"]): c for c in cli(*compare, "--format", "json").records}
    assert len(cells) == 7 and cells[True, "mpp"]["f1"] == cells[False, "mpp"]["f1"]
    assert cells[True, "max-constituents"]["f1"] > cells[False, "max-constituents"]["f1"] + 20
    alone = cells[True, "cues-alone"]
    assert alone["baseline"] == "max-constituents" and alone["difference_low"] is not None
    table = cli(*compare, "--intervals", "-o", tmp_path / "report").out
    assert "For cues-alone it is less that with max-constituents" in " ".join(table.split())
    assert "cues-alone" in (tmp_path / "report" / "report.html").read_text()


def test_one_tree_is_enough_to_train_on(speech):
    (only,) = speech[0][:1]
    assert dopframe.train("speech", [only], cues=True).parse(only).tree == only.tree


def test_features_must_match_the_leaves(speech):
    bad = replace(speech[0][0], input=speech[0][0].input[1:])
    with pytest.raises(dopframe.InputError, match="u/0: its tree has"):
        dopframe.train("speech", [bad], cues=True)


@pytest.mark.parametrize(
    ("modality", "options", "cause"),
    [
        ("physics", {"cues": True}, "sequence of tokens"),
        ("syntax", {"cues": True, "unsupervised": True}, "learns from trees"),
        ("syntax", {"encoder": "any"}, "only with --cues"),
    ],
)
def test_what_cannot_have_cues_is_refused(modality, options, cause):
    with pytest.raises(dopframe.UsageError, match=cause):
        dopframe.train(modality, **options)


@pytest.mark.parametrize("how", [{"cues": True}, {"objective": "cues-alone"}])
def test_a_model_without_cues_says_so(how):
    with pytest.raises(dopframe.UsageError, match="--cues"):
        dopframe.load("syntax").parse("show me flights .", **how)
