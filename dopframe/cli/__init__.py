"""The `dopframe` command. Each subcommand is a thin layer over the Python API."""

from __future__ import annotations

import atexit
import gc
import logging
import sys
from typing import Any

import click

import dopframe
from dopframe.cli import (
    add,
    compare,
    convert,
    corpora,
    evaluate,
    explain,
    fragments,
    parse,
    plugins,
    score,
    train,
)

BAD_INPUT = 2


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        print(f"dopframe: {kind}{record.getMessage()}", file=sys.stderr)


class _Main(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        log, messages = logging.getLogger("dopframe"), _Messages()
        level = log.level
        log.addHandler(messages)
        log.setLevel(logging.INFO)
        try:
            with dopframe.show_progress():
                return super().invoke(ctx)
        except dopframe.DopframeError as error:
            print(f"dopframe: error: {error}", file=sys.stderr)
            ctx.exit(BAD_INPUT)
        finally:
            log.removeHandler(messages)
            log.setLevel(level)


@click.group(cls=_Main, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(dopframe.__version__, prog_name="dopframe")
def main() -> None:
    """Data-Oriented Parsing for language, music and physics problem solving."""


_COMMANDS = (
    compare, train, add, parse, explain, fragments, score, evaluate, convert, corpora, plugins
)  # fmt: skip
for _module in _COMMANDS:
    main.add_command(_module.command)


def run() -> None:
    """`main` as a process of its own, where the collector need not look so often, nor at exit."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    main(prog_name="dopframe")
