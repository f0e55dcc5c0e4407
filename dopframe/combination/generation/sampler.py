"""The sampler for models whose fragments are a table, with or without an explicit list.

Inside sums over lengths cost the square of the limit, and most limits are seldom reached. So
attempts start under the cheapest sums, and those that are too long are rejected. Once that has
wasted as much work as better sums would cost, they take over. An accepted attempt has the same
distribution under all of them, so the moment of change does not matter.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from dopframe.combination.generation.collecting import Collector
from dopframe.combination.generation.condition import Condition, Drawn
from dopframe.combination.generation.graph import Graph, rule_graph, weighted_graph
from dopframe.combination.generation.growing import Grower
from dopframe.combination.generation.planning import Planner
from dopframe.combination.generation.shortest import fewest_tokens
from dopframe.fragments.table import Fragments
from dopframe.probability.weights import Weights
from dopframe.support.arrays import Floats
from dopframe.support.errors import UsageError

# Work is counted in the parts that attempts grow.
_MOST_WORK_IN_VAIN, _TOLERATED_WASTE = 100_000_000, 5
_FIRST_BATCH, _LARGEST_BATCH, _TOKENS_IN_A_BATCH = 32, 8192, 1_000_000


@dataclass(frozen=True)
class TableSampler:
    fragments: Fragments
    weights: Weights
    longest: float = np.inf

    def __call__(self, condition: Condition, random: Generator) -> Iterator[Drawn]:
        fewest = fewest_tokens(rule_graph(self.fragments), condition)
        return draw(weighted_graph(self.fragments, self.weights), fewest, condition, random)


def draw(graph: Graph, fewest: Floats, condition: Condition, random: Generator) -> Iterator[Drawn]:
    """`fewest` is the length of each label's shortest tree."""
    planner = Planner(graph, condition)
    while planner.next is not None:
        planner.advance()
        if planner.best is not None:
            next_work = None if planner.next is None else planner.next.work
            yield from _until_wasteful(Grower(planner.best, fewest, random), next_work, random)
    raise UsageError("the model's weights have no finite sum, so they are no probabilities")


def _until_wasteful(grower: Grower, next_work: float | None, random: Generator) -> Iterator[Drawn]:
    """Samples, until it pays to do `next_work` for better sums."""
    states = grower.inside.states
    collector = Collector(grower.inside.graph, states, random)
    largest = min(
        _LARGEST_BATCH, max(_FIRST_BATCH, _TOKENS_IN_A_BATCH // states.condition.max_length)
    )
    attempts, used, wasted, in_vain = _FIRST_BATCH, 0, 0, 0
    while True:
        batch = grower.grow(attempts)
        useful = int(np.count_nonzero(batch.is_accepted[batch.items.attempt]))
        lost = len(batch.items.attempt) - useful
        used, wasted, in_vain = used + useful, wasted + lost, 0 if useful else in_vain + lost
        if useful:
            yield from collector.derivations(batch)
        if next_work is not None:
            # While nothing at all is accepted, there is less reason to wait.
            if wasted > _TOLERATED_WASTE * used and wasted + 9 * in_vain > next_work:
                return
        elif in_vain > _MOST_WORK_IN_VAIN:
            raise UsageError(
                f"trees of at most {states.condition.max_length} tokens are too rare in this model "
                "to be met by chance, and that limit is too high to sum over; give a lower one"
            )
        attempts = min(2 * attempts, largest)
