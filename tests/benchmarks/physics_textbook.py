"""physics-textbook in ten folds, and its speed beside that of the default corpus.

`folds` derives each held-out example, and wrong goals made from it. `speed` times both corpora in
one process, with cold caches for each problem. Times are CPU seconds.
"""

import argparse
import random
import re
import sys
import time
from collections import Counter
from pathlib import Path
from statistics import mean, median

from physics_scale import FALSE_GOALS, bare_problems

import dopframe
from dopframe_physics import Solution

sys.path.insert(0, str(Path(__file__).parents[1]))
from physics.mutation import wrong_goals

FOLDS = 10


def timed(model, problem):
    started = time.process_time()
    analysis = model.parse(problem)
    return time.process_time() - started, analysis


def laws(example):
    """The leaves that are not given, as texts; a copy counts as its general law."""
    leaves = (step for step in Solution.of(example).steps if step.kind == "law")
    return {
        re.sub(rf"_{step.copy}\b", "", step.text) if step.copy else step.text for step in leaves
    }


def wrong_problems(example):
    goal, *given = str(example.input).split("; ")
    return ["; ".join([wrong, *given]) for wrong in wrong_goals(goal)]


def folds(corpus, numbers):
    """The folds are those of `dopframe compare --folds 10`."""
    order = list(range(len(corpus)))
    random.Random(0).shuffle(order)
    counts = Counter()
    for fold in numbers:
        held_out = sorted(order[fold::FOLDS])
        training = [one for n, one in enumerate(corpus) if n not in held_out]
        model, known = dopframe.train("physics", training), set().union(*map(laws, training))
        for example in (corpus[n] for n in held_out):
            analysis = model.parse(example)
            kind = "known laws" if laws(example) <= known else "some law unknown"
            counts.update([kind, *[f"{kind}, derived"] * analysis.parsed])
            if not analysis.parsed:
                if kind == "known laws":
                    print(f"missed {example.id}: {analysis.reason}", flush=True)
                continue
            counts["derived, with an assumption"] += bool(analysis.derivation.assumes)
            for problem in wrong_problems(example):
                counts["wrong goals"] += 1
                if (wrong := model.parse(problem)).parsed:
                    assumes = wrong.derivation.assumes
                    counts[f"wrong goals derived, with{'out' * (not assumes)} an assumption"] += 1
                    print(f"derived {problem}, assuming {assumes}", flush=True)
    for name, count in sorted(counts.items()):
        print(f"{count:4} {name}")


def report(name, model, problems):
    seconds, analyses = zip(*(timed(model, problem) for problem in problems), strict=True)
    derived = sum(analysis.parsed for analysis in analyses)
    print(
        f"{name:42} {derived:3} of {len(problems):3} derived, median {median(seconds):.3f} s, "
        f"mean {mean(seconds):.3f} s, longest {max(seconds):.2f} s",
        flush=True,
    )


def prepared(corpus):
    started = time.process_time()
    model = dopframe.train("physics", corpus)
    model.parse("F = m*a")
    print(f"preparing {corpus}: {time.process_time() - started:.1f} s")
    return model


def speed():
    default = prepared("physics:train")
    report("physics:test", default, bare_problems())
    report("four false goals", default, FALSE_GOALS)
    whole = prepared("physics-textbook")
    corpus = dopframe.read_corpus("physics", "physics-textbook")
    report("four false goals", whole, FALSE_GOALS)
    report("its own problems", whole, corpus)
    test = dopframe.read_corpus("physics", "physics-textbook:test")
    report("wrong goals of its test split", whole, [p for e in test for p in wrong_problems(e)])
    report("physics-textbook:test", prepared("physics-textbook:train"), test)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["folds", "speed"])
    parser.add_argument("folds", type=int, nargs="*", default=range(FOLDS), help="only these")
    parser.add_argument("--corpus", default="physics-textbook")
    arguments = parser.parse_args()
    if arguments.what == "folds":
        folds(dopframe.read_corpus("physics", arguments.corpus), arguments.folds)
    else:
        speed()
