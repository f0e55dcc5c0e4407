import json
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dopframe

LONG = f"(S {'(NN w) ' * 11})"
GOLD = [
    "(TOP (S (NP (NP (DT the) (JJ big) (NN dog))) (, ,) (VP (VBZ barks)) (. .)))",
    LONG,
    "(S (. ...))",
    "(S (UH yes) (. .))",
]
BARE = "(X (X the (X big dog)) barks)"
PUNCTUATED = "(X (X (X the) (X (X big) (X (X dog) (X ,)))) (X (X barks) (X .)))"


def evaluate(gold, predicted, **flags):
    return dopframe.evaluate("syntax", gold, predicted, klein_manning=True, **flags)


@pytest.mark.parametrize(
    "predicted",
    [
        [BARE, "(X yes)"],
        [BARE, LONG, "(X (UH yes))"],
        [PUNCTUATED, "(X yes .)"],
        [PUNCTUATED, LONG, "(X ...)", "(X yes .)"],
        [BARE, dopframe.Example("blank", ()), "(X yes)"],
        ["(X (X the (X big dog)) (X (NN ,) barks))", "(X yes)"],
    ],
)
def test_spans_are_sets_without_single_words(predicted):
    record = evaluate(GOLD, predicted).as_dict()
    assert [list(row.values()) for row in record["spans"]] == [
        ["as_is", 2, 2, 3],
        ["as_is_inner", 1, 1, 2],
        ["binarised", 3, 3, 3],
        ["binarised_inner", 2, 2, 2],
    ]
    assert (record["n"], record["f1"], record["as_is_f1"]) == (2, 80, 80)
    assert (record["as_is_inner_precision"], record["binarised_f1"]) == (50, 100)


def test_binarised_gold_as_the_headline():
    scores = evaluate(GOLD, [BARE, "(X yes)"], binarise=True)
    assert (scores.f1, scores.others["as_is"].f1) == (100, 80)


def test_counts_are_summed_and_a_failure_costs_recall():
    gold = ["(S (A a) (B b))", "(S (A a) (P (B b) (P (C c) (D d))))"]
    scores = evaluate(gold, ["(X a b)", dopframe.Example("2", ())])
    assert (scores.precision, scores.recall) == (100, 25)


@pytest.mark.parametrize(
    ("predicted", "message"),
    [
        ([BARE, "(X no)"], "word 1 is 'no', but 'yes' in the gold tree .sentence 4"),
        (["(X the big dog)", "(X yes)"], "has 3 words"),
        ([BARE, "(X yes)", "(X yes)"], "has 1 words"),
        ([BARE, "(X other)", "(X ...)", "(X yes)"], "word 1 is 'other'"),
        ([BARE], "1 predicted trees for 4 gold trees, 2 of them selected"),
    ],
)
def test_a_mismatch_is_an_error(predicted, message):
    with pytest.raises(dopframe.InputError, match=message):
        evaluate(GOLD, predicted)


def test_the_gold_tags_decide_what_is_punctuation():
    gold = ["(S (NN a) (HYPH -) (P (SYM -) (NN b)))"]
    assert evaluate(gold, ["(X (X a) (X (: -) (X b)))"]).f1 == 100


def test_labelled_scores_take_the_selection_too():
    scores = dopframe.evaluate(
        "syntax", GOLD, [GOLD[0], GOLD[3]], no_punctuation=True, max_length=4
    )
    assert (scores.n, scores.f1, scores.details["tagging_accuracy"]) == (2, 100, 100)


def test_branching_baselines(cli):
    def convert(*flags, stdin="(S (A a) (B b) (C c) (. .))"):
        return cli("convert", "syntax", "-", "--no-punctuation", *flags, stdin=stdin)

    assert convert("--baseline", "left").out == "(X (X (A a) (B b)) (C c))\n"
    (record,) = convert("--baseline", "right", "--to", "json", stdin="a b c .").records
    assert record["tree"] == "(X (X a) (X (X b) (X c)))"


@pytest.fixture(scope="module")
def syntax():
    return dopframe.train("syntax", "(S (A a))", representation="plain").modality


def random_trees(syntax, length, count, seed, format="brackets"):
    tokens = syntax.to_input("w " * length)
    examples = [dopframe.Example(str(number), tokens) for number in range(count)]
    return list(dopframe.write(syntax.configured(baseline="random", seed=seed), examples, format))


def test_random_trees_are_uniform(syntax):
    counts = Counter(random_trees(syntax, 4, 2000, 0))
    # Even odds for each split would give the balanced tree 667.
    assert len(counts) == 5
    assert all(340 < count < 460 for count in counts.values())
    assert random_trees(syntax, 9, 5, 0) != random_trees(syntax, 9, 5, 1)


@settings(max_examples=25)
@given(st.integers(2, 30), st.integers(0, 99))
def test_a_random_tree_is_binary_and_the_same_in_json(syntax, length, seed):
    (tree,) = random_trees(syntax, length, 1, seed)
    (line,) = random_trees(syntax, length, 1, seed, "json")
    assert json.loads(line)["tree"] == tree.strip()
    scores = dopframe.evaluate("syntax", [tree], [tree], unlabelled=True)
    assert {row["gold"] for row in scores.details["spans"][::2]} == {length - 1}
