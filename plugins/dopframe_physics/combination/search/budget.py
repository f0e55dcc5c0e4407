"""Work is counted in steps and not in seconds, so that a result is the same on every run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from dopframe_physics.equations.equation import Equation
from dopframe_physics.equations.structure import power_law

# What each kind of work counts for. A step is roughly one set of equations looked at. Work is
# charged whether or not its result was cached.
SCALING_TEST = 20
SYMBOLIC_STEP = 1000


def numerical_test(equations: Iterable[Equation]) -> int:
    """Power laws are solved at once; other equations take iterations, and integrals quadrature."""
    return 100 + sum(0 if power_law(one) else 4000 if one.operators else 1000 for one in equations)


class Exhausted(Exception):
    pass


class Budget:
    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.spent = 0

    def charge(self, steps: int) -> None:
        self.spent += steps
        if self.spent > self.limit:
            raise Exhausted

    @contextmanager
    def capped(self, limit: float) -> Iterator[None]:
        """Lower the limit for a while."""
        whole = self.limit
        self.limit = min(whole, limit)
        try:
            yield
        finally:
            self.limit = whole
