"""Seeded samples from a model."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from math import prod

import numpy as np

from dopframe.combination.generation.condition import Condition, Sampler
from dopframe.combination.substitution import LabelSubstitution
from dopframe.contract.generated import Generated
from dopframe.contract.options import check_whole
from dopframe.generating.realising import realise
from dopframe.model.loading import load
from dopframe.model.model import Model
from dopframe.support.collector import collector_paused
from dopframe.support.errors import PluginError, UsageError
from dopframe.support.progress import track
from dopframe.trees.brackets import escape

#: The most states that the required words may have.
MAX_STATES = 64


def generate(
    model: Model | str | os.PathLike[str],
    n: int = 1,
    *,
    seed: int = 0,
    max_length: int | None = None,
    require: str | Iterable[str] = (),
) -> list[Generated]:
    """Draw `n` trees with their inputs, by the model's probabilities given the conditions.

    A sample has at most `max_length` tokens, by default the most that the modality reads, and has
    each word at least as often as `require` lists it. The first samples do not depend on `n`.
    """
    model = model if isinstance(model, Model) else load(model)
    with collector_paused():
        return list(samples(model, n, seed, max_length, require))


def samples(
    model: Model, n: int, seed: int, max_length: int | None, require: str | Iterable[str]
) -> Iterator[Generated]:
    """`generate`, one sample at a time."""
    check_whole("the number of samples", n, 1, None)
    check_whole("the seed", seed, 0, None)
    sampler = _sampler(model)
    longest = int(min(model.modality.max_length, sampler.longest))
    drawn = sampler(_condition(model, longest, max_length, require), np.random.default_rng(seed))
    for number in track(range(1, n + 1), "Generating", n):
        yield realise(model, next(drawn), f"generated/{number}")


def _sampler(model: Model) -> Sampler:
    if not isinstance(model._combination, LabelSubstitution):
        raise UsageError(
            f"{model.modality.name} cannot generate: its fragments are combined to fit a given "
            "input, not by label substitution, so they define no way to grow a tree from nothing"
        )
    return model._combination.sampler(model.fragments, model._weights)


def _condition(
    model: Model, longest: int, max_length: int | None, require: str | Iterable[str]
) -> Condition:
    max_length = longest if max_length is None else max_length
    check_whole("the length limit", max_length, 1, longest)
    words = (
        list(require)
        if isinstance(require, Iterable) and not isinstance(require, str)
        else [require]
    )
    if not all(isinstance(word, str) for word in words):
        raise UsageError(f"required words are strings, unlike those of {require!r:.60}")
    spellings = {word: _spellings(model, word) for word in model.fragments.words}
    tokens = {token for shares in spellings.values() for token in shares}
    required = Counter(_token(model, word, tokens) for word in words)
    if prod(count + 1 for count in required.values()) > MAX_STATES:
        raise UsageError(
            "too many required words: their counts, each plus one, may multiply to at most "
            f"{MAX_STATES}, as those of six different words do"
        )
    return Condition(max_length, dict(sorted(required.items())), spellings)


def _spellings(model: Model, word: str) -> Mapping[str, float]:
    weights = model._representation.spellings(word)
    if not all(0 < weight < np.inf for weight in weights.values()):
        raise PluginError(f"the spellings of {word!r} must have positive weights")
    total = sum(weights.values())
    return {token: weight / total for token, weight in weights.items()}


def _token(model: Model, word: str, tokens: set[str]) -> str:
    """A required word as the model spells it."""
    for spelled in (word, escape(word)):
        if spelled in tokens:
            return spelled
    representation = model._representation
    encoded = set(representation.encoded_words(escape(word))).intersection(model.fragments.words)
    own = {token for each in encoded for token in representation.spellings(each)}
    if len(own) != 1:
        hint = "; require one word at a time" * (len(word.split()) > 1)
        raise UsageError(f"no tree of the model's corpus has the word {word!r}{hint}")
    return own.pop()
