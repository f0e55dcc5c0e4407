"""The result of parsing one input."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import exp
from typing import Any

from dopframe.contract.protocols import Candidate
from dopframe.trees.derivation import Derivation
from dopframe.trees.example import Example


@dataclass(frozen=True)
class Analysis(Example):
    """An input with the tree that an objective chose, in the user's own labels.

    Where `parsed` is false, `reason` says why and `tree` is a fallback or None. `pruned` and
    `cut_off` say that the result rests on a pruned chart or on a cut-off list of candidates.
    `alternatives` are the runners-up, where more than one tree was asked for.
    """

    reason: str | None = None
    pruned: bool = False
    cut_off: bool = False
    alternatives: tuple[Analysis, ...] = ()
    _candidate: Candidate | None = field(default=None, repr=False, compare=False)
    _posteriors: Callable[[], Mapping[Any, float]] = field(default=dict, repr=False, compare=False)
    _total: Callable[[], float] | None = field(default=None, repr=False, compare=False)

    @property
    def parsed(self) -> bool:
        return self._candidate is not None

    @property
    def log_probability(self) -> float | None:
        """The natural logarithm of the tree's probability, summed over its derivations."""
        return self._candidate.log_probability if self._candidate else None

    @property
    def shortest(self) -> int | None:
        """The fewest fragments from which the tree can be built."""
        return self._candidate.shortest if self._candidate else None

    @property
    def derivation(self) -> Derivation | None:
        """In the labels of the model's representation: the derivation that the objective went by,
        or else a shortest one."""
        return self._candidate.derivation if self._candidate else None

    @property
    def figures(self) -> Mapping[str, float]:
        """What else the objective went by, such as "rank_sum" or a Monte Carlo "estimate"."""
        return getattr(self._candidate, "figures", {})

    @property
    def input_log_probability(self) -> float | None:
        """That of the input, summed over the trees that were not pruned; None if it is unknown."""
        return self._total() if self._total else None

    @property
    def conditional_probability(self) -> float | None:
        """The tree's share of the input's probability."""
        part, whole = self.log_probability, self.input_log_probability
        return None if part is None or whole is None else min(exp(part - whole), 1.0)

    @cached_property
    def posteriors(self) -> Mapping[Any, float]:
        """The probability of each constituent given the input; empty where there are none."""
        return self._posteriors()

    def _repr_svg_(self) -> str | None:
        return self.tree.svg() if self.tree else None
