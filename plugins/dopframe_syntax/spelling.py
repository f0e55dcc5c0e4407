"""Guessing a word's tag from its spelling, with a log-linear model trained on the rare words."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_LONGEST_SUFFIX, _LONGEST_PREFIX = 5, 3
_EPOCHS, _BATCH, _RATE, _DECAY = 6, 256, 0.25, 0.02
_RUN = re.compile(r"(.)\1+")


def _features(word: str, lower_tag: str, initial: bool) -> list[str]:
    """Always as many, in any script. `lower_tag` is the usual tag of the word in another case."""
    lower = word.lower()
    kinds = "".join(
        "9" if c.isdigit() else "A" if c.isupper() else "a" if c.isalpha() else c for c in word
    )
    shape = _RUN.sub(r"\1", kinds)[:6]
    place = "first" if initial else "later"
    return [
        "any",
        f"shape {shape}",
        f"start {place} {kinds[:2]}",
        f"length {min(len(word), 8)} {shape[:2]}",
        f"hyphen {'-' in word} digit {'9' in kinds} {kinds[-1:]}",
        f"elsewhere {lower_tag} {place} {kinds[:2]}",
        f"ending {shape[:2]} {word[-1:]}",
        *(f"suffix {n} {lower[-n:]}" for n in range(1, _LONGEST_SUFFIX + 1)),
        *(f"prefix {n} {lower[:n]}" for n in range(1, _LONGEST_PREFIX + 1)),
    ]


#: A word, the usual tag of its other cases or "", and whether it starts the sentence.
Spelling = tuple[str, str, bool]


@dataclass(frozen=True)
class Guesser:
    #: Row 0 of the weights is zero, and serves for features that training did not see.
    rows: Mapping[str, int]
    weights: NDArray[np.float32]

    def probabilities(self, spelling: Spelling) -> list[float]:
        scores = self.weights[[self.rows.get(name, 0) for name in _features(*spelling)]].sum(axis=0)
        result: list[float] = _softmax(scores.astype(np.float64)).tolist()
        return result


def _softmax(scores: NDArray[np.floating]) -> NDArray[np.floating]:
    powers = np.exp(scores - scores.max(axis=-1, keepdims=True))
    normalised: NDArray[np.floating] = powers / powers.sum(axis=-1, keepdims=True)
    return normalised


def train_guesser(spellings: Sequence[Spelling], tags: Sequence[int], n_tags: int) -> Guesser:
    """Adagrad on minibatches, in a fixed random order."""
    features = [_features(*spelling) for spelling in spellings]
    counts = Counter(name for names in features for name in names)
    rows = {name: row for row, name in enumerate((n for n in counts if counts[n] > 1), 1)}
    active = np.array([[rows.get(name, 0) for name in names] for names in features], np.int64)
    weights = np.zeros((len(rows) + 1, n_tags), np.float32)
    squares = np.full_like(weights, 0.1)
    targets, random = np.array(tags), np.random.default_rng(0)
    # A small corpus gets as many steps as a large one's epoch, so that it converges too.
    epochs = max(_EPOCHS, 50 * _BATCH // max(len(targets), _BATCH))
    for _ in range(epochs if len(targets) else 0):
        order = random.permutation(len(targets))
        for batch in np.array_split(order, -(-len(order) // _BATCH)):
            error = _softmax(weights[active[batch]].sum(axis=1))
            error[np.arange(len(batch)), targets[batch]] -= 1
            used = active[batch].ravel()
            by_row = np.argsort(used, kind="stable")
            touched, starts = np.unique(used[by_row], return_index=True)
            gradient = np.add.reduceat(error[by_row // active.shape[1]], starts)
            gradient += _DECAY * weights[touched]
            squares[touched] += gradient**2
            weights[touched] -= _RATE * gradient / np.sqrt(squares[touched])
            weights[0] = 0
    return Guesser(rows, weights)
