"""A derivation as users see it: numbered steps, and the fragments that they came in."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from math import isfinite
from typing import Any

from dopframe import Derivation, Example, Tree, UsageError
from dopframe_physics.equations.dimensions import unit_of
from dopframe_physics.equations.equation import Equation, names_of
from dopframe_physics.equations.numerics import precise_value
from dopframe_physics.formats.latex import latex_steps
from dopframe_physics.formats.svg import draw
from dopframe_physics.representation.problem import Problem
from dopframe_physics.representation.proof import GIVEN, LAW, Proof
from dopframe_physics.representation.steps import Step, numbered, text_steps
from dopframe_physics.representation.subscripts import signs_of


@dataclass(frozen=True)
class Solution(Derivation):
    """What `Analysis.derivation` is for physics. The last of its `steps` is the goal.

    Where the goal is unknown and all else has a number, `answer` is its value in SI units. `unit`
    names those, if the givens' units settle them.
    """

    steps: tuple[Step, ...] = ()
    _problem: Problem | None = field(default=None, repr=False, compare=False)
    answer: float | None = None
    unit: str | None = None

    @property
    def assumes(self) -> tuple[str, ...]:
        """The conditions of exemplars that the result rests on, and that were not given."""
        return tuple(dict.fromkeys(step.text for step in self.steps if step.condition))

    @staticmethod
    def of(example: Example) -> Solution:
        """The derivation of an analysis, or of a corpus entry, which is in no fragments."""
        derivation = getattr(example, "derivation", None)
        if isinstance(derivation, Solution):
            return derivation
        if example.tree is None:
            raise UsageError(f"{example.id} has no derivation")
        proof = Proof.from_tree(example.tree)
        signed = signs_of(example.input, proof)
        return solution(proof.under(signed), example.input.under(signed))

    def notes(self) -> list[str]:
        """What it assumes and answers, a line each."""
        notes = [f"assumes {'; '.join(self.assumes)}"] * bool(self.assumes)
        if self.answer is not None and self._problem:
            unit = f" {self.unit}" * (self.unit not in (None, "1"))
            notes.append(f"answer {self._problem.unknown} = {self.answer:.6g}{unit}")
        return notes

    def latex(self) -> str:
        """The steps as an align* environment, for the packages amsmath and xcolor."""
        return latex_steps(self.steps, self.notes())

    def svg(self) -> str:
        """The tree, with each step in the colour of the exemplar that it came from."""
        return draw([("", self.steps, self.notes())])

    def __str__(self) -> str:
        return "\n".join([text_steps(self.steps), *(f"# {note}" for note in self.notes())])

    def _repr_html_(self) -> str:
        return f'<div style="overflow-x:auto">{self.svg()}</div>'

    def _repr_latex_(self) -> str:
        return self.latex()


def solution(proof: Proof, problem: Problem) -> Solution:
    roots = [node for node in proof.from_the_root() if node.role == "root"]
    fragments, origins = tuple(map(_fragment, roots)), tuple(root.origin for root in roots)
    answer = _answer(proof, problem)
    unit = None
    if answer is not None and problem.units:
        unit = unit_of(str(problem.unknown), proof.leaves(), problem.units)
    signed = problem.signed & (problem.names | names_of(node.equation for node in proof.nodes()))
    steps = numbered(proof, problem.given)
    return Solution(fragments, origins, steps, replace(problem, signed=signed), answer, unit)


def _answer(proof: Proof, problem: Problem) -> float | None:
    numbers, root = problem.numbers, proof.equation
    if not problem.unknown or root.operators or root.names - {problem.unknown} - numbers.keys():
        return None
    try:
        values = {name: precise_value(one.right, {}) for name, one in numbers.items()}
        # What rounding leaves of a zero is too small for a float.
        answer = float(precise_value(root.right, values)) + 0.0
    except ArithmeticError:
        return None
    return answer if isfinite(answer) else None


def problem_of(example: Example) -> Problem:
    """With the constants and signs under which an example was read or solved."""
    derivation: Any = getattr(example, "derivation", None)
    problem: Problem = getattr(derivation, "_problem", None) or example.input
    return problem


def _fragment(node: Proof) -> Tree:
    """As it stands in its exemplar."""
    children = [
        _fragment(one) if one.role == "inside" else Tree(_label(one, one.site))
        for one in node.premises
    ]
    return Tree(_label(node), children or [GIVEN if node.origin is None else LAW])


def _label(node: Proof, site: Equation | None = None) -> str:
    return (site or node.printed or node.equation).label
