"""The work of a comparison: train on one split, parse its test items, and count what is right."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dopframe.analysis import Analysis
from dopframe.errors import DopframeError
from dopframe.example import Example
from dopframe.experiments.scores import match_pair
from dopframe.experiments.splits import Split
from dopframe.modality import Match, Modality
from dopframe.model import Model
from dopframe.options import Options
from dopframe.training import train_each


@dataclass(frozen=True)
class Task:
    split: Split
    options: Options
    prune: bool
    objective: str


@dataclass(frozen=True)
class Item:
    """How one test item fared."""

    matches: Mapping[str, Match]
    parsed: bool
    pruned: bool
    cut_off: bool


@dataclass(frozen=True)
class Outcome:
    estimator: str
    n_train: int
    items: Sequence[Item]


class Bench:
    """Does tasks on one set of examples, and keeps the last model for the next task."""

    def __init__(
        self, modality: Modality, examples: Sequence[Example], skip_bad: bool, threads: int = 1
    ) -> None:
        self._modality = modality
        self._examples = examples
        self._skip_bad = skip_bad
        self._threads = threads
        self._lock = threading.Lock()
        self._trainer: tuple[tuple[int, ...], Any] | None = None
        self._last: tuple[Options, Model | DopframeError] | None = None
        self._next = Options()

    def __call__(self, task: Task) -> Outcome:
        model = self._model(task.split.train, task.options)
        gold = [self._examples[position] for position in task.split.test]
        analyses = model.parse_all(gold, task.objective, prune=task.prune, jobs=self._threads)
        items = [self._item(*pair) for pair in zip(gold, analyses, strict=True)]
        return Outcome(str(model.options.estimator), len(model.fragments.roots), items)

    def _wanted(self) -> Iterator[Options]:
        while True:
            yield self._next

    def _model(self, train: tuple[int, ...], options: Options) -> Model:
        with self._lock:
            if self._trainer is not None and self._trainer[0] != train:
                self._trainer = self._last = None
            if self._last is None or self._last[0] != options:
                self._last = None
                if self._trainer is None:
                    examples = [self._examples[position] for position in train]
                    models = train_each(self._modality, examples, self._wanted(), self._skip_bad)
                    self._trainer = train, models
                trainer, self._trainer = self._trainer, None
                try:
                    self._next = options
                    self._last = options, next(trainer[1])
                    self._trainer = trainer
                except DopframeError as refusal:
                    self._last = options, refusal
            if isinstance(found := self._last[1], DopframeError):
                raise found
            return found

    def _item(self, gold: Example, analysis: Analysis) -> Item:
        matches = dict(match_pair(self._modality, gold, analysis))
        return Item(matches, analysis.parsed, analysis.pruned, analysis.cut_off)
