"""What a corpus says of its equations besides their trees. A model keeps it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dopframe_physics.equations.dimensions import Units
from dopframe_physics.equations.equation import Equation
from dopframe_physics.representation.problem import Problem
from dopframe_physics.representation.proof import CONDITION, GIVEN, LAW, Proof
from dopframe_physics.representation.subscripts import signs_of

#: The unit of a quantity that has none stated, or several. It agrees with every other.
ANY = ""


@dataclass
class Theory:
    """A name with two dimensions is two quantities, of which only one may be a constant.

    `constants` has the units in which each name is constant. `words` has that of each leaf's label,
    and `units` those of each label's quantities, where they are known.
    """

    constants: dict[str, set[str]] = field(default_factory=dict)
    signed: set[str] = field(default_factory=set)
    words: dict[str, str] = field(default_factory=dict)
    units: dict[str, dict[str, str]] = field(default_factory=dict)

    def declare(self, problem: Problem, proof: Proof | None) -> None:
        for name in problem.constants:
            self.constants.setdefault(name, set()).add(problem.units.get(name, ANY))
        self.signed |= signs_of(problem, proof) if proof else problem.signs()

    def learn(self, node: Proof, label: str, units: Units) -> None:
        """Take in one step of an exemplar, under the label that the model gives it."""
        if not node.premises:
            # What was given to an exemplar is one of its conditions.
            word = CONDITION if node.word == GIVEN else node.word
            self.words[label] = wider(word, self.words.get(label, word))
        if own := {name: units[name] for name in node.equation.written if name in units}:
            self.units[label] = merged(self.units.get(label, {}), own)

    def units_of(self, one: Equation) -> dict[str, str]:
        return self.units.get(one.label, {})

    def is_constant(self, name: str, unit: str) -> bool:
        units = self.constants.get(name, set())
        return bool(units) and (unit == ANY or bool(units & {unit, ANY}))

    def state(self) -> dict[str, Any]:
        return {
            "constants": sorted(self.constants),
            "constant_units": {name: sorted(some) for name, some in sorted(self.constants.items())},
            "signed": sorted(self.signed),
            "words": self.words,
            "units": {label: dict(sorted(own.items())) for label, own in self.units.items()},
        }

    @staticmethod
    def of_state(state: Mapping[str, Any]) -> Theory:
        """Older models hold only the constants."""
        known = state.get("constant_units", {})
        return Theory(
            {str(name): set(known.get(name, [ANY])) for name in state["constants"]},
            set(state.get("signed", ())),
            dict(state.get("words", {})),
            {label: dict(own) for label, own in state.get("units", {}).items()},
        )


def wider(word: str, other: str) -> str:
    """An equation that one exemplar takes for a law is no mere condition of another."""
    return max(word, other, key=lambda one: (one != CONDITION, one != LAW, one))


def merged(units: Units, others: Units) -> dict[str, str]:
    clashes = {name: ANY for name, unit in others.items() if units.get(name, unit) != unit}
    return {**units, **others, **clashes}


def agree(units: Units, others: Units) -> bool:
    return all(others.get(name, ANY) in (unit, ANY) for name, unit in units.items() if unit != ANY)
