import json
import math
import random
import statistics

import pytest
from scipy import stats

import dopframe

GRID = {"modality": "sums", "max_depth": [1, 3], "objective": "mpp"}


def predictions(toy, number):
    lines = (toy / "out" / "predictions" / f"cell-{number:04}.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines]


def test_folds_test_each_tree_once_with_a_model_that_has_not_seen_it(toy):
    shallow, deep = dopframe.compare(config=GRID, folds=3, seed=5, output="out")
    corpus = dopframe.read_corpus("sums", "train.mrg")
    fold_of = {record["id"]: record["fold"] for record in predictions(toy, 2)}
    assert sorted(fold_of.values()) == [1] * 10 + [2] * 10 + [3] * 10
    assert (deep.n_train, deep.n_test) == (20, 30)
    for fold, f1 in zip((1, 2, 3), deep.fold_f1, strict=True):
        model = dopframe.train("sums", [e for e in corpus if fold_of[e.id] != fold], max_depth=3)
        gold = [example for example in corpus if fold_of[example.id] == fold]
        assert f1 == pytest.approx(dopframe.evaluate("sums", gold, model.parse_all(gold, "mpp")).f1)

    gains = [a - b for a, b in zip(deep.fold_f1, shallow.fold_f1, strict=True)]
    t = statistics.mean(gains) / (statistics.stdev(gains) / math.sqrt(3))
    # Student's distribution has a closed form at two degrees of freedom.
    assert (deep.t, deep.p) == pytest.approx((t, 1 - abs(t) / math.sqrt(2 + t * t)))
    assert (deep.against, deep.baseline, shallow.p) == ("max_depth", "1", None)

    assert dopframe.compare(config=GRID, folds=3, seed=5)[1] == deep
    assert dopframe.compare(config=GRID, folds=3, seed=6)[1].fold_f1 != deep.fold_f1
    assert dopframe.compare(config=GRID, folds=3, test="test.mrg")[1].n_test == 42


def test_the_text_shows_the_t_test(toy, cli):
    arguments = ("compare", "sums", "--folds", 3, "--depths", "1,3", "--against", "max-depth")
    last = cli(*arguments, "--format", "json").records[-1]
    assert f"{last['t']:.2f} {last['p']:.3f}" in " ".join(cli(*arguments).out.split())


def test_intervals_agree_with_a_bootstrap_by_hand(toy):
    shallow, deep = dopframe.compare(config=GRID, test="train.mrg", output="out")
    kind, gold = dopframe.Modality("sums"), dopframe.read_corpus("sums", "train.mrg")

    def matches(number):
        found = (kind.to_example(record["tree"], "") for record in predictions(toy, number))
        return [kind.match(*pair)["constituent"] for pair in zip(gold, found, strict=True)]

    def f1(own, draw):
        return 200 * sum(own[n].matched for n in draw) / sum(sum(own[n][1:]) for n in draw)

    def interval(values):
        return pytest.approx(stats.scoreatpercentile(values, [2.5, 97.5]), abs=0.5)

    chance, first, second = random.Random(0), matches(1), matches(2)
    draws = [chance.choices(range(30), k=30) for _ in range(4000)]
    assert [shallow.f1_low, shallow.f1_high] == interval([f1(first, draw) for draw in draws])
    gains = [f1(second, draw) - f1(first, draw) for draw in draws]
    assert [deep.difference_low, deep.difference_high] == interval(gains)
    assert deep.difference == deep.scores.f1 - shallow.scores.f1 > 1


def test_equal_models_differ_by_exactly_nothing(toy):
    # At depth 1 all estimators agree. Resampling that was not paired would give a wide interval.
    _, second = dopframe.compare(config=GRID, depths=[1], estimator=["dop1", "bonnema"], folds=3)
    assert second.f1_low < second.f1_high
    assert (second.difference_low, second.difference_high, second.p) == (0, 0, None)


def test_dop_plus_is_the_baseline_and_one_item_has_no_interval(toy):
    mpp, plus = dopframe.compare("sums", depths=[1], objectives=["mpp", "dop+"], sample=1)
    assert (mpp.baseline, plus.baseline, mpp.f1_low) == ("dop+", None, None)
