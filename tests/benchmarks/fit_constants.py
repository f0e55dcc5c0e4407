"""Fit the constants of the refined representations, and print each beside the one in use.

    python tests/benchmarks/fit_constants.py cuts ../shared/data/craft
    python tests/benchmarks/fit_constants.py exponents
    python tests/benchmarks/fit_constants.py calibration

None of them sees a test split, nor dev500.mrg.
"""

import sys
from collections import Counter
from math import log
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

import dopframe
from dopframe.cues.charts import marginals
from dopframe.cues.skeletons import FLAT, Shape
from dopframe.model.training import Trainer
from dopframe.registry.manager import find_modality
from dopframe_melody import confidence
from dopframe_melody.music.trees import phrase_starts
from dopframe_melody.representation.chain import openings
from dopframe_melody.representation.chain.features import features_of, leaf_names
from dopframe_melody.representation.chain.representation import _marked
from dopframe_melody.representation.chain.shapes import describe_runs
from dopframe_melody.representation.chain.timeline import Timeline
from dopframe_melody.representation.chain.vocabulary import LONGEST, Tally, Vocabulary
from dopframe_syntax.representation import estimator

CUTS = {
    "CUT_INNER": (0.25, 0.4, 0.55),
    "CUT_PHRASE": (0.5, 0.65, 0.8),
    "CUT_TAG": (0.8, 0.92, 0.97),
}


def cuts(craft):
    """One pass of coordinate search, by F1 on the other short sentences of dev."""
    reserved = {one.input for one in dopframe.read_corpus("syntax", Path(craft, "dev500.mrg"))}
    dev = dopframe.read_corpus("syntax", Path(craft, "dev"))
    gold = [one for one in dev if len(one.input) <= 40 and one.input not in reserved]
    train = dopframe.read_corpus("syntax", Path(craft, "train"))
    trainer, scores = Trainer(find_modality("syntax"), train, False), {}

    def f1(name, value):
        setattr(estimator, name, value)
        if (key := tuple(getattr(estimator, one) for one in CUTS)) not in scores:
            analyses = trainer.model(dopframe.Options()).parse_all(gold)
            scores[key] = dopframe.evaluate("syntax", gold, analyses).f1
        return scores[key]

    for name, values in CUTS.items():
        in_use, found = getattr(estimator, name), {value: f1(name, value) for value in values}
        setattr(estimator, name, best := max(found, key=found.get))
        tried = ", ".join(f"{value}: {score:.2f}" for value, score in found.items())
        print(f"{name}: {best}, in use {in_use}; F1 at {tried}", flush=True)


def exponents():
    """For the likeliest phrases of essen:train given their notes. At depth 1 a phrase scores its
    length's share, times each feature's likelihood ratio to the power of its exponent."""
    songs = list(_marked(dopframe.read_corpus("melody", "essen:train")))
    in_use = {"context": openings._CONTEXT, "rhythm": openings._RHYTHM, **openings._LEAVES}
    in_use |= {f"shape {n}": value for n, value in enumerate(openings._SHAPES)}
    in_use["bonus"] = openings._BONUS
    # With these exponents the tables hold the whole log ratios.
    openings._CONTEXT = openings._RHYTHM = 2
    openings._LEAVES, openings._SHAPES = dict.fromkeys(openings._LEAVES, 2), (1, 1, 1)
    tally = Tally(note for m, links in songs for note in zip(features_of(m), links, strict=True))
    vocabulary = Vocabulary.of(tally)
    ratios = openings.Openings.of(tally, vocabulary, songs)
    lengths = Counter(link.left for _, links in songs for link in links if link.is_start)
    prior = np.array([log((lengths[n] + 0.1) / lengths.total()) for n in range(1, LONGEST)])
    column, cases = {name: n for n, name in enumerate(in_use)}, []
    for melody, links in songs:
        gold = [(n, link.left - 1) for n, link in enumerate(links) if link.is_start]
        if max(less for _, less in gold) >= LONGEST - 1:
            continue
        terms = np.zeros((len(links), LONGEST - 1, len(in_use)), np.float32)
        for note, (context, rhythm, words) in zip(terms, features_of(melody), strict=True):
            note[:, 0] = ratios.contexts.get(context, 0)
            for name, word in zip((context, *leaf_names(context)), (rhythm, *words), strict=True):
                ratio = ratios.words.get(vocabulary.word(name, word), 0)
                note[:, column.get(name.partition(".")[0], 1)] = ratio
        values, _ = describe_runs(Timeline(melody))
        for n, (table, value) in enumerate(zip(ratios.shapes, values, strict=True)):
            terms[:, :, column[f"shape {n}"]] = table[np.arange(LONGEST - 1), value]
        terms[:, :, -1] = 1
        cases.append((terms, sum(terms[at] for at in gold)))
    shape = Shape(FLAT, LONGEST - 1, True, ())

    def loss(weights):
        total, gradient = 0.0, np.zeros(len(weights))
        for terms, observed in cases:
            log_total, shares = marginals(shape, terms @ weights + prior)
            total += log_total - observed @ weights
            gradient += shares.ravel() @ terms.reshape(-1, len(weights)) - observed
        return total / len(cases), gradient / len(cases)

    found = minimize(loss, np.full(len(in_use), 0.5), jac=True, method="L-BFGS-B", tol=1e-5)
    for (name, value), fitted in zip(in_use.items(), found.x, strict=True):
        print(f"{name}: {fitted:.2f}, in use {value}")
    behind = loss(np.array(list(in_use.values())))[0] - found.fun
    print(f"those in use lose {behind:.3f} nats a song")


def calibration():
    """Platt scaling of the boundaries that the default model chooses in essen:dev."""
    gold, rows = dopframe.read_corpus("melody", "essen:dev"), []
    for example, analysis in zip(gold, dopframe.load("melody").parse_all(gold), strict=True):
        shares, right = confidence.start_probabilities(analysis), phrase_starts(example.tree)
        for start in phrase_starts(analysis.tree)[1:]:
            rows.append((shares.get(start, 0), 2 * (start in right) - 1))
    shares, sign = np.array(rows).T

    def loss(constants):
        surest, slope, shift = constants
        odds = np.array([confidence.log_odds(share, surest) for share in shares])
        return np.logaddexp(0, -sign * (slope * odds + shift)).mean()

    found = minimize(loss, [6, 0.5, 0], method="Nelder-Mead").x
    for name, value in zip(("SUREST", "SLOPE", "SHIFT"), found, strict=True):
        print(f"{name}: {value:.2f}, in use {getattr(confidence, name)}")


if __name__ == "__main__":
    {job.__name__: job for job in (cuts, exponents, calibration)}[sys.argv[1]](*sys.argv[2:])
