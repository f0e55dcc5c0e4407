"""A trained model: parsing, scoring and saving."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from typing import Any, cast

from dopframe.analysis import Analysis
from dopframe.components import Suppliers
from dopframe.errors import InputError, NoAnalysis, UsageError
from dopframe.estimators import Weights
from dopframe.example import Example
from dopframe.fragments import Fragments
from dopframe.modality import Modality
from dopframe.modelfile import Stored, write_model
from dopframe.options import Options
from dopframe.parallel import ordered_map
from dopframe.progress import track
from dopframe.protocols import Combination, Objective, Parser, Posteriors, Score, Space
from dopframe.reading import locate
from dopframe.registry import registry
from dopframe.representation import Representation

MAX_K_BEST = 1000

_offering: set[tuple[type, type]] = set()


def _offers(space: object, need: type) -> bool:
    """`isinstance`, remembered for the class: against a protocol it is slow."""
    if (type(space), need) not in _offering and isinstance(space, need):
        _offering.add((type(space), need))
    return (type(space), need) in _offering


class Model:
    """Made by `dopframe.train` and `dopframe.load`; safe to share between threads."""

    def __init__(
        self,
        modality: Modality,
        options: Options,
        suppliers: Suppliers,
        representation: Representation,
        fragments: Fragments,
        weights: Weights,
        combination: Combination,
    ) -> None:
        self.modality = modality
        self.options = options
        self.fragments = fragments
        self._suppliers = suppliers
        self._representation = representation
        self._weights = weights
        self._combination = combination
        self._built: Parser | None = None
        self._lock = threading.Lock()

    @property
    def objective(self) -> str:
        """The objective that `parse` uses by default."""
        return self._representation.objective

    def parse(
        self,
        input: Any,
        objective: str | None = None,
        *,
        prune: bool = True,
        k_best: int = 1,
        **settings: Any,
    ) -> Analysis:
        """Analyse one input: an Example, or any value that the modality accepts.

        Other keywords are the modality's flags.
        """
        example = self._to_parse(input, "1", self.modality.configured(**settings))
        return self._analyse(example, self._objective(objective, k_best), prune, k_best)

    def parse_all(
        self,
        inputs: Iterable[Any],
        objective: str | None = None,
        *,
        prune: bool = True,
        k_best: int = 1,
        jobs: int = 1,
        **settings: Any,
    ) -> Iterator[Analysis]:
        """Analyse many inputs, in order. The results do not depend on `jobs`."""
        if isinstance(inputs, str):
            raise UsageError("parse_all takes a list of inputs; see read_inputs for a file")
        chosen = self._objective(objective, k_best)
        modality = self.modality.configured(**settings)
        examples = [self._to_parse(one, str(n), modality) for n, one in enumerate(inputs, 1)]
        analyse = partial(self._analyse, objective=chosen, prune=prune, count=k_best)
        return track(ordered_map(analyse, examples, jobs), "Parsing", len(examples))

    def score(self, tree: Any) -> Score:
        """The exact probability and shortest derivation of a tree, or of an Example's tree."""
        example = tree if isinstance(tree, Example) else self.modality.to_example(tree, "1")
        try:
            encoded = self._representation.encode(example)
            return self._parser().score(encoded, self._representation.query(example.input))
        except InputError as error:
            raise locate(error, example) from None
        except NoAnalysis:
            return Score(None, None)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model. Whatever interrupts this, a file already at `path` stays whole."""
        stored = Stored(
            self.modality.name,
            asdict(self.options),
            self._suppliers,
            self._representation.state(),
            self.fragments,
            self._weights,
        )
        write_model(path, stored)

    def _parser(self) -> Parser:
        with self._lock:
            if self._built is None:
                self._built = self._combination.build(
                    self.fragments, self._weights, self._representation
                )
            return self._built

    def _objective(self, name: str | None, count: int) -> Objective:
        if not 1 <= count <= MAX_K_BEST:
            raise UsageError(f"k-best must lie between 1 and {MAX_K_BEST}, not {count}")
        objective: Objective = registry().find("objective", name or self.objective)
        return objective

    @staticmethod
    def _to_parse(value: Any, id: str, modality: Modality) -> Example:
        return value if isinstance(value, Example) else Example(id, modality.to_input(value))

    def _space(self, input: Any, prune: bool) -> Space:
        try:
            return self._parser().space(self._representation.query(input), prune)
        except NoAnalysis:
            for query in self._representation.looser_queries(input):
                with suppress(NoAnalysis):
                    return self._parser().space(query, prune)
            raise

    def _analyse(self, example: Example, objective: Objective, prune: bool, count: int) -> Analysis:
        blank = Analysis(example.id, example.input, None, example.source, example.line)
        if example.input is None:
            return replace(blank, reason="the input could not be read")
        representation = self._representation
        try:
            space = self._space(example.input, prune)
            if not all(_offers(space, need) for need in objective.needs):
                raise UsageError(
                    f"the objective {objective.name} is not defined for {self.modality.name}: "
                    f"its analyses offer no {' or '.join(n.__name__ for n in objective.needs)}"
                )
            chosen = objective.choose(space, count)
            if not chosen.trees:
                raise NoAnalysis("the objective chose no tree")
        except InputError as error:
            raise locate(error, example) from None
        except NoAnalysis as failure:
            tree = representation.fallback(example.input) or self.modality.fallback(example.input)
            return replace(blank, tree=tree, reason=str(failure))
        posteriors = cast(Posteriors, space).posteriors if _offers(space, Posteriors) else dict
        best, *others = (
            replace(
                blank,
                tree=representation.decode(candidate.tree, example.input),
                pruned=space.pruned,
                cut_off=chosen.cut_off,
                _candidate=candidate,
                _posteriors=posteriors,
            )
            for candidate in chosen.trees
        )
        return replace(best, alternatives=tuple(others)) if others else best

    def __repr__(self) -> str:
        return f"<Model of {self.modality.name}: {len(self.fragments.roots)} trees, {self.options}>"
