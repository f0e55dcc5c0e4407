"""Trees as pictures: box-drawing text for a terminal, and SVG."""

from __future__ import annotations

import re
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from rich.cells import cell_len

if TYPE_CHECKING:
    from dopframe.trees.tree import Tree


_GAP = 2
_CELL_WIDTH, _ROW_HEIGHT, _FONT_SIZE = 8.5, 40, 14
# Neither XML nor a terminal takes these as text.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


@dataclass
class _Box:
    """A node or word, measured in character cells. `left` and `centre` start out relative."""

    text: str
    children: list[_Box]
    width: int
    centre: int
    left: int = 0
    row: int = 0


def _measure(text: str, parts: list[_Box | str]) -> _Box:
    text = printable(text)
    children = [_measure(part, []) if isinstance(part, str) else part for part in parts]
    own = max(cell_len(text), 1)
    if not children:
        return _Box(text, [], own, own // 2)
    width = -_GAP
    for child in children:
        child.left = width + _GAP
        width = child.left + child.width
    first, last = children[0], children[-1]
    centre = (first.left + first.centre + last.left + last.centre) // 2
    overhang = max(0, own // 2 - centre)
    for child in children:
        child.left += overhang
    centre += overhang
    return _Box(text, children, max(width + overhang, centre - own // 2 + own), centre)


def _layout(tree: Tree) -> list[_Box]:
    """Every box with its absolute place, row by row and from left to right."""
    boxes = [tree.fold(lambda node, parts: _measure(node.label, parts))]
    for box in boxes:
        box.centre += box.left
        for child in box.children:
            child.left += box.left
            child.row = box.row + 1
        boxes.extend(box.children)
    return boxes


def draw_text(tree: Tree) -> str:
    boxes = _layout(tree)
    lines = [""] * (2 * boxes[-1].row + 1)

    def put(line: int, column: int, text: str) -> None:
        lines[line] += " " * (column - cell_len(lines[line])) + text

    for box in boxes:
        put(2 * box.row, box.centre - cell_len(box.text) // 2, box.text)
        if box.children:
            put(2 * box.row + 1, box.children[0].centre, _branches(box))
    return "\n".join(lines)


def _branches(box: _Box) -> str:
    if len(box.children) == 1:
        return "│"
    start = box.children[0].centre
    line = ["─"] * (box.children[-1].centre - start + 1)
    for child in box.children:
        line[child.centre - start] = "┬"
    line[0], line[-1] = "┌", "┐"
    line[box.centre - start] = "┼" if line[box.centre - start] == "┬" else "┴"
    return "".join(line)


def draw_svg(tree: Tree) -> str:
    boxes = _layout(tree)

    def x(box: _Box) -> str:
        return f"{(box.centre + 1.5) * _CELL_WIDTH:.0f}"

    def baseline(box: _Box) -> int:
        return box.row * _ROW_HEIGHT + _FONT_SIZE + 4

    branches = "".join(
        f"M{x(box)} {baseline(box) + 5}L{x(child)} {baseline(child) - _FONT_SIZE}"
        for box in boxes
        for child in box.children
    )
    texts = "".join(
        f'<text x="{x(box)}" y="{baseline(box)}">{escape(box.text)}</text>' for box in boxes
    )
    width, height = round((boxes[0].width + 3) * _CELL_WIDTH), baseline(boxes[-1]) + 8
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="monospace" font-size="{_FONT_SIZE}" '
        f'text-anchor="middle" fill="currentColor">'
        f'<path d="{branches}" stroke="gray" fill="none"/>{texts}</svg>'
    )
