"""Monte Carlo disambiguation (Scha, Bod and Sima'an 1999, algorithm 3)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from dopframe.contract.options import check_whole
from dopframe.contract.protocols import Candidate, Candidates, Samples
from dopframe.support.errors import UsageError
from dopframe.trees.derivation import Derivation
from dopframe.trees.tree import Tree

#: A million samples, and one.
SMALLEST_ERROR, LARGEST_ERROR = 0.0005, 0.5


@dataclass(frozen=True)
class _Estimated:
    _candidate: Candidate
    figures: Mapping[str, float]

    @property
    def tree(self) -> Tree:
        return self._candidate.tree

    @property
    def log_probability(self) -> float:
        return self._candidate.log_probability

    @property
    def shortest(self) -> int:
        return self._candidate.shortest

    @property
    def derivation(self) -> Derivation:
        return self._candidate.derivation


def monte_carlo(space: Samples, count: int, standard_error: float, seed: int) -> Candidates:
    """The trees that most derivations yield. Each one's share estimates its probability given the
    input, with a variance of at most 1/(4N)."""
    check_whole("a seed", seed, 0, 2**63 - 1)
    is_number = isinstance(standard_error, int | float)
    if not (is_number and SMALLEST_ERROR <= standard_error <= LARGEST_ERROR):
        limits = f"from {SMALLEST_ERROR} to {LARGEST_ERROR}"
        raise UsageError(f"a standard error is a number {limits}, not {standard_error!r}")
    draws = math.ceil(round(1 / (4 * standard_error**2), 6))
    common = {"standard_error": 0.5 / math.sqrt(draws), "samples": draws}
    drawn = space.sample(draws, seed, count)
    return Candidates([_Estimated(tree, {"estimate": n / draws, **common}) for tree, n in drawn])
