"""Pairing predicted trees with gold ones, where the selection may have been applied to them or not.

The gold tags decide what is punctuation, and so what is too long, for both.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from dopframe import Example, InputError
from dopframe_syntax.corpora.selection import Selection, Sieve, tagged_tokens
from dopframe_syntax.scoring.evalb import require_same


class _Gold(NamedTuple):
    example: Example
    words: list[str]
    kept: list[bool]
    is_scored: bool
    #: Whether a parser that was given the selection would have left it out for its length.
    is_optional: bool


def pair_sentences(
    gold: Sequence[Example], predicted: Sequence[Example], selection: Selection
) -> list[tuple[Example, Example]]:
    """The selected gold sentences with their predictions, both reduced to the same words."""
    sieve, predicted_sieve = Sieve(selection), Sieve(selection)
    pool, reduced = [], []
    for example in gold:
        kept = selection.kept_tokens(example)
        is_scored = sieve.passes(example, kept)
        is_optional = selection.length_fault(kept) is not None
        pool.append(_Gold(example, _words(example), kept, is_scored, is_optional))
        if is_scored:
            reduced.append(_reduced(sieve, example, kept))
    sieve.finish()
    if not reduced:
        raise InputError("the selection leaves no gold tree to score", gold[0].source)
    spoken = [one for one in pool if selection.has_speaker_of(one.example)]
    found = [
        _reduced(predicted_sieve, example, kept)
        for one, example, kept in _align_with_either(spoken, pool, predicted)
        if one.is_scored
    ]
    return list(zip(reduced, found, strict=True))


def _reduced(sieve: Sieve, example: Example, kept: list[bool]) -> Example:
    try:
        return sieve.reduced(example, kept)
    except InputError as error:
        raise error.at(example.source or example.id, example.line) from None


def _align_with_either(
    spoken: Sequence[_Gold], everyone: Sequence[_Gold], predicted: Sequence[Example]
) -> list[tuple[_Gold, Example, list[bool]]]:
    """The predictions are for the chosen speakers, or for everyone."""
    if len(predicted) > len(spoken):
        return list(_align(everyone, predicted))
    try:
        return list(_align(spoken, predicted))
    except InputError as error:
        if len(spoken) == len(everyone):
            raise
        try:
            return list(_align(everyone, predicted))
        except InputError:
            raise error from None


def _align(
    gold: Sequence[_Gold], predicted: Sequence[Example]
) -> Iterator[tuple[_Gold, Example, list[bool]]]:
    """Each prediction with its gold sentence, and with which of its own tokens stay."""
    required = sum(not one.is_optional for one in gold)
    if not required <= len(predicted) <= len(gold):
        raise _miscount(gold, predicted)
    # How many optional sentences have a prediction, and how many have none.
    present, absent = len(predicted) - required, len(gold) - len(predicted)
    position = 0
    for one in gold:
        if one.is_optional and not present:
            continue
        example = predicted[position]
        try:
            kept = _kept_of(_words(example), one)
        except InputError as error:
            if one.is_optional and absent:
                absent -= 1
                continue
            cause = f"{error.cause} (sentence {one.example.id})"
            raise InputError(cause, example.source or example.id, example.line) from None
        present -= one.is_optional
        position += 1
        yield one, example, kept


def _miscount(gold: Sequence[_Gold], predicted: Sequence[Example]) -> InputError:
    scored = sum(one.is_scored for one in gold)
    cause = (
        f"{len(predicted)} predicted trees for {len(gold)} gold trees, {scored} of them selected"
    )
    return InputError(cause, predicted[0].source if predicted else None)


def _kept_of(words: list[str], gold: _Gold) -> list[bool]:
    """Which predicted words stay, if they are the gold ones with all, none or some of the
    punctuation. A parser's failure has no words, and suits any sentence."""
    if not words:
        return []
    if words == gold.words:
        return gold.kept
    bare = list(compress(gold.words, gold.kept))
    if words == bare:
        return [True] * len(words)
    kept: list[bool] = []
    expected = []
    for word, stays in zip(gold.words, gold.kept, strict=True):
        if stays or words[len(kept) : len(kept) + 1] == [word]:
            kept.append(stays)
            expected.append(word)
    require_same(expected, words)
    return kept


def _words(example: Example) -> list[str]:
    return [word for word, _ in tagged_tokens(example)]
