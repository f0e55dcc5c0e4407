"""Turning the sets of equations that imply a goal into checked derivations, cheapest first."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import islice
from math import inf

from dopframe_physics.combination.grammar.weighing import Piece
from dopframe_physics.combination.search.assembly import Assembler
from dopframe_physics.combination.search.budget import SYMBOLIC_STEP
from dopframe_physics.combination.search.premises import Premises
from dopframe_physics.combination.search.task import Task
from dopframe_physics.equations.structure import related
from dopframe_physics.representation.proof import Proof

#: A price to search by, and a second to order by among equals. Both add up over pieces.
Cost = tuple[float, float]
# For each relation of a set: which of its pieces, and how many times.
_Choice = tuple[tuple[int, int, int], ...]
# An order of substitution may divide by zero where another does not.
_ORDERS_TRIED = 4
_MOST_DETOURS = 60


@dataclass(frozen=True)
class Found:
    proof: Proof
    cost: Cost
    relations: frozenset[int]
    leaves: tuple[int, ...]
    weighed: Piece
    pieces: Sequence[Piece]

    def covers(self, relations: frozenset[int], leaves: tuple[int, ...]) -> bool:
        """Whether another derivation only repeats this one's laws, or adds idle trees."""
        has_same_laws = set(self.leaves) == set(leaves)
        return self.relations < relations or (has_same_laws and len(self.leaves) < len(leaves))


class Search:
    """Keeps one tree for each set of pieces, in order of cost. It may do without assumptions."""

    def __init__(
        self,
        task: Task,
        cost: Callable[[Piece], Cost],
        max_fragments: int,
        prune: bool,
        assumes: bool = True,
    ) -> None:
        self._task = task
        self._cost = cost
        self._max_fragments = max_fragments
        allowed = {
            index: some if assumes else [one for one in some if not task.is_assumed(one)]
            for index, some in task.pieces.items()
        }
        self._pieces = {index: sorted(some, key=cost) for index, some in allowed.items() if some}
        self._premises: dict[bool, Premises] = {}
        self._agenda: list[tuple[Cost, _Choice]] = []
        self._queued: set[_Choice] = set()
        self._detours_left = _MOST_DETOURS if prune else inf
        #: The lowest price of a detour that pruning left out.
        self.cheapest_dropped = inf
        self.found: list[Found] = []

    def explore(self, bound: float, prune: bool) -> None:
        """Queue every set of equations that implies the goal within a price."""
        task = self._task
        if prune not in self._premises:
            usable = task.graph.usable(prune, self._pieces)
            prices = {index: self._cost(self._pieces[index][0])[0] for index in usable}
            self._premises[prune] = Premises(
                task.graph, task.units, prices, task.goal, task.screen.verdict, task.budget, prune
            )
        for relations in self._premises[prune].within(bound):
            self._queue(tuple((relation, 0, 1) for relation in sorted(relations)))

    def confirm(self, is_wanted: Callable[[Cost], bool]) -> None:
        """Build the queued derivations, for as long as the cheapest is wanted."""
        while self._agenda and is_wanted(self._agenda[0][0]):
            self._task.budget.charge(10)
            cost, choice = self._agenda[0]
            needs_more = self._try(cost, choice)
            heappop(self._agenda)
            if needs_more:
                self._queue_detours(cost, choice)
            for place, (relation, rank, times) in enumerate(choice):
                changes = [(relation, rank + 1, times)] * (rank + 1 < len(self._pieces[relation]))
                changes += [(relation, rank, times + 1)] * (needs_more and len(choice) > 1)
                for change in changes:
                    self._queue((*choice[:place], change, *choice[place + 1 :]))

    def _queue_detours(self, cost: Cost, choice: _Choice) -> None:
        """Equations can imply the goal, yet reach it by substitution only by way of another."""
        equations = self._task.equations
        relations = {relation for relation, _, _ in choice}
        names = frozenset[str]().union(*(related(equations[one]) for one in relations))
        for relation, pieces in self._pieces.items():
            if relation not in relations and names & related(equations[relation]):
                self._task.budget.charge(10)
                self._detours_left -= 1
                if self._detours_left >= 0:
                    self._queue(tuple(sorted([*choice, (relation, 0, 1)])))
                else:
                    price = cost[0] + self._cost(pieces[0])[0]
                    self.cheapest_dropped = min(self.cheapest_dropped, price)

    def _chosen(self, choice: _Choice) -> Iterator[Piece]:
        for relation, rank, times in choice:
            yield from [self._pieces[relation][rank]] * times

    def _queue(self, choice: _Choice) -> None:
        if choice not in self._queued:
            self._queued.add(choice)
            prices, seconds = zip(*map(self._cost, self._chosen(choice)), strict=True)
            if len(prices) <= self._max_fragments:
                heappush(self._agenda, ((sum(prices), sum(seconds)), choice))

    def _try(self, cost: Cost, choice: _Choice) -> bool:
        """Add the derivation if there is one. True if these trees are too few to make one."""
        task, pieces = self._task, list(self._chosen(choice))
        relations = frozenset(piece.relation for piece in pieces)
        leaves = tuple(sorted(leaf for piece in pieces for leaf in piece.leaves))
        size = sum(piece.size for piece in pieces)
        if size > self._max_fragments or any(one.covers(relations, leaves) for one in self.found):
            return False
        if task.units_of(leaves) is None:
            return False
        forest = list(map(task.written, pieces))
        task.budget.charge(SYMBOLIC_STEP)
        if not task.can_hold(forest):
            return False
        proofs = islice(Assembler(task.goal, task.budget).proofs(forest), _ORDERS_TRIED)
        rivals = [one.weighed.key for one in self.found if one.leaves == leaves]
        needs_more = not rivals
        for proof in proofs:
            needs_more = False
            task.budget.charge(2 * SYMBOLIC_STEP)
            weighed = task.weigh(proof)
            # Small pieces can rebuild a larger one, and the tree then belongs to that.
            if rivals and (weighed.key in rivals or weighed.size < size):
                continue
            if checked := task.accepted(proof):
                self.found.append(Found(checked, cost, relations, leaves, weighed, pieces))
                break
        return needs_more
