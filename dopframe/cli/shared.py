"""Options and output that several commands have in common."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any

import click

from dopframe.errors import UsageError
from dopframe.progress import paused
from dopframe.registry import registry
from dopframe.storage import atomic_write


class CommandWithFlags(click.Command):
    """A command that also takes the modalities' flags, and passes them on as `settings`."""

    #: The other commands whose flags it takes.
    also: tuple[str, ...] = ()

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        return [*super().get_params(ctx), *self._flags(ctx).values()]

    def invoke(self, ctx: click.Context) -> Any:
        values = {name: ctx.params.pop(name, None) for name in self._flags(ctx)}
        ctx.params["settings"] = {
            name: value for name, value in values.items() if value is not None
        }
        return super().invoke(ctx)

    def _flags(self, ctx: click.Context) -> dict[str, click.Option]:
        if __name__ not in ctx.meta:
            taken = {parameter.name for parameter in self.params}
            ctx.meta[__name__] = {
                flag.name: click.Option(
                    [f"--{flag.name.replace('_', '-')}"],
                    is_flag=flag.metavar is None,
                    default=None,
                    metavar=flag.metavar,
                    help=f"{modality.name}: {flag.help}",
                )
                for modality in registry().offers("modality").values()
                for flag in modality.flags
                if {self.name, *self.also}.intersection(flag.commands) and flag.name not in taken
            }
        flags: dict[str, click.Option] = ctx.meta[__name__]
        return flags


class CommandThatParses(CommandWithFlags):
    also = ("parse",)


encoding_option = click.option(
    "--encoding", metavar="NAME", help="The encoding of the input files. Detected by default."
)
skip_bad_option = click.option(
    "--skip-bad", is_flag=True, help="Read past bad entries, and list them."
)
jobs_option = click.option(
    "--jobs", "-j", type=int, default=1, help="Threads to use. The output does not depend on it."
)
no_prune_option = click.option(
    "--no-prune", is_flag=True, help="Search all analyses: exact, but slow on large corpora."
)
json_option = click.option(
    "--format",
    type=click.Choice(["text", "json"]),
    default="text",
    help="json writes one object a line.",
)
representation_option = click.option(
    "--representation",
    default="refined",
    metavar="plain|refined",
    help="The papers' trees, or the modality's most accurate encoding (the default).",
)
estimator_option = click.option(
    "--estimator",
    metavar="NAME",
    help="dop1, bonnema, equal-weights, ml or a plugin's. The representation has a default.",
)
origins_option = click.option(
    "--origins",
    type=int,
    default=3,
    metavar="N",
    help="Name the first N corpus items of each fragment. Default: 3.",
)
output_option = click.option(
    "--output", "-o", metavar="FILE", help="Write to a file, not to standard output."
)


def emit(pieces: Iterable[str | bytes], output: str | None = None) -> None:
    """Write results as they come, in UTF-8 whatever the locale."""
    encoded = (p.encode(errors="backslashreplace") if isinstance(p, str) else p for p in pieces)
    if output is None or output == "-":
        is_terminal = sys.stdout.isatty()
        for piece in encoded:
            with paused(is_terminal):
                sys.stdout.buffer.write(piece)
                sys.stdout.buffer.flush()
        return
    try:
        with atomic_write(output) as file:
            file.writelines(encoded)
    except OSError as error:
        raise UsageError(f"{output}: cannot be written: {error.strerror}") from None


def columns(rows: Iterable[Iterable[str]]) -> str:
    """Rows of text in aligned columns."""
    table = [list(row) for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in table)
