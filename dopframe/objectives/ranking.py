"""The two models of Bod's chapter: simplicity before likelihood, and the reverse."""

from __future__ import annotations

from collections.abc import Callable
from functools import cmp_to_key

from dopframe.protocols import Candidate, Candidates, LikeliestTrees, ShortestTrees

#: Log probabilities this close are equal but for rounding.
TIE = 1e-9

_Criterion = Callable[[Candidate, Candidate], float]


def dop_plus(space: ShortestTrees, count: int) -> Candidates:
    """Definitions 2 and 3 of the chapter, the model of its Table 1."""
    return _ranked(space.shortest_trees(count), count, _shorter, _likelier)


def most_probable_parse(space: LikeliestTrees, count: int) -> Candidates:
    """The model of the chapter's Table 2."""
    return _ranked(space.likeliest_trees(count), count, _likelier, _shorter)


def _ranked(found: Candidates, count: int, first: _Criterion, second: _Criterion) -> Candidates:
    def compare(one: Candidate, other: Candidate) -> int:
        order = first(one, other) or second(one, other) or _alphabetical(one, other)
        return (order > 0) - (order < 0)

    return Candidates(sorted(found.trees, key=cmp_to_key(compare))[:count], found.cut_off)


def _shorter(one: Candidate, other: Candidate) -> float:
    return one.shortest - other.shortest


def _likelier(one: Candidate, other: Candidate) -> float:
    difference = other.log_probability - one.log_probability
    return difference if abs(difference) > TIE else 0


def _alphabetical(one: Candidate, other: Candidate) -> float:
    left, right = str(one.tree), str(other.tree)
    return (left > right) - (left < right)
