from __future__ import annotations

from typing import Any

import click

import dopframe
from dopframe.cli import shared
from dopframe.model.writing import json_line


@click.command("eval", cls=shared.CommandWithFlags)
@click.argument("modality")
@click.argument("gold")
@click.argument("predicted")
@shared.json_option
@shared.output_option
@shared.encoding_option
def command(
    modality: str,
    gold: str,
    predicted: str,
    format: str,
    output: str | None,
    encoding: str | None,
    settings: dict[str, Any],
) -> None:
    """Score predicted trees against gold trees, paired in order."""
    record = dopframe.evaluate(modality, gold, predicted, encoding=encoding, **settings).as_dict()
    shared.emit([json_line(record) if format == "json" else _text(record)], output)


def _text(record: dict[str, Any]) -> str:
    figures = [
        (name, _cell(value)) for name, value in record.items() if not isinstance(value, list)
    ]
    sections = [shared.columns(figures)]
    for name, table in record.items():
        if isinstance(table, list) and table:
            rows = [map(_cell, row.values()) for row in table]
            sections.append(f"{name}\n{shared.columns([table[0], *rows])}")
    return "\n".join(sections)


def _cell(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) else str(value)
