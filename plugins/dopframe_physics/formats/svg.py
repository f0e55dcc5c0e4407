"""A derivation as an SVG tree: laws at the top and the goal at the bottom, as in the chapter."""

from __future__ import annotations

import colorsys
from collections.abc import Iterator, Sequence
from html import escape

from rich.cells import cell_len

from dopframe_physics.representation.steps import Step, printable

# Okabe and Ito's colours, which most colour-blind readers can tell apart.
_PALETTE = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9")
_NEW = "444444"
_CELL, _BOX_HEIGHT, _ROW, _LEGEND_ROW, _GAP = 8, 24, 48, 22, 14
_GOLDEN_ANGLE = 0.382


def colours(steps: Sequence[Step]) -> dict[str, str]:
    """A colour for each exemplar, as six hexadecimal digits."""
    origins = dict.fromkeys(step.origin for step in steps if step.origin is not None)
    return {origin: _colour(index) for index, origin in enumerate(origins)}


def _colour(index: int) -> str:
    if index < len(_PALETTE):
        return _PALETTE[index]
    channels = colorsys.hls_to_rgb(index * _GOLDEN_ANGLE % 1, 0.35, 0.7)
    return "".join(f"{round(255 * channel):02X}" for channel in channels)


def draw(derivations: Sequence[tuple[str, Sequence[Step], Sequence[str]]]) -> str:
    """One image of derivations with their titles and notes, each under the last."""
    shapes: list[str] = []
    width, top = 0.0, _GAP
    for title, steps, notes in derivations:
        if title:
            shapes.append(_text(_GAP, top, title, 'font-weight="bold"'))
            width, top = max(width, _width(title)), top + _BOX_HEIGHT + _GAP // 2
        if not steps:
            continue
        palette = colours(steps)
        centres, rows, span = _layout(steps)
        tops = {number: top + (max(rows.values()) - row) * _ROW for number, row in rows.items()}
        for step in steps:
            shapes += _node(step, centres, tops, palette.get(step.origin or ""))
        width, top = max(width, span), tops[len(steps)] + _BOX_HEIGHT + _GAP
        for label, colour, is_given in _legend(steps, palette):
            shapes.append(_box(_GAP, top + 5, 2 * _GAP, _GAP, colour, is_given))
            shapes.append(_text(3.5 * _GAP, top, label, ""))
            width, top = max(width, _width(label) + 3 * _GAP), top + _LEGEND_ROW
        for note in notes:
            shapes.append(_text(_GAP, top, note, 'font-style="italic"'))
            width, top = max(width, _width(note)), top + _LEGEND_ROW
        top += _GAP
    width = round(width + 2 * _GAP)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{top}" '
        f'viewBox="0 0 {width} {top}" font-family="monospace" font-size="13">'
        f'<rect width="{width}" height="{top}" fill="white"/>{"".join(shapes)}</svg>'
    )


def _layout(steps: Sequence[Step]) -> tuple[dict[int, float], dict[int, int], float]:
    """Each step's centre and its distance from the root. Subtrees close up row by row."""
    offsets: dict[int, float] = {}
    # The left and right edge of each row of a subtree, from the centre of its root.
    outlines: dict[int, list[tuple[float, float]]] = {}
    for step in steps:
        above = [outlines[number] for number in step.premises]
        gap = 0.0
        if len(above) == 2:
            gap = _GAP + max(left[1] - right[0] for left, right in zip(*above, strict=False))
        outline = [(-_width(step.text) / 2, _width(step.text) / 2)]
        for number, edges, shift in zip(step.premises, above, (-gap / 2, gap / 2), strict=False):
            offsets[number] = shift
            for row, (left, right) in enumerate(edges, 1):
                if row == len(outline):
                    outline.append((left + shift, right + shift))
                outline[row] = (outline[row][0], right + shift)
        outlines[step.number] = outline
    root = len(steps)
    left = min(edges[0] for edges in outlines[root])
    centres, rows = {root: _GAP - left}, {root: 0}
    for step in reversed(steps):
        for number in step.premises:
            centres[number] = centres[step.number] + offsets[number]
            rows[number] = rows[step.number] + 1
    return centres, rows, max(edges[1] for edges in outlines[root]) - left


def _node(
    step: Step, centres: dict[int, float], tops: dict[int, int], colour: str | None
) -> Iterator[str]:
    x, y, width = centres[step.number], tops[step.number], _width(step.text)
    for number in step.premises:
        yield (
            f'<path d="M{x:.0f} {y}L{centres[number]:.0f} {tops[number] + _BOX_HEIGHT}" '
            f'stroke="#{colour or _NEW}" fill="none"/>'
        )
    yield _box(x - width / 2, y, width, _BOX_HEIGHT, colour, step.kind == "given")
    yield _text(x, y, step.text, 'text-anchor="middle"')


def _legend(
    steps: Sequence[Step], palette: dict[str, str]
) -> Iterator[tuple[str, str | None, bool]]:
    yield from ((origin, colour, False) for origin, colour in palette.items())
    if any(step.kind == "given" for step in steps):
        yield "given", None, True
    if palette and any(step.origin is None and step.premises for step in steps):
        yield "new step", None, False


def _box(x: float, y: float, width: float, height: float, colour: str | None, dashed: bool) -> str:
    fill = f'fill="#{colour}" fill-opacity="0.18"' if colour else 'fill="white"'
    dashes = ' stroke-dasharray="4 3"' * dashed
    return (
        f'<rect x="{x:.0f}" y="{y:.0f}" width="{width:.0f}" height="{height}" rx="4" {fill} '
        f'stroke="#{colour or _NEW}"{dashes}/>'
    )


def _text(x: float, top: float, text: str, style: str) -> str:
    return f'<text x="{x:.0f}" y="{top + 16:.0f}" {style}>{escape(printable(text))}</text>'


def _width(text: str) -> int:
    return _CELL * (cell_len(printable(text)) + 2)
