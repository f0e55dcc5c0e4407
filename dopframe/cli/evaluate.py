from __future__ import annotations

from typing import Any

import click

import dopframe
from dopframe.cli import shared
from dopframe.writing import json_line


@click.command("eval", cls=shared.CommandWithFlags)
@click.argument("modality")
@click.argument("gold")
@click.argument("predicted")
@shared.json_option
@shared.encoding_option
def command(
    modality: str,
    gold: str,
    predicted: str,
    format: str,
    encoding: str | None,
    settings: dict[str, Any],
) -> None:
    """Score predicted trees against gold trees, paired in order."""
    record = dopframe.evaluate(modality, gold, predicted, encoding=encoding, **settings).as_dict()
    if format == "json":
        shared.emit([json_line(record)])
    else:
        rows = (
            (name, f"{v:.2f}" if isinstance(v, float) else str(v)) for name, v in record.items()
        )
        shared.emit([shared.columns(rows)])
