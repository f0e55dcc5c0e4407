from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

import click

import dopframe
from dopframe.cli import shared
from dopframe.reading import collector_paused

log = logging.getLogger("dopframe")


@click.command("train", cls=shared.CommandWithFlags)
@click.argument("modality")
@click.argument("corpus", nargs=-1)
@click.option("--output", "-o", required=True, metavar="MODEL", help="The model file to write.")
@shared.representation_option
@shared.estimator_option
@click.option("--fragments", default="all", metavar="NAME", help="Which fragments count: all.")
@click.option("--max-depth", type=int, metavar="N", help="Leave out fragments deeper than this.")
@click.option("--jobs", "-j", type=click.IntRange(1), expose_value=False, help="Training uses one.")
@shared.skip_bad_option
@shared.encoding_option
def command(
    modality: str, corpus: tuple[str, ...], output: str, settings: dict[str, Any], **options: Any
) -> None:
    """Train a model.

    A CORPUS is a file, a folder, a name such as essen:train, or - for standard input. Without one,
    the modality's default corpus is used.
    """
    if not Path(output).parent.is_dir():
        raise dopframe.UsageError(f"{output}: cannot be written: its folder does not exist")
    with collector_paused():
        model = dopframe.train(modality, corpus or None, **options, **settings)
        model.save(output)
        log.info("wrote %s, trained on %d trees", output, len(model.fragments.roots))
        # Freed now, it is never walked by the collector.
        del model
