from __future__ import annotations

import logging
import os
import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import PurePath
from typing import Any

import click

import dopframe
from dopframe.cli import choices, shared
from dopframe.explaining.explanation import check_limits
from dopframe.model.reading import named_corpus
from dopframe.model.writing import json_line
from dopframe.support.progress import track
from dopframe.support.threads import ordered_map

log = logging.getLogger("dopframe")

_FORMATS = {".html": "html", ".htm": "html", ".json": "json", ".jsonl": "json"}
_EXTENSION = re.compile(r"\S\.[A-Za-z]\w{0,8}$")


@click.command("explain", cls=shared.CommandThatParses)
@click.argument("model_name", metavar="MODEL")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option("--text", is_flag=True, help="Each INPUT is the input itself, and never a file.")
@choices.objective_options
@shared.no_prune_option
@choices.leave_out_option
@choices.no_cues_option
@click.option(
    "--runners-up", type=int, default=3, metavar="K", help="Show up to K other trees. Default: 3."
)
@shared.origins_option
@click.option("--details", is_flag=True, help="Show every fragment, also as the model encodes it.")
@click.option(
    "--format",
    type=click.Choice(["text", "json", "html"]),
    help="By default that of the output file's extension, or else text.",
)
@shared.output_option
@shared.jobs_option
@shared.skip_bad_option
@shared.encoding_option
def command(
    model_name: str,
    inputs: tuple[str, ...],
    text: bool,
    objective: str | None,
    no_prune: bool,
    leave_out: bool,
    runners_up: int,
    origins: int,
    details: bool,
    format: str | None,
    output: str | None,
    jobs: int,
    settings: dict[str, Any],
    skip_bad: bool,
    encoding: str | None,
    **choice: Any,
) -> None:
    """Show why a tree won: its fragments, and the runners-up.

    MODEL and INPUT are as for parse. An INPUT that has a space or an equals sign, and does not look
    like a file's name, is the input itself.
    """
    check_limits(runners_up, origins)
    model = dopframe.load(model_name)
    chosen, own = model.modality._claim_flags(choice)
    modality = model.modality.configured(**settings, **own)
    examples: list[dopframe.Example] = []
    for number, value in enumerate(inputs, 1):
        if text or _is_literal(value):
            examples.append(_literal(modality, value, number))
        else:
            examples += dopframe.read_inputs(modality, value, skip_bad=skip_bad, encoding=encoding)
    explain = partial(
        dopframe.explain,
        model,
        objective=objective,
        runners_up=runners_up,
        origins=origins,
        prune=not no_prune,
        leave_out=leave_out,
        **chosen,
    )
    explanations = track(ordered_map(explain, examples, jobs), "Explaining", len(examples))
    format = format or _FORMATS.get(PurePath(output or "").suffix.lower(), "text")
    shared.emit(_written(_with_count(explanations), format, details), output)


def _is_literal(value: str) -> bool:
    """A mistyped file name must stay an error, and not be parsed as a sentence."""
    if os.path.lexists(value) or named_corpus(value) or not re.search(r"[\s=]", value):
        return False
    is_in_folder = os.path.isdir(os.path.dirname(value))
    return not (is_in_folder or _EXTENSION.search(value))


def _literal(modality: dopframe.Modality, value: str, number: int) -> dopframe.Example:
    try:
        return dopframe.Example(f"input/{number}", modality.to_input(value))
    except dopframe.InputError as error:
        raise dopframe.InputError(error.cause, f"input {number}", column=error.column) from None


def _with_count(explanations: Iterable[dopframe.Explanation]) -> Iterator[dopframe.Explanation]:
    total = unparsed = 0
    for explanation in explanations:
        total += 1
        unparsed += not explanation.analysis.parsed
        yield explanation
    if unparsed:
        log.warning("%d of %d inputs were not analysed", unparsed, total)


def _written(
    explanations: Iterable[dopframe.Explanation], format: str, details: bool
) -> Iterator[str]:
    if format == "html":
        from dopframe.explaining.page import as_page

        return as_page(explanations, details)
    if format == "json":
        return (json_line(explanation.as_dict()) for explanation in explanations)
    return ("\n" * bool(n) + one.text(details) for n, one in enumerate(explanations))
