"""Reading labelled brackets: one tree a line, several a line, or indented over many."""

from __future__ import annotations

import re
from collections.abc import Iterator
from sys import intern
from typing import Any

from dopframe.errors import InputError
from dopframe.sources import Source
from dopframe.tree import Tree, split_tokens

MAX_NESTING = 10_000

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
    known = _Pieces()
    for line, entry in _entries(text.split("\n")):
        try:
            yield from [(line, tree) for tree in _parse(entry, max_nesting, known)]
        except InputError as error:
            yield InputError(error.cause, source.name, line + (error.line or 1) - 1)


def read_one_tree(text: str) -> Tree:
    trees = _parse(text, MAX_NESTING, _Pieces())
    if len(trees) != 1:
        raise InputError(f"expected one tree, found {len(trees)}")
    return trees[0]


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


class _Pieces(dict[str, tuple[str, tuple[str, ...], Tree | None, tuple[tuple[str, ...], ...]]]):
    """What stands between two opening brackets: a label, the words after it, the node if it closes
    at once, and the words after each closing bracket. Most pieces of a file are repeats."""

    def __missing__(self, piece: str) -> Any:
        split = str.split if piece.isascii() else split_tokens
        head, *closings = piece.split(")")
        label, *rest = map(intern, split(head) or [""])
        words = tuple(rest)
        leaf = Tree(label, words) if words and closings else None
        self[piece] = label, words, leaf, tuple([tuple(split(part)) for part in closings])
        return self[piece]


def _parse(text: str, max_nesting: int, known: _Pieces) -> list[Tree]:
    """Build the trees of a text. Splitting at "(" takes one step a node, which is what is fast."""
    pieces = text.split("(")

    def error(cause: str, piece: int) -> InputError:
        return InputError(cause, line=1 + sum(part.count("\n") for part in pieces[:piece]))

    if pieces[0].strip():
        raise error(f"expected a tree in brackets, found {pieces[0].strip()[:40]!r}", 0)
    top: list[Tree | str] = []
    label, children = "", top
    stack: list[tuple[str, list[Tree | str]]] = []
    for index in range(1, len(pieces)):
        opened, words, node, closings = known[pieces[index]]
        if len(stack) >= max_nesting:
            raise error(f"brackets nest deeper than the limit of {max_nesting}", index)
        if node is None:
            if stack and not opened:
                raise error("a bracket inside the tree has no label", index)
            stack.append((label, children))
            label, children = opened, [*words]
        for following in closings:
            if node is None:
                if not stack:
                    raise error("a closing bracket has no opening bracket", index)
                if not children:
                    raise error(f"the node ({label}) is empty", index)
                node = Tree(label, children)
                label, children = stack.pop()
            children.append(node)
            node = None
            if following and stack:
                children += following
            elif following and (shown := " ".join(following).strip()):
                raise error(f"{shown[:40]!r} stands outside the tree", index)
    if stack:
        raise error(f"the tree that starts here lacks {len(stack)} closing bracket(s)", 0)
    return top  # type: ignore[return-value]
