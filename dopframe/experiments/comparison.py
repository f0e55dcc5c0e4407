"""Accuracy by fragment depth and objective, as in Tables 1 and 2 of Bod's chapter."""

from __future__ import annotations

import os
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

from dopframe.components import choose_components
from dopframe.errors import InputError, UsageError
from dopframe.example import Example
from dopframe.experiments.scores import Scores, score_pairs
from dopframe.modality import Modality
from dopframe.model import Model
from dopframe.options import Options
from dopframe.progress import track
from dopframe.reading import named_corpus, read_corpus
from dopframe.registry import find_modality, registry
from dopframe.training import train_each

DEPTHS = (1, 2, 3, None)
OBJECTIVES = ("dop+", "mpp")


@dataclass(frozen=True)
class Cell:
    """One figure of a comparison, with what it was measured on.

    `n_test` of the test corpus's `n_available` items were parsed. The last three counts say how
    many of those got no analysis, or one that rests on pruning or a cut-off candidate list.
    """

    modality: str
    max_depth: int | None
    objective: str
    scores: Scores
    measure: str
    representation: str
    estimator: str
    train: str
    test: str
    data: str
    n_train: int
    n_test: int
    n_available: int
    seed: int
    n_unparsed: int
    n_pruned: int
    n_cut_off: int

    def as_dict(self) -> dict[str, Any]:
        """The flat object that `--format json` prints."""
        record = {field.name: getattr(self, field.name) for field in fields(self)}
        record |= self.scores.as_dict()
        return {key: value for key, value in record.items() if key not in ("scores", "n")}


def compare(
    modalities: str | Sequence[str] = (),
    *,
    train: Any = None,
    test: Any = None,
    depths: Sequence[int | None] = DEPTHS,
    objectives: Sequence[str] = OBJECTIVES,
    representation: str = "refined",
    estimator: str | None = None,
    full: bool = False,
    prune: bool = True,
    seed: int = 0,
    jobs: int = 1,
    skip_bad: bool = False,
    encoding: str | None = None,
) -> list[Cell]:
    """Train at each depth (None is no limit), parse with each objective, and score.

    By default this covers every modality that has default corpora, on a seeded sample of each test
    set; `full` uses all of it, as does naming a `test` corpus. dop+ is always among the objectives.
    """
    kinds = _modalities([modalities] if isinstance(modalities, str) else modalities, train, test)
    objectives = list(dict.fromkeys(objectives if "dop+" in objectives else ["dop+", *objectives]))
    variants = [
        Options(representation=representation, estimator=estimator, max_depth=depth)
        for depth in dict.fromkeys(depths)
    ]
    # A misspelt name should fail now, and not minutes into the run.
    for objective in objectives:
        registry().find("objective", objective)
    for kind in kinds:
        for options in variants:
            choose_components(kind.name, options)

    def cells(kind: Modality) -> Iterator[Cell]:
        corpora = _corpora(kind, train, test)
        training, available = (
            read_corpus(kind, corpus, skip_bad=skip_bad, encoding=encoding) for corpus in corpora
        )
        for corpus, examples in zip(corpora, (training, available), strict=True):
            if not examples:
                raise InputError("there are no trees", _name(corpus))
        gold = available if full or test is not None else _sample(available, kind.sample_size, seed)
        models = train_each(kind, training, variants, skip_bad)
        for model in track(models, f"{kind.name}, by depth", len(variants)):
            for objective in objectives:
                scores, caveats = _measure(model, gold, objective, prune, jobs)
                yield Cell(
                    modality=kind.name,
                    max_depth=model.options.max_depth,
                    objective=objective,
                    scores=scores,
                    measure=kind.measure,
                    representation=representation,
                    estimator=str(model.options.estimator),
                    train=_name(corpora[0]),
                    test=_name(corpora[1]),
                    data=known.description if (known := named_corpus(corpora[1])) else "",
                    n_train=len(model.fragments.roots),
                    n_test=len(gold),
                    n_available=len(available),
                    seed=seed,
                    **caveats,
                )

    return [cell for kind in kinds for cell in cells(kind)]


def _modalities(names: Sequence[str], train: Any, test: Any) -> list[Modality]:
    kinds = [find_modality(name) for name in dict.fromkeys(names)]
    if (train is not None or test is not None) and len(kinds) != 1:
        raise UsageError("name exactly one modality to compare on corpora of your own")
    for kind in kinds:
        if any(corpus is None for corpus in _corpora(kind, train, test)):
            raise UsageError(f"{kind.name} has no default corpora; give --train and --test")
    known = registry().offers("modality").values()
    return kinds or [kind for kind in known if all(kind.comparison_corpora())]


def _corpora(modality: Modality, train: Any, test: Any) -> tuple[Any, Any]:
    default_train, default_test = modality.comparison_corpora()
    return default_train if train is None else train, default_test if test is None else test


def _sample(examples: list[Example], size: int, seed: int) -> list[Example]:
    chosen = random.Random(seed).sample(range(len(examples)), min(size, len(examples)))
    return [examples[index] for index in sorted(chosen)]


def _name(corpus: Any) -> str:
    return os.fspath(corpus) if isinstance(corpus, str | os.PathLike) else "given examples"


def _measure(
    model: Model, gold: Sequence[Example], objective: str, prune: bool, jobs: int
) -> tuple[Scores, dict[str, int]]:
    caveats: Counter[str] = Counter()

    def pairs() -> Iterator[tuple[Example, Example]]:
        analyses = model.parse_all(gold, objective, prune=prune, jobs=jobs)
        for example, analysis in zip(gold, analyses, strict=True):
            caveats["n_unparsed"] += not analysis.parsed
            caveats["n_pruned"] += analysis.pruned
            caveats["n_cut_off"] += analysis.cut_off
            yield example, analysis

    return score_pairs(model.modality, pairs()), caveats
