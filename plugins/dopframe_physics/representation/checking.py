"""Checking derivations: those that are read, and those that the search builds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import sympy

from dopframe_physics.equations.algebra import eliminated, substituted
from dopframe_physics.equations.dependence import Scope
from dopframe_physics.equations.entailment import follows, spans
from dopframe_physics.equations.equation import CONST, Equation
from dopframe_physics.equations.notation.expressions import Derivative, names_in
from dopframe_physics.equations.points import linearised
from dopframe_physics.equations.sampling import solutions
from dopframe_physics.equations.structure import related
from dopframe_physics.representation.proof import Proof

_POSITIVE = "as a quantity is positive unless it is listed under signed"


def first_flaw(
    proof: Proof, scope: Scope, numbers: Sequence[Equation] = ()
) -> tuple[Proof, str] | None:
    """The first step that does not follow, and why. Given `numbers` may pick one of two roots."""
    needed: Sequence[Equation] = ()
    for node in proof.nodes():
        premises = [one.equation for one in node.premises]
        if flaw := _step_flaw(node.equation, premises, scope):
            if not (numbers and _picks_a_root(node.equation, premises, numbers)):
                return node, flaw
            needed = numbers
    if joint_flaw(proof, (), scope.constants, needed) is None:
        return None
    flaws = ((node, joint_flaw(node, (), scope.constants, needed)) for node in proof.nodes())
    return next((node, flaw) for node, flaw in flaws if flaw)


def _picks_a_root(
    claim: Equation, premises: Sequence[Equation], numbers: Sequence[Equation]
) -> bool:
    is_root = len(premises) == 1 and follows(premises[0], [claim])
    return is_root and follows(claim, [*premises, *numbers])


def _step_flaw(claim: Equation, premises: Sequence[Equation], scope: Scope) -> str | None:
    if CONST in claim.names:
        return f"uses {CONST}, which can stand only in a goal"
    if not related(claim) and claim.difference == 0:
        return "says nothing: its two sides are the same"
    if not premises:
        if len(solutions([scope.general(claim)])):
            return None
        if len(claim.names) == 1 and claim.difference.atoms(sympy.Function):
            return "cannot hold exactly; for an approximation, write the law that it leads to"
        return f"cannot hold, {_POSITIVE}"
    readings = list(_readings(premises))
    if any(follows(scope.general(claim), list(map(scope.general, one))) for one in readings):
        return None
    for reading in readings:
        varying = {name for premise in reading for name in scope.varying(premise)}
        if varying and follows(claim, reading):
            return _too_early(varying)
    if len(premises) == 2 and not len(solutions(premises)):
        return f"rests on a contradiction between {premises[0]} and {premises[1]}, {_POSITIVE}"
    cause = f"does not follow from {' and '.join(map(str, premises))}"
    for name in sorted(claim.signed):
        if follows(_positive(claim, name), [_positive(one, name) for one in premises]):
            return f"{cause} unless {name} > 0 is given"
    return cause


def _positive(one: Equation, name: str) -> Equation:
    return one.under(one.signed - {name})


def _readings(premises: Sequence[Equation]) -> Iterator[Sequence[Equation]]:
    """The premises as they stand, and each way of putting one under the other's operator."""
    yield premises
    for target, source in (premises, premises[::-1]) if len(premises) == 2 else ():
        if target.operators:
            if literal := substituted(target, source):
                yield [literal]
            for name in sorted(target.names & related(source)):
                if step := eliminated(target, source, name):
                    yield [step.result]


def pointwise(proof: Proof) -> list[Equation]:
    """What must hold at one point: the leaves, with operators standing in by their values."""
    return [
        node.equation
        for node in proof.nodes()
        if not node.equation.operators and (not node.premises or _evaluates(node))
    ]


def _evaluates(node: Proof) -> bool:
    return not node.equation.operators and any(one.equation.operators for one in node.premises)


def joint_flaw(
    proof: Proof,
    given: Sequence[Equation],
    constants: frozenset[str],
    numbers: Sequence[Equation] = (),
) -> str | None:
    """What is wrong with steps that each follow, once all that they rest on holds together.

    The `numbers` hold at one point, and so have no say under an integral or derivative.
    """
    system = [*pointwise(proof), *numbers, *(one for one in given if not one.operators)]
    if not len(solutions(system)):
        return "rests on laws and conditions that contradict each other, or on a division by zero"
    for node in proof.nodes():
        claim = node.equation
        if node.premises and not claim.operators and not follows(claim, system, exactly=False):
            return f"rests on a division by zero or a dropped sign in {claim}"
    return _integration_flaw(proof, given, constants)


def _integration_flaw(
    proof: Proof, given: Sequence[Equation], constants: frozenset[str]
) -> str | None:
    """The laws under an integral must hold over its whole range, and not just at one point."""
    evaluations = [node for node in proof.nodes() if _evaluates(node)]
    if not evaluations:
        return None
    scope = proof.scope(given, constants, ())
    beneath = [leaf for node in evaluations for leaf in node.leaves() if not leaf.operators]
    for node in evaluations:
        for premise in node.premises:
            if early := scope.varying(premise.equation) & node.equation.names:
                return _too_early(early)
            for operator in premise.equation.operators:
                variable = operator.variables[0].name
                fixed = constants | node.equation.names | names_in(operator.limits[0])
                laws = [*beneath, *(one for one in given if not one.operators)]
                if isinstance(operator, Derivative):
                    # A derivative may be taken at a given point, and may equal a known function.
                    fixed, laws = constants | names_in(operator.function), beneath
                if _is_determined(variable, fixed - {variable}, laws):
                    return f"varies {variable}, which its laws and conditions hold fixed"
    return None


def _too_early(varying: Iterable[str]) -> str:
    names = ", ".join(sorted(varying))
    return f"evaluates an integral or derivative too early: first substitute for {names}"


def _is_determined(name: str, fixed: frozenset[str], laws: Sequence[Equation]) -> bool:
    point = solutions(laws)[:1]
    if name not in point.names or not len(point):
        return False
    axes = dict(zip(point.names, np.eye(len(point.names)), strict=True))
    held = [axis for other, axis in axes.items() if other in fixed]
    return spans(np.vstack([*linearised(laws, point)[1], *held]), axes[name][None])
