"""From the steps of an exemplar, in whatever file they came, to a checked Example."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

from dopframe import Example, InputError
from dopframe_physics.equations.dimensions import dimension_flaw
from dopframe_physics.equations.equation import CONST, Equation, equation, names_of
from dopframe_physics.equations.notation.expressions import names_in
from dopframe_physics.equations.signs import implied_signs
from dopframe_physics.representation.checking import first_flaw
from dopframe_physics.representation.goal import Goal
from dopframe_physics.representation.problem import Problem, pose, read_names, read_units
from dopframe_physics.representation.proof import CONDITION, COPY, GENERAL, LAW, MAX_NODES, Proof
from dopframe_physics.representation.steps import MARKS
from dopframe_physics.representation.subscripts import signs_of, stems

#: The keys that may stand at the top of a file as well as in an entry.
DECLARATIONS = ("constants", "signed", "units")
ENTRY_KEYS = ("goal", "given", *DECLARATIONS, "steps")
_STEP_KEYS = ("id", "eq", "from", *MARKS)


@dataclass(frozen=True)
class Entry:
    """An exemplar or problem in the keys of the corpus format, not yet checked.

    `declared` is what its file declares for all entries.
    """

    id: str
    table: Mapping[str, Any]
    source: str | None = None
    line: int | None = None
    step_lines: Sequence[int] = ()
    declared: Mapping[str, Any] = field(default_factory=dict)


@dataclass
class _Draft:
    entry: Entry
    problem: Problem
    proof: Proof | None
    #: The position and id of each node's step.
    steps: dict[Proof, tuple[int, str]] = field(default_factory=dict)

    def example(self) -> Example:
        tree = self.proof.to_tree(self.problem.given) if self.proof else None
        return Example(self.entry.id, self.problem, tree, self.entry.source, self.entry.line)


def examples(
    entries: Iterable[Entry | InputError], is_trusted: bool = False
) -> Iterator[Example | InputError]:
    """Check the entries of one file, which share their laws and signs, unless it is trusted."""
    drafts: list[_Draft | InputError] = []
    for entry in entries:
        try:
            drafts.append(entry if isinstance(entry, InputError) else _draft(entry))
        except InputError as error:
            drafts.append(error)
    nodes = (node for draft in drafts if isinstance(draft, _Draft) for node in draft.steps)
    known = frozenset(node.equation for node in nodes if not node.premises)
    problems = (draft.problem for draft in drafts if isinstance(draft, _Draft))
    signed = implied_signs(known).union(*(problem.signs() for problem in problems))
    for draft in drafts:
        try:
            if isinstance(draft, InputError):
                yield draft
            else:
                yield draft.example() if is_trusted else _verified(draft, known, signed).example()
        except InputError as error:
            yield error


def one_example(entry: Entry) -> Example:
    (result,) = examples([entry])
    if isinstance(result, InputError):
        raise result
    return result


def declarations(table: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a Problem that a file or an entry sets."""
    names = {key: read_names(key, table.get(key, [])) for key in ("constants", "signed")}
    return {**names, "units": read_units(table.get("units", {}))}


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
        check_keys(entry.table, ("name", *ENTRY_KEYS, "source"))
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
        own = declarations(entry.table)
        declared = {key: entry.declared.get(key, own[key]) | own[key] for key in own}
        problem = pose(entry.table.get("goal", proof and proof.equation), given, **declared)
    for node, place in nodes.items():
        if node.word.startswith(COPY):
            with _located(entry, *place):
                _check_copy(node, problem.constants)
    return _Draft(entry, problem, proof, nodes)


def _check_copy(node: Proof, constants: frozenset[str]) -> None:
    subscript = node.word.removeprefix(COPY)
    if lacking := node.equation.written - constants - stems(node.equation, subscript).keys():
        names = ", ".join(sorted(lacking))
        raise InputError(f"in a copy, {names} must be a constant or end in _{subscript}")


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
            node = by_id[name] = Proof(
                equation(step["eq"]), _premises(step, by_id), word=_word(step)
            )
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


