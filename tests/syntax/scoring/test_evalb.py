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


@pytest.mark.parametrize(
    "failure",
    ["()", "( () )", "(ROOT)", "(TOP )", "(S1)", "(ROOT ())", "( (S))", "(ROOT\n)", "null"],
)
def test_every_way_to_write_a_failure_is_one(tmp_path, failure):
    (tmp_path / "predicted").write_text(f"{failure}\n{GOLD}\n{failure}")
    scores = dopframe.evaluate("syntax", [GOLD] * 3, tmp_path / "predicted")
    assert (scores.n, scores.precision, round(scores.recall)) == (3, 100, 33)
    assert dopframe.evaluate("syntax", [GOLD], ["(ROOT)"]).recall == 0


@pytest.mark.parametrize("root", ["(S1 {})", "(ROOT {})", "(root {})", "( {})", "( (S1 {}))", "{}"])
def test_other_parsers_roots_do_not_count(root):
    tree = root.format(GOLD.removeprefix("(TOP ")[:-1])
    assert dopframe.evaluate("syntax", GOLD, tree).f1 == 100
    assert dopframe.evaluate("syntax", tree, GOLD).f1 == 100


def test_s1_counts_inside_a_tree():
    assert dopframe.evaluate("syntax", "(S (S1 (N a)) (V b))", "(S (N a) (V b))").recall == 50


@pytest.mark.parametrize(
    ("gold", "test", "parameters", "expected"),
    [
        ("(ROOT (S (N a)))", "(ROOT (X (N a)))", None, {"matched": 1, "gold": 2}),
        ("(S (N a))\n(S (N b))", "(S (N a))\n", None, {"skipped": 1, "valid": 1}),
        ("(S (N a))\n\n", "(S (N a))", None, {"sentences": 1}),
        ("(S (N a))\n", "(S (N a))\n(S (N b))", None, {"errors": 1, "valid": 1}),
        ("(S (N a))", "(S (A (N a)))", "DELETE_LABEL B\nEQ_LABEL A B", {"predicted": 1}),
        ("(S (A a))", "(S (A a))", "DELETE_LABEL B\nEQ_LABEL A B", {"valid": 1}),
        ("(A (N a))", "(C (N a))", "EQ_LABEL A B\nEQ_LABEL B C", {"matched": 0}),
        ("(S (N a))\n(S (N a))", "(S (N c))\n(S (N b))", "EQ_WORD a b\nEQ_WORD b c", {"errors": 1}),
        ("(S (N a) (V b))", "(S (N a)) (X (V b))", "LABELED 1", {"predicted": 2}),
        (
            "(S (NP (N a) (POS ')) (V b))",
            "(S (NP (N a) ('' ')) (V b))",
            "DELETE_LABEL ''\nQUOTE_LABEL ''\nQUOTE_LABEL POS",
            {"errors": 0, "matched": 2},
        ),
    ],
)
def test_evalb_s_own_ways(tmp_path, gold, test, parameters, expected):
    paths = [tmp_path / name for name in ("gold", "test", "prm")]
    for path, text in zip(paths, (gold, test, parameters), strict=True):
        path.write_text(f"{text}\n")
    scores = dopframe.evaluate("syntax", *paths[:2], evalb=True, param=parameters and paths[2])
    summary = {row["figure"]: row["all"] for row in scores.details["summary"]}
    assert {name: summary[name] for name in expected} == expected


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
