"""Reading files: TOML corpora, problem lines, and the steps and brackets that are written."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any

from dopframe import Example, InputError, Source, Tree, read_brackets
from dopframe_physics.equations.signs import implied_signs
from dopframe_physics.formats.entries import DECLARATIONS, Entry, check_keys, declarations, examples
from dopframe_physics.representation.problem import read_problem, split_parts
from dopframe_physics.representation.proof import GIVEN, MAX_NODES, Proof
from dopframe_physics.representation.steps import MARKS, numbered, step_tables

#: In brackets, the label over a goal that was not derived.
UNPARSED = "NOPARSE"

_KINDS = ("exemplar", "problem")
_TOML = re.compile(
    r"""^[ \t]*(\[\[\s*["'\w]+\s*\]\]|\[units\]\s*$|units\s*=\s*\{|"""
    r"""(constants|signed|exemplar|problem)\s*=\s*\[)""",
    re.M,
)
_TOML_HEADER = re.compile(r"""\s*\[\[\s*["']?(\w+)["']?\s*\]\]""")
_TOML_EQUATION = re.compile(r"""(?:^|[{,])\s*["']?eq["']?\s*=""")
_TOML_PLACE = re.compile(r"(.*) \(at line (\d+), column (\d+)\)", re.S)
_FIELD = re.compile(r"\s*(problem|goal|given|constants|signed|units):\s*(.*)")
_BRACKETS = re.compile(rf"\s(law|given|condition|general|copy_\w+)\s*\)|\({UNPARSED}\s")
_STEP = re.compile(r"\s*(\d+)\.\s(.*)\s(law|given|condition|general|copy \w+|from \d+(?:, \d+)?)$")


def read_corpus(source: Source, is_trusted: bool = False) -> Iterator[Example | InputError]:
    # Decoded once, so that a guess at the encoding is reported once.
    text = source.text()
    read = _reader(source, text)
    if read is None and _first_line(text):
        cause = "expected [[exemplar]] tables, or steps or brackets as parse writes them"
        return iter([InputError(cause, source.name, 1)])
    return examples(read(source, text), is_trusted) if read else iter(())


def read_inputs(source: Source) -> Iterator[Example | InputError]:
    """Problem lines, or the problems of a corpus."""
    text = source.text()
    if holds_problem_lines(source, text):
        return read_problem_lines(source, text.split("\n"))
    return examples(_reader(source, text)(source, text))


def holds_problem_lines(source: Source, text: str) -> bool:
    read = _reader(source, text)
    # A goal may itself begin with a bracket.
    return read is None or (read is _brackets and not _BRACKETS.search(text))


def read_problem_lines(source: Source, lines: Iterable[str]) -> Iterator[Example | InputError]:
    filled = ((number, line) for number, line in enumerate(lines, 1) if _first_line(line))
    for count, (number, line) in enumerate(filled, 1):
        try:
            yield Example(f"{source.stem}/{count}", read_problem(line), None, source.name, number)
        except InputError as error:
            yield error.at(source.name, number)


def _reader(source: Source, text: str) -> Any:
    first = _first_line(text)
    if _FIELD.match(first):
        return _steps
    if source.suffix == ".toml" or _TOML.search(text):
        return _toml
    return _brackets if first.startswith("(") else None


def _first_line(text: str) -> str:
    """The first line that holds more than a comment."""
    lines = (line.partition("#")[0].strip() for line in text.split("\n"))
    return next((line for line in lines if line.strip("; \t")), "")


def _toml(source: Source, text: str) -> list[Entry | InputError]:
    try:
        document = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
        check_keys(document, (*DECLARATIONS, *_KINDS))
        declared = declarations(document)
    except tomllib.TOMLDecodeError as error:
        if place := _TOML_PLACE.fullmatch(str(error)):
            raise InputError(
                f"not valid TOML: {place[1]}", source.name, int(place[2]), int(place[3])
            ) from None
        raise InputError(f"not valid TOML: {error}", source.name, text.count("\n") + 1) from None
    except InputError as error:
        raise error.at(source.name, _top_level_line(text, error)) from None
    except (RecursionError, ValueError):
        raise InputError("not valid TOML: a value is too deep or too long", source.name) from None
    places = _toml_places(text)
    found: list[tuple[list[int], Any]] = []
    for kind in _KINDS:
        tables = document.get(kind, [])
        if not isinstance(tables, list):
            raise InputError(f"write [[{kind}]], with double brackets", source.name)
        lines = places[kind] if len(places[kind]) == len(tables) else [[1]] * len(tables)
        found += zip(lines, tables, strict=True)
    entries: list[Entry | InputError] = []
    for count, ((line, *step_lines), table) in enumerate(sorted(found, key=lambda f: f[0]), 1):
        name = table.get("name") if isinstance(table, dict) else None
        id = str(name or f"{source.stem}/{count}")
        entries.append(Entry(id, table, source.name, line, step_lines, declared))
    return entries


def _top_level_line(text: str, error: InputError) -> int:
    key = re.match(r"unknown key '(.*?)'|the unit of (.*?):|(signed|units) ", error.cause)
    word = re.escape(key[key.lastindex or 0]) if key else "(constants|signed)"
    found = re.search(rf"(?:^|[{{,])[ \t\[\"']*{word}", text, re.M)
    return text.count("\n", 0, found.start()) + 1 if found else 1


def _toml_places(text: str) -> dict[str, list[list[int]]]:
    """For each table, the line of its header and those of its steps; tomllib keeps none."""
    places: dict[str, list[list[int]]] = {kind: [] for kind in _KINDS}
    current: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        if (header := _TOML_HEADER.match(line)) and header[1] in places:
            current = [number]
            places[header[1]].append(current)
        elif not line.lstrip().startswith("#"):
            current += [number] * len(_TOML_EQUATION.findall(line))
    return places


def _steps(source: Source, text: str) -> list[Entry | InputError]:
    entries: list[Entry | InputError] = []
    table: dict[str, Any] = {}
    step_lines: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        content = line.partition("#")[0].rstrip()
        field, step = _FIELD.match(line.rstrip()), _STEP.match(content)
        if field and field[1] == "problem":
            table, step_lines = {"steps": [], "given": []}, []
            entries.append(Entry(field[2], table, source.name, number, step_lines))
        elif field and field[1] == "goal" and table:
            table["goal"] = field[2]
        elif field and table:
            table[field[1]] = _field_value(field[1], field[2])
        elif step and table:
            table["steps"].append({"id": step[1], "eq": step[2].strip(), **_reason_keys(step[3])})
            step_lines.append(number)
        elif content:
            cause = "expected 'problem: NAME', or a step such as '3. F = m*g  from 1, 2'"
            entries.append(InputError(cause, source.name, number))
    return entries


def _field_value(key: str, text: str) -> Any:
    if key == "given":
        return split_parts(text)
    parts = re.split(r"\s*[;,]\s*", text)
    return dict(part.partition(" in ")[::2] for part in parts) if key == "units" else parts


def _reason_keys(reason: str) -> dict[str, Any]:
    word, _, rest = reason.partition(" ")
    if word == "from":
        return {word: rest.split(", ")}
    return {word: rest or True} if word in MARKS else {}


def _brackets(source: Source, text: str) -> Iterator[Entry | InputError]:
    trees = read_brackets(Source(source.name, text.encode(), "utf-8"), MAX_NODES)
    for count, found in enumerate(trees, 1):
        if isinstance(found, InputError):
            yield found
            continue
        try:
            yield Entry(f"{source.stem}/{count}", tree_table(found[1]), source.name, found[0])
        except InputError as error:
            yield error.at(source.name, found[0])


def tree_table(tree: Tree) -> dict[str, Any]:
    """A tree in the keys of the corpus format."""
    if tree.label == UNPARSED:
        return {"goal": " ".join(tree.leaves())}
    proof = Proof.from_tree(tree)
    steps = step_tables(numbered(proof, ()))
    # A tree cannot list its signed quantities, so its results speak for them too.
    signed = sorted(implied_signs(node.equation for node in proof.nodes()))
    given = [node.label for node in tree.subtrees() if node.children == (GIVEN,)]
    return {"steps": steps, "given": given, "signed": signed}
