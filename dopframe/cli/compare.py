from __future__ import annotations

from typing import Any

import click

import dopframe
from dopframe.cli import shared
from dopframe.experiments.comparison import DEPTHS, OBJECTIVES
from dopframe.experiments.table import text_table
from dopframe.writing import json_line


def _depths(_context: click.Context, _option: click.Parameter, text: str) -> list[int | None]:
    try:
        return [None if part.strip() == "all" else int(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(
            f"expected numbers or 'all' between commas, not {text!r}"
        ) from None


@click.command("compare")
@click.argument("modalities", metavar="[MODALITY]...", nargs=-1)
@click.option("--train", metavar="CORPUS", help="Train on this, not on the default corpus.")
@click.option("--test", metavar="CORPUS", help="Test on all of this, not on the default corpus.")
@click.option(
    "--depths",
    default=",".join(str(depth or "all") for depth in DEPTHS),
    callback=_depths,
    show_default=True,
    help="The limits on fragment depth.",
)
@click.option(
    "--objectives", default=",".join(OBJECTIVES), show_default=True, help="dop+ is always shown."
)
@shared.representation_option
@shared.estimator_option
@click.option("--full", is_flag=True, help="Use whole test sets, not samples of them.")
@click.option("--seed", type=int, default=0, show_default=True, help="Chooses the samples.")
@shared.no_prune_option
@shared.json_option
@shared.jobs_option
@shared.skip_bad_option
@shared.encoding_option
def command(
    modalities: tuple[str, ...], objectives: str, no_prune: bool, format: str, **options: Any
) -> None:
    """Compare DOP+ with most-probable-parse, by fragment depth, across modalities."""
    names = [name.strip() for name in objectives.split(",")]
    cells = dopframe.compare(modalities, objectives=names, prune=not no_prune, **options)
    if format == "json":
        shared.emit(json_line(cell.as_dict()) for cell in cells)
    else:
        shared.emit([text_table(cells)])
