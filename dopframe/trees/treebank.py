"""Reading a file of labelled brackets: one tree a line, several a line, or indented over many."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dopframe.files.sources import Source
from dopframe.support.errors import InputError
from dopframe.trees.brackets import MAX_NESTING, Pieces, parse_brackets
from dopframe.trees.tree import Tree

# Outside a tree: comments, the Penn Treebank's copyright banner, and SGML headers.
_COMMENT = re.compile(r"\s*(#|%|;|//|\*|<[^()]*>\s*$)")
# Inside a tree that is still open, only these: a wrapped line may begin with a word such as `%`.
_SURE_COMMENT = re.compile(r"(#|%%|//)[^\s()]*(\s+[^\s()]|\s*$)|<[^()]*>\s*$")
_ONLY_LABELS = re.compile(r"\s*(\(\s*)?\([^\s()]*\s*$")
_OPENING_LABEL = re.compile(r"\(\s*([^\s()]*)")


def read_brackets(
    source: Source, max_nesting: int = MAX_NESTING
) -> Iterator[tuple[int, Tree] | InputError]:
    """Yield each tree with the line where it starts, or an error in place of a bad one.

    A root may lack a label, and then has the label "".
    """
    text = source.text()
    # Without an escaped opening bracket, `\)` is a backslash at the end of a word.
    if "\\(" in text:
        text = text.replace("\\(", "-LRB-").replace("\\)", "-RRB-")
    known = Pieces(Tree)
    for entry in _with_stray_ends(_entries(text.split("\n"))):
        try:
            yield from [
                (entry.line, tree)
                for tree in parse_brackets("\n".join(entry.lines), max_nesting, known)
            ]
        except InputError as error:
            last = entry.line + "\n".join(entry.lines).rstrip().count("\n")
            extent = f" (lines {entry.line} to {last})" if last > entry.line else ""
            yield InputError(error.cause + extent, source.name, entry.line + (error.line or 1) - 1)


class _Entry(NamedTuple):
    line: int
    lines: list[str]
    #: How many brackets it leaves open; below 0 if it closes too many.
    depth: int


def _entries(lines: list[str]) -> Iterator[_Entry]:
    """Group lines into trees, so that one unclosed tree does not swallow the next. A line at the
    margin begins a tree if it has a root's label, or if the open tree would never balance."""
    for entry in _groups(lines, 1, at_margin=False):
        if entry.depth and not _keeps_to_margin(entry.lines):
            yield from _groups(entry.lines, entry.line, at_margin=True)
        else:
            yield entry


def _groups(lines: list[str], start: int, at_margin: bool) -> Iterator[_Entry]:
    pending: list[str] = []
    first = depth = margin = 0
    roots = {""}
    for number, line in enumerate(lines, start):
        if pending and not line[: margin + 1].isspace():
            opened = _OPENING_LABEL.match(line.lstrip())
            if (at_margin or opened[1] in roots) if opened else _SURE_COMMENT.match(line):
                yield _Entry(first, pending, depth)
                pending = []
        if not pending:
            if not line.strip() or _COMMENT.match(line):
                continue
            first, depth, margin = number, 0, _indent(line) if at_margin else 0
            # The root of an earlier tree is no sign where children, too, stand at the margin.
            roots = {""} if _ONLY_LABELS.match(line) else roots
            if root := _OPENING_LABEL.search(line):
                roots.add(root[1])
        pending.append(line)
        depth += line.count("(") - line.count(")")
        if depth <= 0:
            yield _Entry(first, pending, depth)
            pending = []
    if pending:
        yield _Entry(first, pending, depth)


def _keeps_to_margin(lines: list[str]) -> bool:
    """Whether a tree is written over several lines without indentation."""
    indents = {_indent(line) for line in lines if line.strip()}
    return len(indents) == 1 and bool(_ONLY_LABELS.match(lines[0]))


def _with_stray_ends(entries: Iterable[_Entry]) -> Iterator[_Entry]:
    """A tree with a closing bracket too many ends early, and its indented rest would pass for
    trees. They are joined again, as one bad entry."""
    run: list[_Entry] = []
    for entry in entries:
        follows = run and entry.line == run[-1].line + len(run[-1].lines)
        if not (follows and _indent(entry.lines[0]) > _indent(run[0].lines[0])):
            yield from _joined(run)
            run = []
        run.append(entry)
    yield from _joined(run)


def _joined(run: list[_Entry]) -> list[_Entry]:
    if len(run) < 2 or run[-1].depth >= 0:
        return run
    return [_Entry(run[0].line, [line for part in run for line in part.lines], run[-1].depth)]


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())
