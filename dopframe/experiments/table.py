"""A comparison as text: its tables, and under them what each column was measured on."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterator, Sequence

from dopframe.experiments.cell import Cell
from dopframe.experiments.layout import Layout, failures, grouped, notes

_LINE_WIDTH = 96
_FIGURE_WIDTH = 5


def text_table(cells: Sequence[Cell]) -> str:
    grids = grouped(cells, lambda cell: cell.title)
    return "\n".join(line for title, own in grids.items() for line in _section(title, own))


def _section(title: str, cells: Sequence[Cell]) -> Iterator[str]:
    layout = Layout.of(cells)
    if title:
        yield from (title, "=" * min(len(title), _LINE_WIDTH), "")
    tables: dict[str, Callable[[Cell], str]] = {
        f"F-scores (%) by {layout.subject}": lambda cell: f"{cell.scores.f1:.1f}",
        "Exact match (%)": lambda cell: f"{cell.scores.exact:.1f}",
    }
    for caption, show in tables.items():
        yield from (caption, "", *_grid(layout, show), "")
    yield from map(_wrapped, [*notes(cells), *failures(cells)])
    yield ""


def _grid(layout: Layout, show: Callable[[Cell], str]) -> list[str]:
    figures = [
        [layout.figures(row, name, show) for name in layout.modalities] for row in layout.rows
    ]
    groups = [layout.columns, *(group for row in figures for group in row)]
    widths = [max(_FIGURE_WIDTH, *map(len, column)) for column in zip(*groups, strict=True)]
    group_width = max(sum(widths) + 2 * len(widths) - 2, *map(len, layout.modalities))
    stubs = [max(map(len, column)) for column in zip(layout.headings, *layout.rows, strict=True)]

    def line(stub: Sequence[str], texts: Sequence[str]) -> str:
        left = "  ".join(map(str.ljust, stub, stubs))
        return " | ".join([left, *(text.rjust(group_width) for text in texts)])

    def group(texts: Sequence[str]) -> str:
        return "  ".join(map(str.rjust, texts, widths))

    if layout.column_axis:
        columns = [group(layout.columns)] * len(layout.modalities)
        header = [line([""] * len(stubs), layout.modalities), line(layout.headings, columns)]
    else:
        header = [line(layout.headings, layout.modalities)]
    body = [line(row, [*map(group, own)]) for row, own in zip(layout.rows, figures, strict=True)]
    rule = "".join("+" if character == "|" else "-" for character in header[-1])
    return [*header, rule, *body]


def _wrapped(text: str) -> str:
    return textwrap.fill(
        text, _LINE_WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
