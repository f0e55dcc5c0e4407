"""Ordering trees: the two models of Bod's chapter, and the most probable derivation."""

from __future__ import annotations

from collections.abc import Callable
from functools import cmp_to_key
from typing import Any

from dopframe.contract.protocols import (
    TIE,
    Candidate,
    Candidates,
    LikeliestDerivations,
    LikeliestTrees,
    ShortestTrees,
)

_Criterion = Callable[[Candidate, Candidate], float]


def dop_plus(space: ShortestTrees, count: int) -> Candidates:
    """Definitions 2 and 3 of the chapter, the model of its Table 1."""
    return ranked(space.shortest_trees(count), count, shorter, likelier)


def most_probable_parse(space: LikeliestTrees, count: int) -> Candidates:
    """The model of the chapter's Table 2."""
    return ranked(space.likeliest_trees(count), count, likelier, shorter)


def most_probable_derivation(space: LikeliestDerivations, count: int) -> Candidates:
    by_derivation = by_figure("derivation_log_probability", lowest_first=False)
    return ranked(space.likeliest_derivations(count), count, by_derivation)


def ranked(found: Candidates, count: int, *criteria: _Criterion) -> Candidates:
    def compare(one: Candidate, other: Candidate) -> int:
        for criterion in (*criteria, _precedes, _alphabetical):
            if order := criterion(one, other):
                return 1 if order > 0 else -1
        return 0

    return Candidates(sorted(found.trees, key=cmp_to_key(compare))[:count], found.cut_off)


def shorter(one: Candidate, other: Candidate) -> float:
    return one.shortest - other.shortest


def likelier(one: Candidate, other: Candidate) -> float:
    difference = other.log_probability - one.log_probability
    return difference if abs(difference) > TIE else 0


def by_figure(name: str, lowest_first: bool) -> _Criterion:
    def criterion(one: Any, other: Any) -> float:
        difference = float(one.figures[name] - other.figures[name]) * (1 if lowest_first else -1)
        return difference if abs(difference) > TIE else 0

    return criterion


def _precedes(one: Candidate, other: Candidate) -> float:
    return getattr(one, "precedence", 0) - getattr(other, "precedence", 0)


def _alphabetical(one: Candidate, other: Candidate) -> float:
    left, right = str(one.tree), str(other.tree)
    return (left > right) - (left < right)
