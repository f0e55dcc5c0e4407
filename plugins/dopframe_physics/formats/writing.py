"""Writing exemplars and analyses."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from dopframe import Analysis, Example, Tree
from dopframe_physics.equations.equation import CONST, equation, names_of
from dopframe_physics.formats.latex import latex_text
from dopframe_physics.formats.reading import UNPARSED
from dopframe_physics.formats.solution import Solution, problem_of
from dopframe_physics.formats.svg import draw
from dopframe_physics.representation.steps import printable, step_tables

_NO_SOLUTION = Solution((), ())


def record(example: Example) -> dict[str, Any]:
    solution = _solution(example)
    keys = _table(example, solution)
    if isinstance(example, Analysis):
        keys |= {"fragments": len(solution) or None, "origins": list(solution.origins)}
        keys |= {"assumes": list(solution.assumes), "answer": solution.answer}
        keys |= {"unit": solution.unit}
    return keys


def _solution(example: Example) -> Solution:
    return Solution.of(example) if example.tree else _NO_SOLUTION


def _table(example: Example, solution: Solution) -> dict[str, Any]:
    """An example in the keys of the corpus format; signs and units only where it has some."""
    problem, asked = problem_of(example), example.input
    names = problem.names | names_of(equation(step.text) for step in solution.steps)
    optional = {
        "signed": sorted(problem.signed & names),
        "units": {name: unit for name, unit in sorted(asked.units.items()) if name in names},
    }
    return {
        "goal": asked.goal_text(),
        "given": asked.given_texts(),
        "constants": sorted(problem.constants),
        **{key: value for key, value in optional.items() if value},
        "steps": step_tables(solution.steps),
    }


def _outcome(example: Example) -> str:
    if not isinstance(example, Analysis):
        return ""
    if not example.parsed:
        return printable(f"not derived: {example.reason}")
    size = len(example.derivation or ())
    count = f"{size} fragment{'s' * (size != 1)}"
    figures = "".join(
        f", {name.replace('_', ' ')} {round(value, 3)}" for name, value in example.figures.items()
    )
    caveats = ", after pruning" * example.pruned + ", from a cut-off list" * example.cut_off
    return f"{count}, log probability {example.log_probability:.3f}{figures}{caveats}"


def _title(example: Example) -> str:
    return ": ".join(filter(None, [example.id, _outcome(example)]))


def _as_steps(examples: Iterable[Example]) -> Iterator[str]:
    for count, example in enumerate(examples):
        lines = [""] * bool(count) + [f"problem: {printable(example.id)}"]
        solution = _solution(example)
        if example.input is not None:
            lines += _fields(example, solution)
        if outcome := _outcome(example):
            lines.append(f"# {outcome}")
        if solution.steps:
            lines.append(str(solution))
        yield "\n".join(lines) + "\n"


def _fields(example: Example, solution: Solution) -> list[str]:
    table = _table(example, solution)
    uses_constants = CONST in example.input.goal.names or any(
        step.general or step.copy or equation(step.text).operators for step in solution.steps
    )
    units = {} if isinstance(example, Analysis) else table.get("units", {})
    fields = {
        "goal": table["goal"],
        "given": "; ".join(table["given"]),
        "constants": ", ".join(table["constants"]) * uses_constants,
        "signed": ", ".join(table.get("signed", ())),
        "units": ", ".join(f"{name} in {unit}" for name, unit in units.items()),
    }
    return [f"{key}: {text}" for key, text in fields.items() if text]


def _as_brackets(examples: Iterable[Example]) -> Iterator[str]:
    for example in examples:
        problem = example.input
        goal = (
            (f"{problem.unknown}=?" if problem.unknown else problem.goal.label) if problem else "?"
        )
        yield f"{example.tree or Tree(UNPARSED, [goal])}\n"


def _as_input(examples: Iterable[Example]) -> Iterator[str]:
    return (f"{example.input or '# unreadable'}\n" for example in examples)


def _toml_value(data: Any) -> str:
    if not isinstance(data, dict):
        return json.dumps(data, ensure_ascii=False)
    keys = (key if key.isascii() else _toml_value(key) for key in data)
    pairs = zip(keys, map(_toml_value, data.values()), strict=True)
    return f"{{ {', '.join(f'{key} = {value}' for key, value in pairs)} }}"


def _as_toml(examples: Iterable[Example]) -> Iterator[str]:
    entries = list(examples)
    shared = [problem_of(example).constants for example in entries if example.input]
    common = frozenset.intersection(*shared) if shared else frozenset()
    yield f"constants = {_toml_value(sorted(common))}\n"
    for example in entries:
        solution = _solution(example)
        table = _table(example, solution) if example.input else {"steps": [], "constants": []}
        steps = table.pop("steps")
        table["constants"] = [name for name in table["constants"] if name not in common]
        if steps and steps[-1]["eq"] == table["goal"]:
            del table["goal"]
        lines = ["", "[[exemplar]]" if steps else "[[problem]]"]
        lines += [f"name = {_toml_value(printable(example.id))}"]
        lines += [f"{key} = {_toml_value(data)}" for key, data in table.items() if data]
        if steps:
            lines += ["steps = [", *(f"  {_toml_value(step)}," for step in steps), "]"]
        yield "\n".join([*lines, *(f"# {note}" for note in solution.notes())]) + "\n"


def _as_latex(examples: Iterable[Example]) -> Iterator[str]:
    for example in examples:
        yield f"\\paragraph{{{latex_text(_title(example))}}}\\mbox{{}}\n"
        if example.tree:
            yield Solution.of(example).latex() + "\n"


def _as_svg(examples: Iterable[Example]) -> Iterator[str]:
    solved = ((example, _solution(example)) for example in examples)
    yield draw([(_title(example), one.steps, one.notes()) for example, one in solved]) + "\n"


WRITERS: dict[str, Callable[[Iterable[Example]], Iterator[str]]] = {
    "steps": _as_steps,
    "brackets": _as_brackets,
    "input": _as_input,
    "toml": _as_toml,
    "latex": _as_latex,
    "svg": _as_svg,
}
