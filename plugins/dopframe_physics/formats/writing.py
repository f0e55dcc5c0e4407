"""Writing exemplars and analyses."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from dopframe import Analysis, Example, Tree
from dopframe_physics.equations.equation import CONST
from dopframe_physics.formats.latex import latex_steps, latex_text
from dopframe_physics.formats.reading import UNPARSED
from dopframe_physics.formats.solution import Solution, constants_of
from dopframe_physics.formats.svg import draw
from dopframe_physics.representation.steps import Step, printable, step_tables, text_steps


def record(example: Example) -> dict[str, Any]:
    keys = _table(example)
    if isinstance(example, Analysis):
        origins = example.derivation.origins if example.derivation else ()
        keys |= {"fragments": len(origins) or None, "origins": list(origins)}
    return keys


def _steps(example: Example) -> Sequence[Step]:
    return Solution.of(example).steps if example.tree else ()


def _table(example: Example) -> dict[str, Any]:
    return {
        "goal": str(example.input.goal),
        "given": list(map(str, example.input.given)),
        "constants": sorted(constants_of(example)),
        "steps": step_tables(_steps(example)),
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
        problem, steps = example.input, _steps(example)
        if problem is not None:
            lines.append(f"goal: {problem.goal}")
            if problem.given:
                lines.append(f"given: {'; '.join(map(str, problem.given))}")
            matter = CONST in problem.goal.names or any("Integral(" in s.text for s in steps)
            if matter and (constants := constants_of(example)):
                lines.append(f"constants: {', '.join(sorted(constants))}")
        if outcome := _outcome(example):
            lines.append(f"# {outcome}")
        if steps:
            lines.append(text_steps(steps))
        yield "\n".join(lines) + "\n"


def _as_brackets(examples: Iterable[Example]) -> Iterator[str]:
    for example in examples:
        goal = example.input.goal.label if example.input else "?"
        yield f"{example.tree or Tree(UNPARSED, [goal])}\n"


def _as_input(examples: Iterable[Example]) -> Iterator[str]:
    return (f"{example.input or '# unreadable'}\n" for example in examples)


def _as_toml(examples: Iterable[Example]) -> Iterator[str]:
    def value(data: Any) -> str:
        return json.dumps(data, ensure_ascii=False)

    entries = list(examples)
    shared = [constants_of(example) for example in entries if example.input]
    common = frozenset.intersection(*shared) if shared else frozenset()
    yield f"constants = {value(sorted(common))}\n"
    for example in entries:
        table = _table(example) if example.input else {"steps": [], "constants": []}
        steps = table.pop("steps")
        table["constants"] = [name for name in table["constants"] if name not in common]
        if steps and steps[-1]["eq"] == table["goal"]:
            del table["goal"]
        lines = ["", "[[exemplar]]" if steps else "[[problem]]"]
        lines += [f"name = {value(printable(example.id))}"]
        lines += [f"{key} = {value(data)}" for key, data in table.items() if data]
        if steps:
            rows = (", ".join(f"{k} = {value(v)}" for k, v in step.items()) for step in steps)
            lines += ["steps = [", *(f"  {{ {row} }}," for row in rows), "]"]
        yield "\n".join(lines) + "\n"


def _as_latex(examples: Iterable[Example]) -> Iterator[str]:
    for example in examples:
        yield f"\\paragraph{{{latex_text(_title(example))}}}\\mbox{{}}\n"
        if steps := _steps(example):
            yield latex_steps(steps) + "\n"


def _as_svg(examples: Iterable[Example]) -> Iterator[str]:
    yield draw([(_title(example), _steps(example)) for example in examples]) + "\n"


WRITERS: dict[str, Callable[[Iterable[Example]], Iterator[str]]] = {
    "steps": _as_steps,
    "brackets": _as_brackets,
    "input": _as_input,
    "toml": _as_toml,
    "latex": _as_latex,
    "svg": _as_svg,
}
