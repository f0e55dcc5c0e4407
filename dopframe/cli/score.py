from __future__ import annotations

from functools import partial
from typing import Any

import click

import dopframe
from dopframe.cli import choices, shared
from dopframe.model.writing import json_line
from dopframe.support.progress import track
from dopframe.support.threads import ordered_map


@click.command("score", cls=shared.CommandThatParses)
@click.argument("model_name", metavar="MODEL")
@click.argument("trees", nargs=-1, required=True)
@click.option(
    "--inputs", is_flag=True, help="The files hold inputs: sum over all the trees of each."
)
@shared.no_prune_option
@choices.leave_out_option
@shared.json_option
@shared.output_option
@shared.jobs_option
@shared.skip_bad_option
@shared.encoding_option
def command(
    model_name: str,
    trees: tuple[str, ...],
    inputs: bool,
    no_prune: bool,
    leave_out: bool,
    format: str,
    output: str | None,
    jobs: int,
    settings: dict[str, Any],
    **reading: Any,
) -> None:
    """Give the log probability of trees, or of whole inputs.

    A tree's is exact, and comes with the length of its shortest derivation.
    """
    model = dopframe.load(model_name)
    read = dopframe.read_inputs if inputs else dopframe.read_corpus
    examples = read(model.modality, trees, **reading, **settings)
    measure = partial(model.score_input, prune=not no_prune) if inputs else model.score

    def line(example: dopframe.Example) -> str:
        score = measure(example, leave_out=leave_out)
        if format == "json":
            return json_line({"id": example.id, **score._asdict()})
        if score.log_probability is None:
            return f"{example.id}\tunderivable\n"
        if isinstance(score, dopframe.Score):
            remark = f"shortest {score.shortest}"
        else:
            remark = "pruned" if score.pruned else "exact"
        return f"{example.id}\tlog probability {score.log_probability:.6f}\t{remark}\n"

    shared.emit(track(ordered_map(line, examples, jobs), "Scoring", len(examples)), output)
