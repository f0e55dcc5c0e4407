from __future__ import annotations

from typing import Any

import click

import dopframe
from dopframe.cli import choices, shared
from dopframe.cli.train import write_trained


class _CommandThatTrains(shared.CommandWithFlags):
    also = ("train",)


@click.command("add", cls=_CommandThatTrains)
@click.argument("model_name", metavar="MODEL")
@click.argument("corpus", nargs=-1, required=True)
@click.option("--output", "-o", required=True, metavar="MODEL", help="The model file to write.")
@choices.weight_options
@shared.skip_bad_option
@shared.encoding_option
def command(
    model_name: str, corpus: tuple[str, ...], output: str, settings: dict[str, Any], **options: Any
) -> None:
    """Add trees to a trained model, which keeps its options."""
    write_trained(lambda: dopframe.load(model_name).add(corpus, **options | settings), output)
