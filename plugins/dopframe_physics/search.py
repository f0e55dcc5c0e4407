"""Turning the sets of equations that imply a goal into checked derivations, cheapest first."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import islice

from dopframe_physics.assembly import Assembler
from dopframe_physics.budget import NUMERICAL_TEST, SYMBOLIC_STEP, Budget
from dopframe_physics.checking import assumptions, joint_flaw
from dopframe_physics.equation import Equation
from dopframe_physics.goal import Goal
from dopframe_physics.grammar import Grammar, Piece
from dopframe_physics.inventory import shortest_proof
from dopframe_physics.premises import Premises, usable
from dopframe_physics.proof import Proof
from dopframe_physics.sampling import solutions
from dopframe_physics.screening import Screen

#: A price to search by, and a second to order by among equals. Both add up over pieces.
Cost = tuple[float, float]
# For each relation of a set: which of its pieces, and how many times.
_Choice = tuple[tuple[int, int, int], ...]
# An order of substitution may divide by zero where another does not.
_ORDERS_TRIED = 4


@dataclass(frozen=True)
class Found:
    proof: Proof
    cost: Cost
    relations: frozenset[int]
    leaves: frozenset[int]


class Task:
    """One problem's goal, with the pieces that could serve it."""

    def __init__(
        self,
        grammar: Grammar,
        pieces: Mapping[int, Sequence[Piece]],
        equations: Sequence[Equation],
        goal: Goal,
        given: Sequence[Equation],
        budget: Budget,
    ) -> None:
        self.grammar = grammar
        self.equations = equations
        self.goal = goal
        self.given = [one for one in given if not one.integrals]
        self.budget = budget
        candidates = {index: equations[index] for index, some in pieces.items() if some}
        self.pieces = {index: pieces[index] for index in usable(candidates, goal)}
        self.screen = Screen(goal, equations, budget)
        #: Sets that give the goal with each equation used once. More equations would be idle.
        self.settled: list[frozenset[int]] = []

    def is_settled(self, relations: Sequence[int]) -> bool:
        return any(one.issubset(relations) for one in self.settled)


class Search:
    """Keeps the best derivation for each set of leaves, in order of cost."""

    def __init__(self, task: Task, cost: Callable[[Piece], Cost], max_fragments: int) -> None:
        self._task = task
        self._cost = cost
        self._max_fragments = max_fragments
        self._pieces = {index: sorted(some, key=cost) for index, some in task.pieces.items()}
        prices = {index: cost(some[0])[0] for index, some in self._pieces.items()}
        self._premises = Premises(
            task.equations, prices, task.goal, task.screen.verdict, task.budget
        )
        self._agenda: list[tuple[Cost, _Choice]] = []
        self._queued: set[_Choice] = set()
        self.found: list[Found] = []

    def explore(self, bound: float, prune: bool) -> None:
        """Queue every set of equations that implies the goal within a price."""
        for relations in self._premises.within(bound, prune, self._task.is_settled):
            self._queue(tuple((relation, 0, 1) for relation in sorted(relations)))

    def confirm(self, is_wanted: Callable[[Cost], bool]) -> None:
        """Build the queued derivations, for as long as the cheapest is wanted."""
        while self._agenda and is_wanted(self._agenda[0][0]):
            self._task.budget.charge(10)
            cost, choice = self._agenda[0]
            needs_repeats = self._try(cost, choice)
            heappop(self._agenda)
            for place, (relation, rank, times) in enumerate(choice):
                changes = [(relation, rank + 1, times)] * (rank + 1 < len(self._pieces[relation]))
                changes += [(relation, rank, times + 1)] * (needs_repeats and len(choice) > 1)
                for change in changes:
                    self._queue((*choice[:place], change, *choice[place + 1 :]))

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
        """Add the derivation if there is one. True if it may take using a tree more often."""
        task, pieces = self._task, list(self._chosen(choice))
        relations = frozenset(piece.relation for piece in pieces)
        leaves = frozenset[int]().union(*(piece.leaves for piece in pieces))
        if sum(piece.size for piece in pieces) > self._max_fragments:
            return False
        if any(one.leaves == leaves or one.relations < relations for one in self.found):
            return False
        forest = [shortest_proof(task.grammar, piece) for piece in pieces]
        task.budget.charge(4 * NUMERICAL_TEST)
        if not len(solutions([*task.given, *(one for t in forest for one in assumptions(t))])):
            return False
        proofs = islice(Assembler(task.goal, task.budget).proofs(forest), _ORDERS_TRIED)
        needs_repeats = True
        for proof in proofs:
            needs_repeats = False
            task.budget.charge(2 * SYMBOLIC_STEP)
            if joint_flaw(proof, task.given, task.goal.scope.constants) is None:
                self.found.append(Found(proof, cost, relations, leaves))
                if len(pieces) == len(relations):
                    task.settled.append(relations)
                break
        return needs_repeats
