"""Running the fragment sweep: a model's semirings, and the memory that a sweep needs."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dopframe.combination.grammar.forest import Forest
from dopframe.combination.grammar.rules import Grammar
from dopframe.combination.sweep.chart import Chart, Layout, lay_out, n_values, new_chart
from dopframe.combination.sweep.inside_outside import Outside, sweep_inside, sweep_outside
from dopframe.combination.sweep.semiring import MAX, SUM, Semiring, lengths, probabilities
from dopframe.probability.weights import Weights
from dopframe.support.workspace import scratch

_LARGEST_FOR_FLOATS = 1e80


class Swept(NamedTuple):
    """A forest's inside and outside scores in one semiring."""

    semiring: Semiring
    chart: Chart
    outside: Outside


class Sweeper:
    """Its charts live in scratch memory: one for lengths and one for probabilities, per thread."""

    def __init__(self, grammar: Grammar, weights: Weights) -> None:
        self.grammar = grammar
        self.weights = weights
        self.widest = int(np.diff(grammar.slices.start).max())

    @cached_property
    def likelihood(self) -> Semiring:
        return probabilities(self.grammar, self.weights, exact=False)

    @cached_property
    def exact_likelihood(self) -> Semiring:
        return probabilities(self.grammar, self.weights, exact=True)

    @cached_property
    def length(self) -> Semiring:
        return lengths(self.grammar)

    def suited_to(self, forest: Forest) -> Sweeper:
        """This sweeper, or its twin in logarithms where floats would not do for the forest.

        A part of a listed fragment has no weight of its own to bound its relative score.
        """
        if not self.grammar.slices.listed or self.likelihood.kind != SUM:
            return self
        values = self.inside(self.likelihood, forest, self.lay_out(forest)).values
        return self if values.max() < _LARGEST_FOR_FLOATS else self._in_logarithms

    @cached_property
    def _in_logarithms(self) -> Sweeper:
        twin = Sweeper(self.grammar, self.weights)
        twin.likelihood = self.exact_likelihood
        return twin

    def lay_out(self, forest: Forest, spare_items: int = 0) -> Layout:
        return lay_out(self.grammar.slices, forest, spare_items)

    def total(self, semiring: Semiring, forest: Forest) -> float:
        """The log score of all the forest's derivations."""
        return float(self.inside(semiring, forest, self.lay_out(forest)).inside[-1])

    def blank_chart(
        self, semiring: Semiring, forest: Forest, layout: Layout, spare_values: int = 0
    ) -> Chart:
        size = n_values(layout, forest) + spare_values
        return new_chart(_name(semiring), layout, size, self.widest)

    def inside(
        self, semiring: Semiring, forest: Forest, layout: Layout, spare_values: int = 0
    ) -> Chart:
        chart = self.blank_chart(semiring, forest, layout, spare_values)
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
