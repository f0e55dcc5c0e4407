"""The estimator ml. Its work is in `likelihood`, which needs numba and so loads on first use."""

from __future__ import annotations

from dataclasses import dataclass

from dopframe.estimators import Weights
from dopframe.fragments import Fragments


@dataclass(frozen=True)
class MaximumLikelihood:
    iterations: int | None
    seed: int

    def weigh(self, fragments: Fragments) -> Weights:
        if fragments.unsupervised:
            from dopframe.unsupervised.likelihood import maximise_likelihood
        else:
            from dopframe.estimators.likelihood import maximise_likelihood

        return maximise_likelihood(fragments, self.iterations, self.seed)
