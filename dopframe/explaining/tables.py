"""Lists of fragments, for a terminal and for a spreadsheet."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from textwrap import fill

from dopframe.explaining import wording
from dopframe.explaining.facts import FragmentInfo
from dopframe.trees.drawing import printable

_COLUMNS = (
    "count", "probability", "log_probability", "depth", "n_origins", "origins",
    "fragment", "encoded",
)  # fmt: skip
# A spreadsheet runs a cell that begins with one of these.
_FORMULA = ("=", "+", "-", "@")


def as_text(found: Sequence[FragmentInfo], with_uses: bool, legend: str) -> str:
    """Figures first and fragments last, since those can be of any length."""
    if not found:
        return ""
    rows = [["uses", "count", "probability", "depth", "items", "first in", "fragment"]]
    for info in found:
        rows.append(
            [
                wording.number(info.uses),
                wording.number(info.count),
                wording.from_log(info.log_probability),
                str(info.depth),
                wording.number(info.n_origins),
                info.origins[0].id if info.origins else "",
                # Refinements alone may tell two rows apart.
                str(info.fragment) + f"  = {info.encoded}" * (info.encoded != info.fragment),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for *figures, origin, fragment in rows:
        cells = [*map(str.rjust, figures, widths), origin.ljust(widths[-2]), fragment]
        lines.append(printable("  ".join(cells[not with_uses :])) + "\n")
    return "".join(lines) + (f"\n{fill(legend, 100)}\n" if legend else "")


def as_csv(found: Sequence[FragmentInfo], with_uses: bool) -> str:
    columns = ("uses",) * with_uses + _COLUMNS
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    for info in found:
        record = info.as_dict() | {"origins": "; ".join(map(str, info.origins))}
        writer.writerow(_cell(record[name]) for name in columns)
    return file.getvalue()


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    return "'" * value.lstrip().startswith(_FORMULA) + printable(value)
