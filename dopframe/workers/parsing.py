"""Parsing a batch of inputs on workers."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dopframe.combination.substitution import LabelSubstitution
from dopframe.contract.analysis import Analysis
from dopframe.support.errors import DopframeError
from dopframe.support.progress import track
from dopframe.trees.derivation import Derivation
from dopframe.trees.example import Example
from dopframe.trees.tree import Tree
from dopframe.workers.messages import Parcel, Unportable, Work, as_reason
from dopframe.workers.opening import open_pool

if TYPE_CHECKING:
    from dopframe.model.model import Model

_PIECES_A_WORKER = 8
_LARGEST_PIECE = 64


def parse_batch(
    model: Model,
    examples: Sequence[Example],
    objective: str | None,
    *,
    jobs: int,
    scheduler: str | None,
    **how: Any,
) -> Iterator[Analysis]:
    """`Model.parse_all`, on a cluster or on whatever suits the model here.

    The engine's kernels release the GIL, so threads can share one model; other combinations are
    taken to be Python, and get processes.
    """
    # This also refuses bad arguments before any worker starts.
    here = model.parse_all(examples, objective, jobs=jobs, **how)
    suits_threads = isinstance(model._combination, LabelSubstitution)
    if scheduler is None and (jobs == 1 or len(examples) < 2 or suits_threads):
        return here
    parcel = Parcel(
        partial(_Parser, model._open, _as_bytes(model), {"objective": objective, **how})
    )

    def analyses() -> Iterator[Analysis]:
        done = 0
        try:
            for analysis in track(
                _spread(parcel, examples, jobs, scheduler), "Parsing", len(examples)
            ):
                done += 1
                yield analysis
        except Unportable:
            if scheduler is not None:
                raise
            yield from model.parse_all(examples[done:], objective, jobs=jobs, **how)

    return analyses()


def _spread(
    parcel: Parcel, examples: Sequence[Example], jobs: int, scheduler: str | None
) -> Iterator[Analysis]:
    with open_pool(jobs, scheduler) as pool:
        size = min(len(examples) // (_PIECES_A_WORKER * pool.size) + 1, _LARGEST_PIECE)
        pieces = [examples[start : start + size] for start in range(0, len(examples), size)]
        finished = pool.run([Work(parcel, piece) for piece in pieces])
        early: dict[int, Any] = {}
        for index, piece in enumerate(pieces):
            while index not in early:
                early.update([next(finished)])
            if isinstance(results := early.pop(index), Unportable):
                raise results
            if isinstance(results, DopframeError):
                raise DopframeError(f"the inputs from {piece[0].id} on were not parsed: {results}")
            for example, result in zip(piece, results, strict=True):
                if isinstance(result, DopframeError):
                    raise result
                yield _with_input(result, example.input)


class _Parser:
    def __init__(self, load: Callable[[Path], Model], model: bytes, how: Mapping[str, Any]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "model.dop")).write_bytes(model)
            self._model = load(path)
        self._how = how

    def __call__(self, examples: Sequence[Example]) -> list[Analysis | DopframeError]:
        """An error comes after the analyses before it, as it does in one process."""
        results: list[Analysis | DopframeError] = []
        try:
            for analysis in self._model.parse_all(examples, **self._how):
                results.append(_detached(analysis))
        except DopframeError as error:
            results.append(as_reason(error))
        return results


@dataclass(frozen=True)
class _Settled:
    """A Candidate with all its members worked out."""

    tree: Tree
    log_probability: float
    shortest: int
    derivation: Derivation
    figures: Mapping[str, float]


def _detached(analysis: Analysis) -> Analysis:
    """Without its chart, which is large and cannot travel, and without the input."""
    if (one := analysis._candidate) is None:
        return replace(analysis, input=None)
    figures, total = dict(analysis.figures), analysis.input_log_probability
    return replace(
        analysis,
        input=None,
        alternatives=tuple(map(_detached, analysis.alternatives)),
        _candidate=_Settled(one.tree, one.log_probability, one.shortest, one.derivation, figures),
        _posteriors=dict(analysis.posteriors).copy,
        _total=None if total is None else partial(float, total),
    )


def _with_input(analysis: Analysis, input: Any) -> Analysis:
    others = tuple(_with_input(other, input) for other in analysis.alternatives)
    return replace(analysis, input=input, alternatives=others)


def _as_bytes(model: Model) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder, "model.dop"))
        return path.read_bytes()
