"""The schedule of expectation-maximisation that ML-DOP and UML-DOP share."""

from __future__ import annotations

import logging
import random
from collections.abc import Sequence
from typing import Protocol

import numpy as np

log = logging.getLogger("dopframe")

MOST_ITERATIONS = 20
#: The share that stays with the PCFG, so that every rule stays usable.
PCFG_SHARE = 0.05
#: One example in so many is held out from the iterations, to say when to stop.
HELD_OUT = 10
#: A fragment that is expected to be used less often than this is dropped.
LEAST_USE = 1e-9
_CONVERGED = 1e-7


class Fold(Protocol):
    """The fragments of one half, on the examples of the other."""

    def iterate(self) -> tuple[float, float]:
        """One step; returns the log likelihood of the training part and of the held-out part."""

    def undo(self) -> None: ...


def halves_of(size: int, seed: int) -> tuple[list[int], list[int]]:
    order = random.Random(seed).sample(range(size), size)
    return order[::2], order[1::2]


def hold_out(half: list[int]) -> tuple[list[int], list[int]]:
    """The training part and the held-out part."""
    size = -(-len(half) // HELD_OUT) if len(half) > 1 else 0
    return half[size:], half[:size]


def iterate(folds: Sequence[Fold], iterations: int | None) -> None:
    """Without a number of iterations, go on while the held-out likelihood rises."""
    previous = -np.inf, -np.inf
    for iteration in range(1, (iterations or MOST_ITERATIONS) + 1):
        training, held_out = np.sum([fold.iterate() for fold in folds], axis=0).tolist()
        message = "ml iteration %d: log likelihood %.4f in training, %.4f held out"
        log.info(message, iteration, training, held_out)
        if not iterations and held_out < previous[1]:
            log.info("ml keeps iteration %d, whose held-out likelihood is higher", iteration - 1)
            for fold in folds:
                fold.undo()
            break
        if not iterations and training - previous[0] <= -_CONVERGED * training:
            break
        previous = training, held_out
