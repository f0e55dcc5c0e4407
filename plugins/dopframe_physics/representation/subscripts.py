"""Subscripts, by which a general law is copied for one body or state."""

from __future__ import annotations

from collections.abc import Iterable

from dopframe_physics.equations.equation import Equation
from dopframe_physics.equations.signs import propagated_signs
from dopframe_physics.representation.problem import Problem
from dopframe_physics.representation.proof import COPY, Proof


def subscripts(names: Iterable[str]) -> list[str]:
    """Those of v_1, of F_net_1 (net_1 and 1) and of Delta_x_1 (1 alone)."""
    found = set()
    for name in names:
        parts = name.split("_")[2 if name.lower().startswith("delta_") else 1 :]
        found |= {"_".join(parts[start:]) for start in range(len(parts))}
    return sorted(found - {""})


def stems(law: Equation, subscript: str) -> dict[str, str]:
    """For each name of a copy that bears the subscript, the name in the general law."""
    mark = f"_{subscript}"
    return {name: name.removesuffix(mark) for name in law.written if name.endswith(mark)}


def signs_of(problem: Problem, proof: Proof, others: Iterable[str] = ()) -> frozenset[str]:
    """The signed quantities of an entry: those listed, those that its equations leave no choice,
    and their copies."""
    signed = problem.signs(others)
    signed |= propagated_signs([*problem.given, *proof.leaves()], ())
    for node in proof.nodes():
        if node.word.startswith(COPY):
            copied = stems(node.equation, node.word.removeprefix(COPY))
            signed |= {name for name, stem in copied.items() if stem in signed}
    return signed - problem.positive
