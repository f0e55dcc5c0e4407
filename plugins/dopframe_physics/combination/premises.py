"""Finding the sets of equations that may lead to a goal, from the quantities that they relate.

A quantity is *open* if the goal needs it and no chosen equation has it, or if exactly one has it
and nothing else can be rid of it. Some further equation must then hold it, so the search branches
only over the equations with the rarest open quantity. A set with none open goes to the screen.

Sets of equations and of quantities are bit masks.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from dopframe_physics.combination.budget import Budget
from dopframe_physics.equations.equation import Equation
from dopframe_physics.equations.expressions import Expr, names_in
from dopframe_physics.equations.structure import firm, related
from dopframe_physics.representation.goal import Goal, Verdict


def touched(equation: Equation) -> frozenset[str]:
    """The quantities that an equation can take from another: an integral's variable is one."""
    if not equation.integrals:
        return related(equation)
    return related(equation).union(one.variables[0].name for one in equation.integrals)


def firm_quantities(equations: Mapping[int, Equation]) -> dict[int, frozenset[str]]:
    """What each equation brings in for good, unless another eliminates it.

    A law that goes into two integrals over one range can cancel between them, as a density does
    from a centre of mass. Nothing of such a law is firm, nor of those that go into it.
    """
    lefts: dict[tuple[str, Expr], set[tuple[Expr, int]]] = defaultdict(set)
    for one in equations.values():
        for place, integral in enumerate(one.integrals):
            for name in names_in(integral.function) - names_in(integral.limits[0]):
                lefts[name, integral.limits[0]].add((one.left, place))
    shared = {name for (name, _), found in lefts.items() if len(found) > 1}
    bounds = {name for _, limits in lefts for name in names_in(limits)}
    result = {index: firm(one) for index, one in equations.items()}
    laws = {index: one for index, one in equations.items() if not one.integrals}
    while found := [i for i, law in laws.items() if law.left.is_Symbol and law.left.name in shared]:
        for index in found:
            result[index] = frozenset()
            shared |= laws.pop(index).names - bounds
    return result


def usable(
    equations: Mapping[int, Equation], firmly: Mapping[int, frozenset[str]], goal: Goal
) -> list[int]:
    """Leave out, repeatedly, the equations with a quantity that nothing could eliminate."""
    kept = list(equations)
    allowed = touched(goal.target) | goal.optional
    while True:
        counts = Counter(name for index in kept for name in touched(equations[index]))
        lonely = {name for name, count in counts.items() if count == 1} - allowed
        remaining = [index for index in kept if not firmly[index] & lonely]
        if len(remaining) == len(kept):
            return kept
        kept = remaining


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Premises:
    """Enumerates sets whose prices sum to at most a bound. Each set is met once."""

    def __init__(
        self,
        equations: Sequence[Equation],
        firmly: Mapping[int, frozenset[str]],
        prices: Mapping[int, float],
        goal: Goal,
        verdict: Callable[[Sequence[int]], Verdict],
        budget: Budget,
    ) -> None:
        self._order = sorted(prices, key=lambda index: (prices[index], index))
        self._prices = [prices[index] for index in self._order]
        self._verdict = verdict
        self._budget = budget
        ordered = [equations[index] for index in self._order]
        names = sorted(goal.needed.union(*map(touched, ordered)))
        bit = {name: 1 << position for position, name in enumerate(names)}

        def mask(chosen: Iterable[str]) -> int:
            return sum(bit.get(name, 0) for name in chosen)

        self._needed = mask(goal.needed)
        own = touched(goal.target) if goal.keeps_integral else goal.needed
        self._inner = ~mask(own | goal.optional)
        self._touched = [mask(touched(one)) for one in ordered]
        self._firm = [mask(firmly[index]) & self._inner for index in self._order]
        self._holders = [0] * len(names)
        for position, quantities in enumerate(self._touched):
            for name in _bits(quantities):
                self._holders[name] |= 1 << position

    def within(self, bound: float, prune: bool) -> Iterator[tuple[int, ...]]:
        """Sets that imply the goal, among them all the minimal ones.

        Pruning does not extend a set with more equations than quantities outside the goal: that
        already relates the goal's own quantities in another way.
        """
        prices, touches, firms, holders = self._prices, self._touched, self._firm, self._holders
        inner, charge = self._inner, self._budget.charge
        cheapest = prices[0] if prices else 0

        def extend(
            chosen: tuple[int, ...], seen: int, open: int, allowed: int, left: float
        ) -> Iterator[tuple[int, ...]]:
            allowed &= (1 << bisect_right(prices, left)) - 1
            candidates = self._candidates(open, allowed, left) if open else 0
            if not open:
                for name in _bits(seen):
                    candidates |= holders[name] & allowed
            charge(2 + candidates.bit_count() // 4)
            for position in _bits(candidates):
                allowed ^= 1 << position
                now_open = (open & ~touches[position]) | (firms[position] & ~seen)
                now_left = left - prices[position]
                if now_open and now_left < cheapest:
                    continue
                now_seen = seen | touches[position]
                grown = (*chosen, self._order[position])
                if not now_open:
                    verdict = self._verdict(grown)
                    if verdict is Verdict.IMPLIED:
                        yield grown
                    if verdict is not Verdict.OPEN:
                        continue
                is_saturated = prune and (now_seen & inner).bit_count() < len(grown)
                if now_left >= cheapest and not is_saturated:
                    yield from extend(grown, now_seen, now_open, allowed, now_left)

        return extend((), 0, self._needed, (1 << len(prices)) - 1, bound)

    def _candidates(self, open: int, allowed: int, left: float) -> int:
        """The equations of which one must come next."""
        prices = self._prices
        rarest = common = allowed
        count = allowed.bit_count()
        covered, needed = 0, 0.0
        for name in _bits(open):
            holders = self._holders[name] & allowed
            if not holders:
                return 0
            common &= holders
            if (size := holders.bit_count()) < count:
                rarest, count = holders, size
            if not holders & covered:
                # No equation counted so far can close this quantity, so it takes one more.
                covered |= holders
                needed += prices[(holders & -holders).bit_length() - 1]
        if needed > left:
            return 0
        return common if left < 2 * prices[0] else rarest
