"""U-DOP's unlabelled F1 on Eve and on CRAFT, beside the baselines.

    python tests/benchmarks/unsupervised_accuracy.py ../shared/data

Each figure is F1 against the gold trees as they are, and then binarised. With --tuning it compares
estimators and objectives on the held-out sentences, which the other tables leave out: every fourth
utterance of Eve's speakers, and the last 600 sentences of CRAFT train.
"""

import argparse
import logging
from pathlib import Path
from typing import NamedTuple

import numpy as np

import dopframe

PAPER = {"representation": "plain", "estimator": "dop1"}
ESTIMATORS = ("dop1", "bonnema", "equal-weights", "ml", "right-leaning")
OBJECTIVES = ("dop+", "mpp", "mpd", "shortest", "sl-dop", "max-constituents")
HELD_OUT = 600
MEASURES = ("as_is", "binarised")


class Setting(NamedTuple):
    name: str
    train: list
    test: list
    is_overlapping: bool = False


def settings(data, tuning):
    def read(corpus, **flags):
        return dopframe.read_corpus("syntax", data / corpus, klein_manning=True, **flags)

    craft = read("craft/train", tags=True)
    eve = {name: read("childes/eve.conllu", speaker=name) for name in ("adult", "child")}
    if tuning:
        yield Setting("Eve, adult to child", eve["adult"], eve["child"][::4])
        yield Setting("CRAFT", craft[:-HELD_OUT], craft[-HELD_OUT:])
        return
    tested = {name: [one for n, one in enumerate(said) if n % 4] for name, said in eve.items()}
    eve["all"] = eve["adult"] + eve["child"]
    for target in ("child", "adult"):
        for source, heard in eve.items():
            name = f"Eve, {source} to {target}"
            yield Setting(name, heard, tested[target], source in (target, "all"))
    yield Setting("CRAFT, train to dev", craft, read("craft/dev", tags=True))


def counts(gold, predicted):
    """For each sentence and measure: twice the matched spans, and the gold and predicted ones."""
    rows = []
    for pair in zip(gold, predicted, strict=True):
        spans = dopframe.evaluate("syntax", *([one] for one in pair), unlabelled=True).details
        found = {row["measure"]: row for row in spans["spans"]}
        rows.append(
            [
                (2 * one["matched"], one["gold"] + one["predicted"])
                for one in map(found.get, MEASURES)
            ]
        )
    return np.array(rows)


def f1(rows):
    total = rows.sum(axis=-3)
    return 100 * total[..., 0] / total[..., 1]


def shown(figures):
    return " / ".join(f"{figure:.1f}" for figure in figures)


def baseline(setting, name, **seed):
    lines = dopframe.write("syntax", setting.test, "brackets", baseline=name, **seed)
    return counts(setting.test, [str(line) for line in lines])


def learned(setting, objective=None, leave_out=False, **options):
    model = dopframe.train("syntax", setting.train, unsupervised=True, **options)
    return counts(setting.test, model.parse_all(setting.test, objective, leave_out=leave_out))


def gain(rows, others):
    """With its 95% interval, from a paired bootstrap over sentences."""
    draws = np.random.default_rng(0).integers(len(rows), size=(2000, len(rows)))
    low, high = np.percentile(f1(rows[draws]) - f1(others[draws]), [2.5, 97.5], axis=0)
    figures = zip(f1(rows) - f1(others), low, high, strict=True)
    return " / ".join("{:+.1f} ({:+.1f} to {:+.1f})".format(*one) for one in figures)


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def tune(setting):
    row(setting.name, f"right-branching {shown(f1(baseline(setting, 'right')))}")
    row("estimator", "contiguous", *OBJECTIVES)
    for estimator in ESTIMATORS:
        for contiguous in (False, True):
            options = {"estimator": estimator, "contiguous": contiguous}
            model = dopframe.train("syntax", setting.train, unsupervised=True, **options)
            parses = (model.parse_all(setting.test, objective) for objective in OBJECTIVES)
            row(*options.values(), *(shown(f1(counts(setting.test, one))) for one in parses))


def report(every):
    row("setting", "n", "left", "random", "right", "paper's", "contiguous", "own trees left out")
    for setting in every:
        chance = np.mean([f1(baseline(setting, "random", seed=seed)) for seed in range(10)], axis=0)
        left, right = (f1(baseline(setting, name)) for name in ("left", "right"))
        papers = [f1(learned(setting, **PAPER, contiguous=one)) for one in (False, True)]
        if setting.is_overlapping:
            papers.append(f1(learned(setting, **PAPER, leave_out=True)))
        row(setting.name, len(setting.test), *map(shown, [left, chance, right, *papers]))
    row("setting", "default", "less right-branching", "contiguous", "less right-branching")
    for setting in every:
        right, cells = baseline(setting, "right"), []
        for contiguous in (False, True):
            rows = learned(setting, contiguous=contiguous)
            cells += shown(f1(rows)), gain(rows, right)
        row(setting.name, *cells)
    row(
        "depth",
        *(f"{one.name}{also}" for one in every[:: len(every) - 1] for also in ("", ", contiguous")),
    )
    for depth in (1, 2, 3, 4, 5, 6, None):
        found = (
            learned(setting, **PAPER, max_depth=depth, contiguous=contiguous)
            for setting in (every[0], every[-1])
            for contiguous in (False, True)
        )
        row(depth or "all", *(shown(f1(rows)) for rows in found))


def main():
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("data", type=Path, help="a folder with childes/eve.conllu and craft/")
    options.add_argument("--tuning", action="store_true")
    arguments = options.parse_args()
    logging.disable(logging.WARNING)
    every = list(settings(arguments.data, arguments.tuning))
    if not arguments.tuning:
        report(every)
    for setting in every if arguments.tuning else ():
        tune(setting)


if __name__ == "__main__":
    main()
