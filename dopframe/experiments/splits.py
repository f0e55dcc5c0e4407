"""From a grid's corpora to training and test sets: seeded samples, and k-fold divisions."""

from __future__ import annotations

import random
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from typing import Any

from dopframe.errors import InputError, UsageError
from dopframe.example import Example
from dopframe.experiments.grid import Corpora, Grid, corpus_name
from dopframe.modality import Modality
from dopframe.reading import named_corpus, read_corpus


@dataclass(frozen=True)
class Split:
    """Positions among a `Data`'s examples."""

    train: tuple[int, ...]
    test: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Data:
    """The examples of a training and a test corpus, in that order. Grids share it."""

    modality: Modality
    train: str
    test: str
    description: str
    examples: Sequence[Example]
    n_train: int


@dataclass(frozen=True, eq=False)
class Division:
    """One split of the data, or one for each fold. `n_available` counts before sampling."""

    data: Data
    splits: tuple[Split, ...]
    n_available: int


class Library:
    """Reads each corpus once, however many grids use it."""

    def __init__(self, skip_bad: bool, encoding: str | None) -> None:
        self._skip_bad = skip_bad
        self._encoding = encoding
        self._read: dict[tuple[str, object], list[Example]] = {}
        self._data: dict[tuple[int, int], Data] = {}

    def divide(self, grid: Grid, kind: Modality, own: Corpora) -> Division:
        train, test = kind.comparison_corpora()
        train = train if own.train is None else own.train
        # Folds leave a default test set unseen, for final figures.
        test = own.test if own.test is not None or grid.folds else test
        if grid.folds and _identity(test) == _identity(train):
            test = None
        data = self._pair(kind, train, test)
        named = own.test is not None or (grid.folds and own.train is not None)
        size = grid.sample or ("all" if named else kind.sample_size)
        splits, n_available = [], 0
        for split in _folds(data, grid.folds, grid.split_seed) if grid.folds else [_given(data)]:
            short = [n for n in split.test if _fits(data.examples[n], grid.max_length)]
            if not short:
                where = "a fold of " if grid.folds else ""
                raise UsageError(
                    f"{where}{data.test} has no input of length {grid.max_length} or less"
                )
            n_available += len(short)
            splits.append(Split(split.train, _sample(short, size, grid.split_seed)))
        return Division(data, tuple(splits), n_available)

    def _pair(self, kind: Modality, train: Any, test: Any) -> Data:
        training = self._examples(kind, train)
        testing = None if test is None else self._examples(kind, test)
        if (key := (id(training), id(testing))) not in self._data:
            tested = train if test is None else test
            self._data[key] = Data(
                kind,
                corpus_name(train),
                corpus_name(tested),
                known.description if (known := named_corpus(tested)) else "",
                training + (testing or []),
                len(training),
            )
        return self._data[key]

    def _examples(self, kind: Modality, corpus: Any) -> list[Example]:
        if (key := (kind.name, _identity(corpus))) not in self._read:
            examples = read_corpus(kind, corpus, skip_bad=self._skip_bad, encoding=self._encoding)
            if not examples:
                raise InputError("there are no trees", corpus_name(corpus))
            self._read[key] = examples
        return self._read[key]


def _identity(corpus: Any) -> object:
    name = corpus_name(corpus)
    return id(corpus) if name == corpus_name(None) else name


def _given(data: Data) -> Split:
    return Split(tuple(range(data.n_train)), tuple(range(data.n_train, len(data.examples))))


def _folds(data: Data, count: int, seed: int) -> list[Split]:
    order = list(range(len(data.examples)))
    if count > len(order):
        raise UsageError(f"{count} folds need as many trees, and {data.train} has {len(order)}")
    random.Random(seed).shuffle(order)
    folds = [set(order[number::count]) for number in range(count)]
    order.sort()
    return [Split(tuple(n for n in order if n not in fold), tuple(sorted(fold))) for fold in folds]


def _fits(example: Example, limit: int | None) -> bool:
    if limit is None:
        return True
    if isinstance(example.input, Sized):
        return len(example.input) <= limit
    return example.tree is None or len(example.tree.leaves()) <= limit


def _sample(positions: Sequence[int], size: int | str, seed: int) -> tuple[int, ...]:
    if isinstance(size, str):
        return tuple(positions)
    return tuple(sorted(random.Random(seed).sample(positions, min(size, len(positions)))))
