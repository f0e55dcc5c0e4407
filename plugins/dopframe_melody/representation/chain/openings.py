"""The weight of reading a note as the opening of a phrase of each length.

A chain counts notes, so it cannot see how long a phrase lasts. And its features overlap: a rest
shows in several leaves of two notes, which the fragments take as so many independent witnesses. The
weights add the first and discount the second. They are in the query, not in the estimator, so that
pruning sees them too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dopframe_melody.music.melody import Melody
from dopframe_melody.representation.chain.shapes import SIZES, describe_runs
from dopframe_melody.representation.chain.timeline import Timeline
from dopframe_melody.representation.chain.vocabulary import LONGEST, Link, Tally, Vocabulary

# The exponent of each feature's likelihood ratio, and the log odds added for each phrase.
# They were fitted for the depth-1 probability of phrases in essen:train, given their notes.
_CONTEXT, _RHYTHM = 0.31, 0.58
_LEAVES = {"Contour": 0.45, "Period": 0.38, "Rests": 0.11, "Cadence": 0.54, "Leap": 0.17}
_LEAVES |= {"Echo": 0.73, "Repeat": 0.45, "Gap": 0.15, "Motion": 0.79}
_SHAPES = (0.43, 0.56, 0.37)
_BONUS = 0.33
# As if so many more phrases of each length had the shapes of runs in general.
_SMOOTHING = 10

Floats = NDArray[np.float64]
_Marked = tuple[Melody, Sequence[Link]]


@dataclass(frozen=True)
class Openings:
    """Each table holds what is added to the log odds that a phrase starts at a note."""

    contexts: Mapping[str, float]
    #: By the word of a leaf or rhythm, as encoded trees have it.
    words: Mapping[str, float]
    #: For each description of a run, by its count of notes less one and its value.
    shapes: Sequence[Floats]
    #: What each note of a phrase costs, past the most that labels count.
    charge: float

    @staticmethod
    def of(tally: Tally, vocabulary: Vocabulary, songs: Sequence[_Marked]) -> Openings:
        words: dict[str, float] = {}
        for name, roles in tally.words.items():
            inner, start = Counter[str](), Counter[str]()
            for merged, counts in zip((inner, start), roles, strict=True):
                for word, count in counts.items():
                    merged[vocabulary.word(name, word)] += count
            words |= _discounts(inner, start, _LEAVES.get(name.partition(".")[0], _RHYTHM))
        contexts = _discounts(*tally.contexts, _CONTEXT)
        return Openings(contexts, words, list(_shape_odds(songs)), _charge(songs))

    def weights(self, line: Timeline, discounts: Sequence[float]) -> Floats:
        """For each note: the weight of lying inside a phrase, then of opening each length.

        The weights of any one analysis multiply to at most 1.
        """
        values, _ = describe_runs(line)
        odds = np.zeros((line.size, LONGEST + 1))
        odds[:, 1:] = _BONUS + np.array(discounts)[:, None]
        for table, value in zip(self.shapes, values, strict=True):
            odds[:, 1:-1] += table[np.arange(LONGEST - 1), value]
        odds -= odds.max(axis=1, keepdims=True)
        # Each note pays the charge, and its phrase's opening refunds that for the notes it counts.
        weights: Floats = np.exp(odds + self.charge * (np.arange(LONGEST + 1) - 1))
        return weights

    def discount(self, context: str, words: Iterable[object]) -> float:
        """For one note; a position with several readings tells nothing, so it needs none."""
        known = (self.words.get(word, 0.0) for word in words if isinstance(word, str))
        return self.contexts.get(context, 0.0) + sum(known)

    def state(self) -> dict[str, Any]:
        shapes = {f"shape_odds_{n}": table for n, table in enumerate(self.shapes)}
        return {
            "context_odds": self.contexts,
            "word_odds": self.words,
            "charge": self.charge,
            **shapes,
        }

    @staticmethod
    def restored(state: Mapping[str, Any]) -> Openings:
        contexts, words = (
            {word: float(odds) for word, odds in state[name].items()}
            for name in ("context_odds", "word_odds")
        )
        shapes = [
            np.array(state[f"shape_odds_{n}"], np.float64).reshape(LONGEST - 1, size)
            for n, size in enumerate(SIZES)
        ]
        return Openings(contexts, words, shapes, float(state["charge"]))


def _discounts(inner: Counter[str], start: Counter[str], trust: float) -> dict[str, float]:
    """The fragments bring each word's whole likelihood ratio, so the excess is taken back."""
    scale = inner.total() / max(1, start.total())
    return {
        word: (trust - 1) * log(scale * count / inner[word])
        for word, count in start.items()
        if word in inner
    }


def _charge(songs: Sequence[_Marked]) -> float:
    """The rarer overlong phrases are, the more each further note of one must cost.

    A few such phrases teach the chain to stay in its last label, and a long melody in even notes
    then comes out as one phrase. Where a tenth of the phrases are overlong, nothing is charged.
    """
    lengths = [link.left for _, links in songs for link in links if link.is_start]
    share = (sum(length > LONGEST for length in lengths) + 0.1) / (len(lengths) + 1)
    return min(3.0, max(0.0, 0.55 * log(0.1 / share)))


def _shape_odds(songs: Sequence[_Marked]) -> Iterator[Floats]:
    """How much commoner each shape is among phrases than among all runs of as many notes."""
    width = max(SIZES)
    rows = np.arange(len(SIZES) * (LONGEST - 1)).reshape(len(SIZES), 1, LONGEST - 1)
    runs, phrases = np.zeros((2, rows.size * width))
    for melody, links in songs:
        values, exists = describe_runs(Timeline(melody))
        cells = rows * width + values
        is_phrase = np.array([[link.left * link.is_start] for link in links]) == range(1, LONGEST)
        runs += np.bincount(cells[:, exists].ravel(), minlength=len(runs))
        phrases += np.bincount(cells[:, is_phrase].ravel(), minlength=len(runs))
    shape = len(SIZES), LONGEST - 1, width
    tables = zip(runs.reshape(shape), phrases.reshape(shape), SIZES, _SHAPES, strict=True)
    for among_runs, among_phrases, size, trust in tables:
        usual = _shares(among_runs[:, :size] + 0.01)
        yield trust * np.log(_shares(among_phrases[:, :size] + _SMOOTHING * usual) / usual)


def _shares(counts: Floats) -> Floats:
    shares: Floats = counts / counts.sum(axis=1, keepdims=True)
    return shares
