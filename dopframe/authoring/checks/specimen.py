"""What the checks of one modality share: a sample of its corpus, a model, and its analyses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from dopframe.authoring.checks.outcomes import Outcome, outcome
from dopframe.authoring.checks.second_process import Repetition, repeat_elsewhere
from dopframe.contract.analysis import Analysis
from dopframe.contract.modality import Modality
from dopframe.model.model import Model
from dopframe.model.reading import read_corpus
from dopframe.model.training import train
from dopframe.trees.example import Example

T = TypeVar("T")

_HOLD_OUT_EVERY = 5
#: How many inputs are parsed, of the training entries and again of those held out.
_PROBES = 3


class Broken(Exception):
    """A check found a breach of the contract."""


class NotApplicable(Exception):
    """A check has nothing to test; the message says why."""


class Specimen:
    """Each member is made on first use, so an error falls to the check that asked for it."""

    def __init__(
        self,
        modality: Modality,
        given: Sequence[Example] | None,
        size: int,
        options: Mapping[str, Any],
        objective: str | None,
        folder: Path,
    ) -> None:
        """`given` stands in for the default corpus, and `folder` is for scratch files."""
        self.modality = modality
        self.given = given
        self.options = options
        self.objective = objective
        self.folder = folder
        self._size = size

    def read(self) -> list[Example]:
        """The corpus's entries that have a tree."""
        given = self.given
        entries = read_corpus(self.modality, self.modality.train) if given is None else given
        return [entry for entry in entries if entry.tree is not None]

    @cached_property
    def corpus(self) -> list[Example]:
        return self.read()

    @cached_property
    def sample(self) -> list[Example]:
        return _spread(self.corpus, self._size)

    @cached_property
    def training(self) -> list[Example]:
        return [entry for n, entry in enumerate(self.sample, 1) if n % _HOLD_OUT_EVERY]

    @cached_property
    def seen_probes(self) -> list[Example]:
        return _short_ones(self.training)

    @cached_property
    def probes(self) -> list[Example]:
        """The entries whose inputs are parsed: `seen_probes`, then some that are held out."""
        return self.seen_probes + _short_ones(self.sample[_HOLD_OUT_EVERY - 1 :: _HOLD_OUT_EVERY])

    def train(self) -> Model:
        return train(self.modality.name, self.training, **self.options)

    @cached_property
    def model(self) -> Model:
        return self.train()

    @cached_property
    def model_file(self) -> Path:
        path = self.folder / "model.dop"
        self.model.save(path)
        return path

    def parse(self, input: Any, model: Model | None = None) -> Analysis:
        return (model or self.model).parse(Example("1", input), self.objective)

    @cached_property
    def analyses(self) -> list[Analysis]:
        return [self.parse(probe.input) for probe in self.probes]

    def outcomes(self, model: Model) -> list[Outcome]:
        return [outcome(self.parse(probe.input, model)) for probe in self.probes]

    @cached_property
    def elsewhere(self) -> Repetition | str:
        """What a second process makes of the same data, or why none can be asked."""
        inputs = [probe.input for probe in self.probes]
        return repeat_elsewhere(
            self.model, self.model_file, self.training, inputs, self.options, self.objective
        )


def _spread(items: Sequence[T], count: int) -> list[T]:
    count = min(count, len(items))
    return [items[n * len(items) // count] for n in range(count)]


def _short_ones(entries: Sequence[Example]) -> list[Example]:
    """A few from the shorter half: the longest inputs can take minutes, and show no more."""
    by_length = sorted(entries, key=lambda entry: len(entry.tree.leaves()) if entry.tree else 0)
    shorter = by_length[: max(_PROBES, len(by_length) // 2)]
    return _spread(shorter[::-1], _PROBES)
