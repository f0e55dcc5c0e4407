"""A derivation as users see it: numbered steps, and the fragments that they came in."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from dopframe import Derivation, Example, Tree, UsageError
from dopframe_physics.formats.latex import latex_steps
from dopframe_physics.formats.svg import draw
from dopframe_physics.representation.problem import Problem
from dopframe_physics.representation.proof import Proof
from dopframe_physics.representation.steps import Step, numbered, text_steps


@dataclass(frozen=True)
class Solution(Derivation):
    """What `Analysis.derivation` is for physics. The last of its `steps` is the goal."""

    steps: tuple[Step, ...] = ()
    _problem: Problem | None = field(default=None, repr=False, compare=False)

    @staticmethod
    def of(example: Example) -> Solution:
        """The derivation of an analysis, or of a corpus entry, which is in no fragments."""
        derivation = getattr(example, "derivation", None)
        if isinstance(derivation, Solution):
            return derivation
        if example.tree is None:
            raise UsageError(f"{example.id} has no derivation")
        return solution(Proof.from_tree(example.tree), example.input)

    def latex(self) -> str:
        """The steps as an align* environment, for the packages amsmath and xcolor."""
        return latex_steps(self.steps)

    def svg(self) -> str:
        """The tree, with each step in the colour of the exemplar that it came from."""
        return draw([("", self.steps)])

    def __str__(self) -> str:
        return text_steps(self.steps)

    def _repr_html_(self) -> str:
        return f'<div style="overflow-x:auto">{self.svg()}</div>'

    def _repr_latex_(self) -> str:
        return self.latex()


def solution(proof: Proof, problem: Problem) -> Solution:
    roots = [node for node in _parents_first(proof) if node.role == "root"]
    fragments = tuple(_fragment(root, problem) for root in roots)
    origins = tuple(root.origin for root in roots)
    return Solution(fragments, origins, numbered(proof, problem.given), problem)


def constants_of(example: Example) -> frozenset[str]:
    """The constants under which an example was read or solved."""
    derivation: Any = getattr(example, "derivation", None)
    problem: Problem = getattr(derivation, "_problem", None) or example.input
    return problem.constants


def _parents_first(proof: Proof) -> Iterator[Proof]:
    yield proof
    for premise in proof.premises:
        yield from _parents_first(premise)


def _fragment(node: Proof, problem: Problem) -> Tree:
    if not node.premises:
        # An exemplar's law stays a law in its fragment, even where the problem gives it too.
        return node.to_tree(problem.given if node.origin is None else ())
    children = [
        _fragment(one, problem) if one.role == "inside" else Tree((one.site or one.equation).label)
        for one in node.premises
    ]
    return Tree(node.equation.label, children)
