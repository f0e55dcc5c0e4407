"""The sampler for models whose fragments are a table, with or without an explicit list.

Inside sums over lengths cost the square of the limit, and most limits are seldom reached. So
attempts start under the cheapest sums, and those that are too long are rejected. Once that has
wasted as much work as better sums would cost, they take over. An accepted attempt has the same
distribution under all of them, so the moment of change does not matter.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dopframe.errors import UsageError
from dopframe.estimators import Weights
from dopframe.fragments import Fragments
from dopframe.generating.collecting import Collector
from dopframe.generating.condition import Condition, Drawn
from dopframe.generating.fixed_point import Diverges
from dopframe.generating.graph import Graph, rule_graph, weighted_graph
from dopframe.generating.growing import Grower
from dopframe.generating.inside import Inside
from dopframe.generating.shortest import fewest_tokens
from dopframe.generating.states import States

#: The most states of required words, and the most sums, at about 24 bytes each.
MAX_STATES, MAX_SUMS = 64, 80_000_000
# Work is counted in the parts that attempts grow.
_MOST_WORK_FOR_SUMS, _MOST_WORK_IN_VAIN = 2_000_000_000, 100_000_000
_TOLERATED_WASTE = 5
_FIRST_BATCH, _LARGEST_BATCH, _TOKENS_IN_A_BATCH = 32, 8192, 1_000_000
# Over the length limit. Even the first keeps the sums of a critical grammar well-conditioned.
_TILTS = (0.25, 3, 9, 27, 81, 243)


class _Plan(NamedTuple):
    states: States
    tilt: float
    work: float
    as_given: bool = False


@dataclass(frozen=True)
class TableSampler:
    fragments: Fragments
    weights: Weights

    def __call__(self, condition: Condition, random: Generator) -> Iterator[Drawn]:
        if np.prod([n + 1.0 for n in condition.required.values()]) > MAX_STATES:
            raise UsageError(
                "too many required words: their counts, each plus one, may multiply to at most "
                f"{MAX_STATES}, as those of six different words do"
            )
        fewest = fewest_tokens(rule_graph(self.fragments), condition)
        graph = weighted_graph(self.fragments, self.weights)
        plans = _plans(graph, condition)
        inside = None
        while plans and inside is None:
            inside = _better(graph, plans, None)
        if inside is None:
            raise UsageError(
                "the model's weights have no finite sum over all lengths; give a lower length limit"
            )
        while True:
            grower = Grower(inside, fewest, random)
            yield from _until_wasteful(grower, plans[0].work if plans else None, random)
            inside = _better(graph, plans, inside)
            assert inside is not None


def _plans(graph: Graph, condition: Condition) -> list[_Plan]:
    """The sums to try, in order."""
    by_words, by_length = States(condition), States(condition, by_length=True)
    if by_words.size * graph.size > MAX_SUMS and condition.required:
        raise UsageError(f"this model is too large to require {condition}; require fewer words")
    tilts = [tilt / condition.max_length for tilt in _TILTS]
    first, *tilted = (_Plan(by_words, tilt, _work(graph, by_words, 30)) for tilt in tilts)
    exact = _Plan(by_length, 0, _work(graph, by_length, 5))
    plans = [first] if condition.required else [_Plan(by_words, 0, 0, as_given=True), first]
    if by_length.size * graph.size > MAX_SUMS or exact.work > _MOST_WORK_FOR_SUMS:
        return [*plans, *tilted]
    return [*plans, *tilted[: int(exact.work / first.work / 2)], exact]


def _work(graph: Graph, states: States, sweeps: int) -> float:
    sweep = graph.size / 2 + 100 * len(graph.levels)
    return sweeps * sweep * states.size + graph.size * states.n_splits / 10


def _better(graph: Graph, plans: list[_Plan], current: Inside | None) -> Inside | None:
    """Use up the next plan: its sums, if they get more attempts accepted than the current ones."""
    plan = plans.pop(0)
    with suppress(Diverges):
        inside = Inside(graph, plan.states, plan.tilt, plan.as_given)
        if current is None or plan.states.by_length or inside.log_bound < current.log_bound + 1:
            return inside
        # The bound is convex in the tilt, so no stronger one will help.
        plans[:] = [later for later in plans if later.states.by_length]
    return current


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
