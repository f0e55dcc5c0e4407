"""Solving for the total weight of each label's derivations, which depends on itself."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dopframe.support.arrays import Floats

#: How far a logarithm may be from its image.
TOLERANCE = 1e-9
_MOST_STEPS, _MEMORY = 400, 30
# Extrapolation is trusted only this near to the solution, and this far at a time.
_NEAR, _LONGEST_LEAP = 0.5, 1.0


class Diverges(Exception):
    """The weights have no finite sum, or it was not found."""


def least_fixed_point(image: Callable[[Floats], Floats], size: int) -> None:
    """Iterate a monotone map of logarithms from below; its last call is at the solution.

    Plain steps crawl where a grammar is nearly critical, so Anderson's method extrapolates from
    the latest ones.
    """
    point = np.full(size, -np.inf)
    images: list[Floats] = []
    residuals: list[Floats] = []
    # Each step reaches at least one more label, until all that can be reached are.
    for _ in range(_MOST_STEPS + size):
        following = image(point)
        is_reached = following > -np.inf
        residual = following[is_reached] - point[is_reached]
        error = np.abs(residual).max(initial=0)
        if error < TOLERANCE:
            return
        if not following.max() < 1e6:
            break
        point = following
        if error > _NEAR:
            images, residuals = [], []
            continue
        images = [*images[-_MEMORY:], following[is_reached]]
        residuals = [*residuals[-_MEMORY:], residual]
        if len(images) > 1:
            mixture = np.linalg.lstsq(np.diff(residuals, axis=0).T, residual, rcond=1e-12)[0]
            leap = -mixture @ np.diff(images, axis=0)
            # From below, a leap back means that the steps still grow: it is too early for leaps.
            if residual.min() < -TOLERANCE or leap.sum() > 0:
                point[is_reached] += leap / max(1.0, np.abs(leap).max() / _LONGEST_LEAP)
    raise Diverges
