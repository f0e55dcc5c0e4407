"""Running the fragment sweep: a model's semirings, and the memory that a sweep needs."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from dopframe.estimators import Weights
from dopframe.substitution.beam import Swept
from dopframe.substitution.chart import Chart, Layout, lay_out, n_values, new_chart
from dopframe.substitution.forest import Forest
from dopframe.substitution.grammar import Grammar
from dopframe.substitution.semiring import MAX, Semiring, lengths, probabilities
from dopframe.substitution.sweep import Outside, sweep_inside, sweep_outside
from dopframe.substitution.workspace import scratch


class Sweeper:
    """Its charts live in scratch memory: one for lengths and one for probabilities, per thread."""

    def __init__(self, grammar: Grammar, weights: Weights) -> None:
        self.grammar = grammar
        self._weights = weights
        self._widest = int(np.diff(grammar.slices.start).max())

    @cached_property
    def likelihood(self) -> Semiring:
        return probabilities(self.grammar, self._weights, exact=False)

    @cached_property
    def exact_likelihood(self) -> Semiring:
        return probabilities(self.grammar, self._weights, exact=True)

    @cached_property
    def length(self) -> Semiring:
        return lengths(self.grammar)

    def lay_out(self, forest: Forest, spare_items: int = 0) -> Layout:
        return lay_out(self.grammar.slices, forest, spare_items)

    def total(self, semiring: Semiring, forest: Forest) -> float:
        """The log score of all the forest's derivations."""
        return float(self.inside(semiring, forest, self.lay_out(forest)).inside[-1])

    def inside(
        self, semiring: Semiring, forest: Forest, layout: Layout, spare_values: int = 0
    ) -> Chart:
        size = n_values(layout, forest) + spare_values
        chart = new_chart(_name(semiring), layout, size, self._widest)
        sweep_inside(self.grammar.slices, semiring, forest, layout, chart)
        return chart

    def both_ways(
        self, semiring: Semiring, forest: Forest, layout: Layout, spare_values: int = 0
    ) -> Swept:
        chart = self.inside(semiring, forest, layout, spare_values)
        outside = Outside(
            scratch(f"{_name(semiring)} outside", np.float64, n_values(layout, forest)),
            np.empty(len(forest.items)),
            np.empty(len(forest.edges)),
        )
        sweep_outside(self.grammar.slices, semiring, forest, layout, chart, outside)
        return Swept(semiring, chart, outside)


def _name(semiring: Semiring) -> str:
    return "length" if semiring.kind == MAX else "likelihood"
