"""Reading a file of labelled brackets: one tree a line, several a line, or indented over many."""

from __future__ import annotations

import re
from collections.abc import Iterator

from dopframe.files.sources import Source
from dopframe.support.errors import InputError
from dopframe.trees.brackets import MAX_NESTING, Pieces, parse_brackets
from dopframe.trees.tree import Tree

# Outside a tree: comments, the Penn Treebank's copyright banner, and SGML headers.
_COMMENT = re.compile(r"\s*(#|%|;|//|\*|<[^()]*>\s*$)")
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
    for line, entry in _entries(text.split("\n")):
        try:
            yield from [(line, tree) for tree in parse_brackets(entry, max_nesting, known)]
        except InputError as error:
            yield InputError(error.cause, source.name, line + (error.line or 1) - 1)


def _entries(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Group lines into trees, so that one unclosed tree does not swallow the next."""
    pending: list[str] = []
    first = depth = 0
    for number, line in enumerate(lines, 1):
        if pending and _starts_sibling(line, pending[0]):
            yield first, "\n".join(pending)
            pending = []
        if not pending:
            if not line.strip() or _COMMENT.match(line):
                continue
            first, depth = number, 0
        pending.append(line)
        depth += line.count("(") - line.count(")")
        if depth <= 0:
            yield first, "\n".join(pending)
            pending = []
    if pending:
        yield first, "\n".join(pending)


def _starts_sibling(line: str, opening_line: str) -> bool:
    """Whether an unindented line opens with the same label as the tree that is still open."""
    opened = _OPENING_LABEL.match(line)
    root = opened and _OPENING_LABEL.search(opening_line)
    return bool(opened and root and opened[1] in (root[1], ""))
