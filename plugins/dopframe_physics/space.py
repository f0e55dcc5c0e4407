"""The derivations of one problem, as the core's objectives ask for them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf

from dopframe import Candidates, NoAnalysis, Tree
from dopframe_physics.budget import Exhausted
from dopframe_physics.grammar import Piece
from dopframe_physics.problem import Problem
from dopframe_physics.search import Cost, Found, Search, Task
from dopframe_physics.solution import Solution, solution

DEFAULT_BUDGET = 3_000_000
#: Without a limit on fragments, the search owes an answer up to the first of these numbers, and
#: goes on towards the second while that takes no more than a share of the budget.
SURE_FRAGMENTS, MOST_FRAGMENTS = 4, 12
_DEEPER_SHARE = 0.25
# What may be spent on work that could be done without.
_SPARE_SHARE = 0.03
# Log probabilities this close may be ties, which are the objective's to break.
_TIE = 1e-7


@dataclass(frozen=True)
class Answer:
    tree: Tree
    log_probability: float
    shortest: int
    derivation: Solution


def _by_size(piece: Piece) -> Cost:
    return piece.size, -piece.log_probability


def _by_probability(piece: Piece) -> Cost:
    return max(-piece.log_probability, 0), piece.size


class Derivations:
    """`is_partial` says that some pieces are not listed."""

    def __init__(self, task: Task, problem: Problem, may_prune: bool, is_partial: bool) -> None:
        self._task = task
        self._problem = problem
        self._may_prune = may_prune
        self._limit = problem.max_fragments or MOST_FRAGMENTS
        self._budget = problem.budget or DEFAULT_BUDGET
        self._is_partial = is_partial
        self.pruned = False

    def shortest_trees(self, count: int) -> Candidates:
        found, cut_off = self._shortest(count)
        return self._candidates(found, cut_off)

    def likeliest_trees(self, count: int) -> Candidates:
        """The shortest derivations set a bound, which leaves few others to look at."""
        shortest, cut_off = self._shortest(count)
        if len(shortest) < count:
            return self._candidates(shortest, cut_off)
        bound = sorted(one.cost[1] for one in shortest)[count - 1] + _TIE
        search = Search(self._task, _by_probability, self._limit, self._may_prune)

        def is_wanted(cost: Cost) -> bool:
            best = search.found[count - 1].cost[0] if len(search.found) >= count else bound
            return cost[0] <= best + _TIE

        self._renew_budget()
        self.pruned = False
        if self._round(search, bound, is_wanted) and len(search.found) >= count:
            return self._candidates(search.found, False)
        trees = {one.weighed.key for one in search.found}
        others = [one for one in shortest if one.weighed.key not in trees]
        return self._candidates([*search.found, *others], True)

    def _shortest(self, count: int) -> tuple[list[Found], bool]:
        search = Search(self._task, _by_size, self._limit, self._may_prune)
        budget = self._task.budget
        self._renew_budget()
        start, size = budget.spent, 0

        def is_wanted(cost: Cost) -> bool:
            is_contender = len(search.found) < count or (
                cost[1] <= search.found[count - 1].cost[1] + _TIE
            )
            return cost[0] <= size and is_contender

        for size in range(1, self._limit + 1):
            is_extra = self._problem.max_fragments is None and size > SURE_FRAGMENTS
            was_pruned = self.pruned
            with budget.capped(start + _DEEPER_SHARE * self._budget if is_extra else inf):
                is_complete = self._round(search, size, is_wanted)
            if search.found and (not is_complete or len(search.found) >= count):
                return search.found, not is_complete
            if not is_complete and is_extra:
                raise self._failure(size - 1, was_pruned)
            if not is_complete:
                raise NoAnalysis(
                    f"undecided: the budget of {self._budget} steps ran out among the derivations "
                    f"of {_fragments(size)}; raise --budget"
                )
        if not search.found:
            raise self._failure(self._limit, self.pruned)
        return search.found, False

    def _renew_budget(self) -> None:
        self._task.budget.limit = self._task.budget.spent + self._budget

    def _round(self, search: Search, bound: float, is_wanted: Callable[[Cost], bool]) -> bool:
        """Search up to a price, and say whether the budget allowed all of it."""
        budget = self._task.budget
        try:
            search.explore(bound, self._may_prune)
            if self._may_prune and not self.pruned:
                self.pruned = not self._explores_unpruned(search, bound)
            search.confirm(is_wanted)
            self.pruned |= search.cheapest_dropped <= bound
        except Exhausted:
            self.pruned = self._may_prune
            # What is queued already is worth a little more work.
            budget.limit = budget.spent + _SPARE_SHARE * self._budget
            with suppress(Exhausted):
                search.confirm(is_wanted)
            return False
        return True

    def _explores_unpruned(self, search: Search, bound: float) -> bool:
        """Look at what pruning left out as well, if that takes little work."""
        budget = self._task.budget
        with suppress(Exhausted), budget.capped(budget.spent + _SPARE_SHARE * self._budget):
            search.explore(bound, False)
            return True
        return False

    def _failure(self, size: int, pruned: bool) -> NoAnalysis:
        is_inexact = pruned or self._is_partial
        return NoAnalysis(
            f"no derivation within {_fragments(size)}{' (after pruning)' * is_inexact}"
        )

    def _candidates(self, found: Sequence[Found], cut_off: bool) -> Candidates:
        answers = []
        for one in found:
            steps = solution(one.proof, self._problem)
            tree = one.proof.to_tree(self._problem.given)
            answers.append(Answer(tree, one.weighed.log_probability, len(steps), steps))
        return Candidates(answers, cut_off or self._is_partial)


def _fragments(count: int) -> str:
    return f"{count} fragment{'s' * (count != 1)}"
