"""Relations: the classes of equivalent equations."""

from __future__ import annotations

from dopframe_physics.combination.grammar.fragments import detached
from dopframe_physics.equations.entailment import equivalent, essential
from dopframe_physics.equations.equation import Equation, Renamed
from dopframe_physics.equations.structure import related


class Relations:
    """Numbers the classes, and has one equation for each, read under some signs."""

    def __init__(self, signed: frozenset[str]) -> None:
        self.signed = signed
        self.equations: list[Equation] = []
        self._numbers: dict[str, int] = {}
        self._alike: dict[frozenset[str], tuple[int, ...]] = {}
        self._copies: dict[tuple[int, frozenset[str]], int] = {}

    def under(self, signed: frozenset[str]) -> Relations:
        """One to add a problem's equations to. The classes stay, so that no weight changes."""
        other = detached(self)
        other.signed = signed
        other.equations = [one.under(signed) for one in self.equations]
        return other

    def number(self, one: Equation) -> int:
        if one.text not in self._numbers:
            self._numbers[one.text] = self._class_of(one.under(self.signed))
        return self._numbers[one.text]

    def number_of_copy(self, copy: Renamed) -> int:
        """Equivalent equations stay so under the same new names, which spares the test."""
        if copy.text not in self._numbers:
            key = self.number(copy.original), essential(copy)
            if key not in self._copies:
                self._copies[key] = self._class_of(copy)
            self._numbers[copy.text] = self._copies[key]
        return self._numbers[copy.text]

    def _class_of(self, one: Equation) -> int:
        names = essential(one)
        alike = self._alike.get(names, ())
        number = next((n for n in alike if _same(self.equations[n], one)), len(self.equations))
        if number == len(self.equations):
            self.equations.append(one)
            self._alike[names] = (*alike, number)
        elif len(one.names - related(one)) < len(self.equations[number].names - names):
            self.equations[number] = one
        return number


def _same(one: Equation, other: Equation) -> bool:
    # What an operator means depends on the problem, so its form has to do.
    if one.operators or other.operators:
        return one.is_respelling(other)
    signed = one.signed | other.signed
    return equivalent(one.under(signed), other.under(signed))
