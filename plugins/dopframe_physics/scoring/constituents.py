"""Comparing a derivation with a gold tree (section 8 of Bod's chapter)."""

from __future__ import annotations

from dopframe import Example, InputError, Match
from dopframe_physics.equations.dependence import Scope
from dopframe_physics.equations.entailment import equivalent, essential
from dopframe_physics.equations.equation import Equation
from dopframe_physics.representation.goal import Goal
from dopframe_physics.representation.proof import Proof
from dopframe_physics.representation.subscripts import signs_of

_Constituent = tuple[int, frozenset[int]]


def match(gold: Example, predicted: Example) -> dict[str, Match]:
    """A constituent is an equation, up to equivalence, with the set of its leaves.

    So a mathematical step adds none. Nor does a lone law count, unless it is the whole tree.
    """
    if gold.tree is None:
        raise InputError(f"the gold entry {gold.id!r} has no steps to compare with")
    expected = Proof.from_tree(gold.tree)
    signed = signs_of(gold.input, expected)
    expected = expected.under(signed)
    found = Proof.from_tree(predicted.tree).under(signed) if predicted.tree else None
    laws = found.leaves() if found else []
    own = (node.equation for node in expected.nodes())
    scope = expected.scope(laws, gold.input.constants, own)
    _check_goals(gold, predicted, expected, scope, signed)
    classes: list[Equation] = []

    def number(one: Equation) -> int:
        general = scope.general(one)
        for index, other in enumerate(classes):
            if essential(other) == essential(general) and equivalent(other, general):
                return index
        classes.append(general)
        return len(classes) - 1

    def units(proof: Proof | None) -> tuple[set[_Constituent], frozenset[int]]:
        if proof is None:
            return set(), frozenset()
        nodes = [node for node in proof.nodes() if len(node.leaves()) > 1] or [proof]
        pairs = [(number(node.equation), frozenset(map(number, node.leaves()))) for node in nodes]
        return set(pairs), pairs[-1][1]

    (constituents, leaves), (found_constituents, found_leaves) = units(expected), units(found)
    return {
        "constituent": Match.of(constituents, found_constituents),
        "leaf": Match.of(leaves, found_leaves),
    }


def _check_goals(
    gold: Example, predicted: Example, proof: Proof, scope: Scope, signed: frozenset[str]
) -> None:
    if not predicted.input:
        return
    goal, other = (one.input.goal.under(signed) for one in (gold, predicted))
    # Brackets keep a root and no goal, so either goal may be unknown, or the one with `const`.
    if gold.input.unknown or predicted.input.unknown:
        is_same = goal.subject == other.subject
    else:
        is_same = goal.sides == other.sides or bool(
            Goal.of(goal, scope).conclusion(other)
            or Goal.of(other, scope).conclusion(proof.equation)
        )
    if not is_same:
        raise InputError(
            f"the goal {predicted.input.goal_text()} differs from {gold.input.goal_text()}, "
            f"that of the gold tree {gold.id!r}"
        )