def _word(step: Mapping[str, Any]) -> str:
    for key in (CONDITION, GENERAL):
        if not isinstance(step.get(key, False), bool):
            raise InputError(f"{key} must be true or false")
    marks = [key for key in MARKS if step.get(key, False) is not False]
    if marks and step.get("from"):
        raise InputError(f"{marks[0]} can stand only on a step without from")
    if len(marks) > 1:
        raise InputError(f"a step cannot be marked both {marks[0]} and {marks[1]}")
    if marks != ["copy"]:
        return marks[0] if marks else LAW
    if step["copy"] is True or not re.fullmatch(r"\w+", str(step["copy"])):
        raise InputError('copy must be a subscript, such as "1"')
    return f"{COPY}{step['copy']}"


def _premises(step: Mapping[str, Any], earlier: Mapping[str, Proof]) -> tuple[Proof, ...]:
    names = step.get("from", [])
    if not isinstance(names, list | tuple) or len(names) > 2:
        raise InputError('from must be a list of one or two ids, such as ["s1", "s2"]')
    for name in names:
        if str(name) not in earlier:
            raise InputError(f"from names {name!r}, which is no earlier step")
    return tuple(earlier[str(name)] for name in names)


def _verified(draft: _Draft, known: frozenset[Equation], signed: frozenset[str]) -> _Draft:
    """An entry is read with its own signs, and with those of its file if it needs them."""
    problem, proof = draft.problem, draft.proof
    if proof is None:
        return draft
    own, shared = signs_of(problem, proof), signs_of(problem, proof, signed)
    try:
        proof = _checked(draft, proof, known, own)
    except InputError as error:
        needed = (shared - own) & names_of(node.equation for node in draft.steps)
        if not needed:
            raise
        try:
            proof = _checked(draft, proof, known, shared)
        except InputError:
            raise error from None
        problem = replace(problem, signed=problem.signed | needed)
    return replace(draft, problem=problem, proof=proof)


def _checked(
    draft: _Draft, written: Proof, known: frozenset[Equation], signed: frozenset[str]
) -> Proof:
    """The derivation under some signs, with any `const` at its root worked out."""
    problem, proof = draft.problem.under(signed), written.under(signed)
    places = dict(zip(proof.nodes(), map(draft.steps.__getitem__, written.nodes()), strict=True))
    last = places[proof]

    def refuse(node: Proof, cause: str) -> NoReturn:
        with _located(draft.entry, *places.get(node, last)):
            raise InputError(cause)

    for node in places:
        if not node.equation.signed <= signed:
            refuse(node, f"{node.equation} is not a real number, unless some quantity is signed")
    own = (node.equation for node in places)
    scope = proof.scope(problem.given, problem.constants, known.union(own))
    if CONST in proof.equation.names and len(proof.premises) == 1:
        root = proof.premises[0].equation
        with _located(draft.entry, *last):
            concrete = Goal.of(pose(proof.equation).goal, scope).conclusion(root)
        if concrete is None:
            refuse(proof, f"{proof.equation} does not follow from {root} and the constants")
        proof = replace(proof, equation=concrete)
    if flaw := first_flaw(proof, scope, list(problem.numbers.values())):
        refuse(flaw[0], f"{flaw[0].equation} {flaw[1]}")
    leaves = [node for node in proof.nodes() if not node.premises]
    for count, leaf in enumerate(
        leaves if dimension_flaw(proof.leaves(), problem.units) else (), 1
    ):
        if cause := dimension_flaw(proof.leaves()[:count], problem.units):
            refuse(leaf, cause)
    root = proof.equation
    if problem.unknown:
        if root.subject != problem.unknown or problem.unknown in names_in(root.right):
            refuse(proof, f"{root} is not solved for {problem.unknown}")
    elif problem.goal != root and not Goal.of(problem.goal, scope).conclusion(root):
        refuse(proof, f"{root} is not equivalent to the goal {problem.goal}")
    return proof
