"""Which inside sums to compute next: from cheap ones that waste attempts to dear ones."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from dopframe.combination.generation.condition import Condition
from dopframe.combination.generation.fixed_point import Diverges
from dopframe.combination.generation.graph import Graph
from dopframe.combination.generation.inside import Inside
from dopframe.combination.generation.states import States
from dopframe.support.errors import UsageError

#: The most sums to hold, at about 24 bytes each.
MAX_SUMS = 80_000_000
_MOST_WORK = 2_000_000_000
# Times the length limit. Even the first keeps the sums of a critical grammar well-conditioned.
_FIRST_TILT, _TILT_STEP = 0.25, 3.0
_STRONGEST_TILT = 100.0


class Plan(NamedTuple):
    states: States
    tilt: float
    #: Its cost, in parts that attempts could grow in the same time.
    work: float
    as_given: bool = False


class Planner:
    """First the model as it is, then tilts that near the best, and last the sums by length."""

    def __init__(self, graph: Graph, condition: Condition) -> None:
        self._graph, self._limit = graph, condition.max_length
        self._by_words, by_length = States(condition), States(condition, by_length=True)
        if condition.required and self._by_words.size * graph.size > MAX_SUMS:
            raise UsageError(f"this model is too large to require {condition}; require fewer words")
        exact = Plan(by_length, 0, self._work(by_length, sweeps=5))
        is_feasible = by_length.size * graph.size <= MAX_SUMS and exact.work <= _MOST_WORK
        self._exact = exact if is_feasible else None
        self._bounds: dict[float, float] = {}
        self.best: Inside | None = None
        self.next = self._first()

    def advance(self) -> None:
        """Carry out the next plan, and keep its sums if they get more attempts accepted."""
        assert self.next is not None
        states, tilt, _, as_given = self.next
        try:
            inside = Inside(self._graph, states, tilt, as_given)
        except Diverges:
            bound = inf
        else:
            bound = inside.log_bound
            if self.best is None or bound < self.best.log_bound:
                self.best = inside
        if tilt:
            self._bounds[tilt] = bound
        self.next = None if states.by_length else self._following()

    def _first(self) -> Plan | None:
        if self._by_words.size == 1:
            return Plan(self._by_words, 0, 0, as_given=True)
        return self._following()

    def _following(self) -> Plan | None:
        tilt, work = self._next_tilt(), self._work(self._by_words, sweeps=30)
        spent = work * len(self._bounds)
        if tilt is None or (self._exact and 2 * spent > self._exact.work):
            return self._exact
        return Plan(self._by_words, tilt, work)

    def _next_tilt(self) -> float | None:
        """The bound is convex in the tilt: go up until it rises, then close in on its minimum."""
        if not self._bounds:
            return _FIRST_TILT / self._limit
        step, tilts = _TILT_STEP / self._limit, sorted(self._bounds)
        best = min(reversed(tilts), key=self._bounds.__getitem__)
        if best == tilts[-1]:
            return max(step, 3 * best) if best < _STRONGEST_TILT else None
        place = tilts.index(best)
        far = max(tilts[max(0, place - 1)], tilts[place + 1], key=lambda tilt: abs(tilt - best))
        return (best + far) / 2 if abs(far - best) > step / 2 else None

    def _work(self, states: States, sweeps: int) -> float:
        sweep = self._graph.size / 2 + 100 * len(self._graph.levels)
        return sweeps * sweep * states.size + self._graph.size * states.n_splits / 10
