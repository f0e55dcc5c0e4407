from __future__ import annotations

from typing import Any

import click

import dopframe
from dopframe.cli import shared
from dopframe.registry.manager import find_modality


@click.command("convert", cls=shared.CommandWithFlags)
@click.argument("modality")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--to",
    default="text",
    metavar="FORMAT",
    help="brackets, input, json, or a modality's format. Default: the one that parse prints.",
)
@shared.output_option
@shared.skip_bad_option
@shared.encoding_option
def command(
    modality: str,
    files: tuple[str, ...],
    to: str,
    output: str | None,
    settings: dict[str, Any],
    **reading: Any,
) -> None:
    """Write a corpus in another format; `input` leaves out the trees."""
    kind = find_modality(modality, **settings)
    shared.emit(dopframe.write(kind, dopframe.read_corpus(kind, files, **reading), to), output)
