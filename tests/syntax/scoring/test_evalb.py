import re

import pytest

import dopframe

GOLD = "(TOP (S (NP (D the) (N dog)) (VP (V sat) (PRT (R down))) (. .)))"
# The full stop is tagged as a word, and inside the VP.
PREDICTED = "(TOP (S (D the) (NP (N dog)) (VP (V sat) (ADVP (R down)) (SYM .))))"
EVALB_NAMES = {
    "Number of sentence": "sentences",
    "Number of Error sentence": "errors",
    "Number of Skip  sentence": "skipped",
    "Number of Valid sentence": "valid",
    "Bracketing Recall": "recall",
    "Bracketing Precision": "precision",
    "Complete match": "complete_match",
    "Average crossing": "average_crossing",
    "No crossing": "no_crossing",
    "2 or less crossing": "two_or_less_crossing",
    "Tagging accuracy": "tagging_accuracy",
}


def test_the_totals_of_evalb_s_own_sample(shared, cli):
    sample = shared / "data" / "evalb" / "sample"
    gold, test, parameters, result = (
        sample.with_suffix(s) for s in (".gld", ".tst", ".prm", ".rsl")
    )
    options = ("--evalb", "--param", parameters, "--format", "json")
    (record,) = cli("eval", "syntax", gold, test, *options).records
    ours = {row["figure"]: row for row in record["summary"]}
    for column, section in zip(
        ("all", "length<=40"), result.read_text().split("\n--")[1:], strict=True
    ):
        theirs = dict(re.findall(r"^(.+?) += +(\S+)$", section, re.MULTILINE))
        assert {name: round(ours[key][column], 2) for name, key in EVALB_NAMES.items()} == {
            name: float(value) for name, value in theirs.items()
        }
    assert round(record["recall"], 2) == round(ours["recall"]["all"], 2)


def test_the_default_parameters_are_those_of_collins(shared):
    gold = dopframe.read_corpus("syntax", "travel:test")
    predicted = list(dopframe.train("syntax", max_depth=1).parse_all(gold))
    collins = shared / "data" / "evalb" / "COLLINS.prm"
    by_default = dopframe.evaluate("syntax", gold, predicted)
    assert by_default == dopframe.evaluate("syntax", gold, predicted, param=collins)
    assert by_default.f1 < 100


def test_punctuation_goes_by_the_gold_tag_unless_evalb_is_asked_for():
    scores = dopframe.evaluate("syntax", [GOLD, GOLD], [PREDICTED, GOLD])
    assert (scores.n, scores.f1, scores.exact) == (2, 87.5, 50)
    by_label = {row["label"]: row["f1"] for row in scores.details["by_label"]}
    assert by_label == {"S": 100, "VP": 100, "ADVP": 100, "NP": 50}
    as_evalb = dopframe.evaluate("syntax", [GOLD, GOLD], [PREDICTED, GOLD], evalb=True)
    assert (as_evalb.n, as_evalb.f1, as_evalb.details["errors"]) == (1, 100, 1)


def test_another_parser_s_failure_costs_recall(tmp_path):
    (tmp_path / "predicted").write_text(f"(())\n{GOLD}\n")
    scores = dopframe.evaluate("syntax", [GOLD, GOLD], tmp_path / "predicted")
    assert (scores.precision, scores.recall) == (100, 50)


def test_trees_of_other_words_are_refused(tmp_path):
    (tmp_path / "predicted").write_text(f"{GOLD}\n{GOLD.replace('dog', 'cat')}\n")
    with pytest.raises(dopframe.InputError, match="predicted, line 2: word 2 is 'cat', but 'dog'"):
        dopframe.evaluate("syntax", [GOLD, GOLD], tmp_path / "predicted")


def test_unlabelled_scoring_and_bad_parameters(tmp_path):
    parameters = tmp_path / "own.prm"
    parameters.write_text("# ours\nLABELED 0\n")
    assert dopframe.evaluate("syntax", GOLD, GOLD.replace("NP", "X"), param=parameters).f1 == 100
    parameters.write_text("LABELED 0\nDELETE_LABLE .\n")
    with pytest.raises(dopframe.InputError, match="line 2: unknown parameter 'DELETE_LABLE'"):
        dopframe.evaluate("syntax", GOLD, GOLD, param=parameters)
