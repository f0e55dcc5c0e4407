"""A comparison as text: its tables, and under them what each column was measured on."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from dopframe.experiments.comparison import Cell

_LINE_WIDTH = 96
_DEPTH_HEADING = "max depth"


def text_table(cells: Sequence[Cell]) -> str:
    modalities = dict.fromkeys(cell.modality for cell in cells)
    notes = [_note([cell for cell in cells if cell.modality == name]) for name in modalities]
    f1 = ["F-scores (%) by fragment depth", "", *_grid(cells, "f1"), ""]
    exact = ["Exact match (%)", "", *_grid(cells, "exact"), ""]
    return "\n".join([*f1, *exact, *notes, ""])


def _grid(cells: Sequence[Cell], score: str) -> list[str]:
    modalities = list(dict.fromkeys(cell.modality for cell in cells))
    objectives = list(dict.fromkeys(cell.objective for cell in cells))
    depths = list(dict.fromkeys(cell.max_depth for cell in cells))
    figures = {(c.modality, c.max_depth, c.objective): getattr(c.scores, score) for c in cells}
    widths = [max(len(objective), 5) for objective in objectives]

    def row(heading: str, groups: Sequence[str]) -> str:
        group_width = max(sum(widths) + 2 * len(widths) - 2, *map(len, modalities))
        aligned = (group.rjust(group_width) for group in groups)
        return " | ".join([heading.ljust(len(_DEPTH_HEADING)), *aligned])

    def group(texts: Sequence[str]) -> str:
        return "  ".join(map(str.rjust, texts, widths))

    header = [row("", modalities), row(_DEPTH_HEADING, [group(objectives)] * len(modalities))]
    body = [
        row(
            str(depth or "all"),
            [group([f"{figures[name, depth, o]:.1f}" for o in objectives]) for name in modalities],
        )
        for depth in depths
    ]
    rule = "".join("+" if character == "|" else "-" for character in header[1])
    return [*header, rule, *body]


def _note(cells: Sequence[Cell]) -> str:
    first = cells[0]
    if first.n_test < first.n_available:
        tested = (
            f"a sample of {first.n_test} of the {first.n_available} in {first.test} "
            f"(seed {first.seed}; --full uses all)"
        )
    else:
        tested = f"all {first.n_test} of {first.test}"
    sentences = [
        f"{first.modality}: {first.measure}, on {tested}.",
        f"Trained on {first.n_train} of {first.train};",
        f"{first.representation} representation, {first.estimator} estimator.",
        f"{first.data}." if first.data else "",
    ]
    caveats = {
        "had no analysis": sum(cell.n_unparsed for cell in cells),
        "rest on pruning": sum(cell.n_pruned for cell in cells),
        "rest on a cut-off candidate list": sum(cell.n_cut_off for cell in cells),
    }
    if found := [f"{count} {what}" for what, count in caveats.items() if count]:
        sentences.append(f"Of the {len(cells) * first.n_test} results, {', '.join(found)}.")
    text = " ".join(filter(None, sentences))
    return textwrap.fill(
        text, _LINE_WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
