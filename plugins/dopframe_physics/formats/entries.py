"""From the steps of an exemplar, in whatever file they came, to a checked Example."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from dopframe import Example, InputError
from dopframe_physics.equations.equation import CONST, Equation, equation
from dopframe_physics.equations.syntax import parse_name
from dopframe_physics.representation.checking import first_flaw
from dopframe_physics.representation.goal import Goal
from dopframe_physics.representation.problem import Problem, pose
from dopframe_physics.representation.proof import MAX_NODES, Proof

_ENTRY_KEYS = ("name", "goal", "given", "constants", "steps")
_STEP_KEYS = ("id", "eq", "from")


@dataclass(frozen=True)
class Entry:
    """An exemplar or problem in the keys of the corpus format, not yet checked."""

    id: str
    table: Mapping[str, Any]
    source: str | None = None
    line: int | None = None
    step_lines: Sequence[int] = ()
    constants: frozenset[str] = frozenset()


@dataclass
class _Draft:
    entry: Entry
    problem: Problem
    proof: Proof | None
    #: The position and id of each node's step.
    steps: dict[Proof, tuple[int, str]] = field(default_factory=dict)


def examples(entries: Iterable[Entry | InputError]) -> Iterator[Example | InputError]:
    """Check the entries of one file, which share their notion of what varies under an integral."""
    drafts: list[_Draft | InputError] = []
    for entry in entries:
        try:
            drafts.append(entry if isinstance(entry, InputError) else _draft(entry))
        except InputError as error:
            drafts.append(error)
    nodes = (node for draft in drafts if isinstance(draft, _Draft) for node in draft.steps)
    known = frozenset(node.equation for node in nodes if not node.premises)
    for draft in drafts:
        try:
            yield draft if isinstance(draft, InputError) else _checked(draft, known)
        except InputError as error:
            yield error


def one_example(entry: Entry) -> Example:
    (result,) = examples([entry])
    if isinstance(result, InputError):
        raise result
    return result


def read_constants(value: Any) -> frozenset[str]:
    if not isinstance(value, list | tuple):
        raise InputError('constants must be a list of names, such as ["G", "g"]')
    return frozenset(parse_name(str(name)) for name in value)


def check_keys(table: Any, known: Sequence[str]) -> None:
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table with the keys {', '.join(known)}, not {table!r:.60}")
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {key!r}; the keys are {', '.join(known)}")


@contextmanager
def _located(entry: Entry, position: int | None = None, step: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        has_line = position is not None and position < len(entry.step_lines)
        line = entry.step_lines[position or 0] if has_line else entry.line
        place = f"{entry.id!r}, step {step}" if step else repr(entry.id)
        raise InputError(f"{place}: {error.cause}", entry.source, line) from None


def _draft(entry: Entry) -> _Draft:
    with _located(entry):
        check_keys(entry.table, _ENTRY_KEYS)
        steps, given = entry.table.get("steps") or [], entry.table.get("given", [])
        if not isinstance(steps, list | tuple) or not isinstance(given, list | tuple):
            raise InputError("steps and given must be lists")
        if len(steps) > MAX_NODES:
            raise InputError(f"{len(steps)} steps are past the limit of {MAX_NODES}")
        if not steps and "goal" not in entry.table:
            raise InputError("there are neither steps nor a goal")
    nodes = _nodes(entry, steps)
    proof = next(reversed(nodes), None)
    with _located(entry):
        constants = entry.constants | read_constants(entry.table.get("constants", []))
        goal = entry.table.get("goal", proof and proof.equation)
        return _Draft(entry, pose(goal, given, constants), proof, nodes)


def _nodes(entry: Entry, steps: Sequence[Any]) -> dict[Proof, tuple[int, str]]:
    by_id: dict[str, Proof] = {}
    sizes: dict[Proof, int] = {}
    for position, step in enumerate(steps):
        name = str(step.get("id", position + 1) if isinstance(step, Mapping) else position + 1)
        with _located(entry, position, name):
            check_keys(step, _STEP_KEYS)
            if name in by_id:
                raise InputError("an earlier step has the same id")
            if "eq" not in step:
                raise InputError("the key eq is missing")
            node = by_id[name] = Proof(equation(step["eq"]), _premises(step, by_id))
            sizes[node] = 1 + sum(sizes[premise] for premise in node.premises)
            if sizes[node] > MAX_NODES:
                raise InputError(
                    f"written out as a tree, it is past the limit of {MAX_NODES} steps"
                )
    used = {premise for node in sizes for premise in node.premises}
    nodes = {node: (position, name) for position, (name, node) in enumerate(by_id.items())}
    for node in list(nodes)[:-1]:
        if node not in used:
            with _located(entry, *nodes[node]):
                raise InputError("no later step uses it; the last step must be the root")
    return nodes


def _premises(step: Mapping[str, Any], earlier: Mapping[str, Proof]) -> tuple[Proof, ...]:
    names = step.get("from", [])
    if not isinstance(names, list | tuple) or len(names) > 2:
        raise InputError('from must be a list of one or two ids, such as ["s1", "s2"]')
    for name in names:
        if str(name) not in earlier:
            raise InputError(f"from names {name!r}, which is no earlier step")
    return tuple(earlier[str(name)] for name in names)


def _checked(draft: _Draft, known: frozenset[Equation]) -> Example:
    entry, problem, proof = draft.entry, draft.problem, draft.proof
    if proof is None:
        return Example(entry.id, problem, None, entry.source, entry.line)
    own = (node.equation for node in draft.steps)
    scope = proof.scope(problem.given, problem.constants, known.union(own))
    last = draft.steps[proof]
    if CONST in proof.equation.names and len(proof.premises) == 1:
        root = proof.premises[0].equation
        with _located(entry, *last):
            concrete = Goal.of(pose(proof.equation).goal, scope).conclusion(root)
            if concrete is None:
                raise InputError(f"{proof.equation} does not follow from {root} and the constants")
        proof = replace(proof, equation=concrete)
    if flaw := first_flaw(proof, scope):
        with _located(entry, *draft.steps.get(flaw[0], last)):
            raise InputError(f"{flaw[0].equation} {flaw[1]}")
    if problem.goal != proof.equation and not Goal.of(problem.goal, scope).conclusion(
        proof.equation
    ):
        with _located(entry, *last):
            raise InputError(f"{proof.equation} is not equivalent to the goal {problem.goal}")
    return Example(entry.id, problem, proof.to_tree(problem.given), entry.source, entry.line)
