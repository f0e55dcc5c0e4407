"""The papers' figures that bear on a comparison. All come from other data."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from dopframe.experiments.cell import Cell
from dopframe.experiments.tables import grouped, varying


@dataclass(frozen=True)
class Published:
    modality: str
    axes: Sequence[str]
    source: str
    data: str
    measure: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    #: If there are any, one of them must be in the comparison.
    objectives: Sequence[str] = ()

    def bears_on(self, cells: Sequence[Cell]) -> bool:
        own = [cell for cell in cells if cell.modality == self.modality]
        objectives = {cell.objective.partition(":")[0] for cell in own}
        is_varied = not set(self.axes).isdisjoint(varying(own))
        return is_varied and not (self.objectives and objectives.isdisjoint(self.objectives))


def published_for(cells: Sequence[Cell]) -> list[Published]:
    text = files(__package__).joinpath("published.toml").read_text("utf-8")
    tables = (Published(**table) for table in tomllib.loads(text)["table"])
    grids = grouped(cells, lambda cell: cell.title).values()
    # All the figures are of supervised models.
    unsupervised = {cell.modality for cell in cells if cell.options.unsupervised}
    return [
        table
        for table in tables
        if table.modality not in unsupervised and any(map(table.bears_on, grids))
    ]
