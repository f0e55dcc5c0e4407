"""A derivation as a list of steps."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from dopframe_physics.equations.equation import Equation, equation
from dopframe_physics.representation.proof import CONDITION, COPY, GENERAL, GIVEN, Proof

#: The keys that a leaf may have.
MARKS = ("condition", "general", "copy")

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_WIDEST_COLUMN = 60
_KINDS = ("law", "mathematical", "substitution")


@dataclass(frozen=True)
class Step:
    """One line of a derivation. Steps count from 1, and `premises` are the numbers of others.

    `origin` names the exemplar that the step was taken from; it is None for a given or a new step.
    A law may be a `condition` of that exemplar, be `general`, or be the `copy` of a general law
    with some subscript.
    """

    number: int
    text: str
    kind: Literal["law", "given", "mathematical", "substitution"]
    premises: tuple[int, ...]
    origin: str | None
    condition: bool = False
    general: bool = False
    copy: str | None = None
    _signed: frozenset[str] = field(default=frozenset(), repr=False, compare=False)

    @property
    def equation(self) -> Any:
        """A sympy Eq over positive symbols, and real ones for the signed quantities."""
        return equation(self.text).under(self._signed).to_sympy()


def numbered(proof: Proof, given: Collection[Equation]) -> tuple[Step, ...]:
    steps: list[Step] = []

    def visit(node: Proof) -> int:
        premises = tuple(map(visit, node.premises))
        word = "" if premises else node.word_among(given)
        kind: Any = GIVEN if word == GIVEN else _KINDS[len(premises)]
        copy = word.removeprefix(COPY) if word.startswith(COPY) else None
        marks = word == CONDITION, word == GENERAL, copy, node.equation.signed
        steps.append(Step(len(steps) + 1, node.equation.text, kind, premises, node.origin, *marks))
        return len(steps)

    visit(proof)
    return tuple(steps)


def step_tables(steps: Sequence[Step]) -> list[dict[str, Any]]:
    """The steps in the keys of the corpus format."""
    return [
        {"id": f"s{step.number}", "eq": step.text}
        | ({"from": [f"s{number}" for number in step.premises]} if step.premises else {})
        | {key: value for key in MARKS if (value := getattr(step, key))}
        for step in steps
    ]


def reason(step: Step) -> str:
    if step.premises:
        return f"from {', '.join(map(str, step.premises))}"
    if step.copy:
        return f"copy {step.copy}"
    return CONDITION if step.condition else GENERAL if step.general else step.kind


def printable(text: str) -> str:
    """A user's text on one line, without what a terminal, XML or TeX would not take as text."""
    return _UNPRINTABLE.sub(" ", text)


def text_steps(steps: Sequence[Step]) -> str:
    width = min(max(len(step.text) for step in steps), _WIDEST_COLUMN)
    lines = []
    for step in steps:
        origin = "" if step.origin is None else f"# {printable(step.origin)}"
        lines.append(f"{step.number:3}. {step.text:{width}}  {reason(step):11}  {origin}".rstrip())
    return "\n".join(lines)
