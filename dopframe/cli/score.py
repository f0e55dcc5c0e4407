from __future__ import annotations

from typing import Any

import click

import dopframe
from dopframe.cli import shared
from dopframe.parallel import ordered_map
from dopframe.progress import track
from dopframe.writing import json_line


@click.command("score", cls=shared.CommandWithFlags)
@click.argument("model_name", metavar="MODEL")
@click.argument("trees", nargs=-1, required=True)
@shared.json_option
@shared.jobs_option
@shared.skip_bad_option
@shared.encoding_option
def command(
    model_name: str,
    trees: tuple[str, ...],
    format: str,
    jobs: int,
    settings: dict[str, Any],
    **reading: Any,
) -> None:
    """Give each tree's exact log probability and shortest derivation."""
    model = dopframe.load(model_name)
    examples = dopframe.read_corpus(model.modality, trees, **reading, **settings)

    def line(example: dopframe.Example) -> str:
        score = model.score(example)
        if format == "json":
            return json_line({"id": example.id, **score._asdict()})
        log_probability, shortest = score
        if log_probability is None:
            return f"{example.id}\tunderivable\n"
        return f"{example.id}\tlog probability {log_probability:.6f}\tshortest {shortest}\n"

    shared.emit(track(ordered_map(line, examples, jobs), "Scoring", len(examples)))
