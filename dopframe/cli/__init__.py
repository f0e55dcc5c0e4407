"""The `dopframe` command. Each subcommand is a thin layer over the Python API."""

from __future__ import annotations

import atexit
import gc
import logging
import sys
from importlib import import_module
from typing import Any

import click

import dopframe

BAD_INPUT = 2
# Each has a module of its name, which loads only when it is needed.
_COMMANDS = (
    "add", "compare", "convert", "corpora", "eval", "explain", "fragments", "generate", "parse",
    "plugins", "score", "train",
)  # fmt: skip


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        print(f"dopframe: {kind}{record.getMessage()}", file=sys.stderr)


class _Main(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # An unknown name loads them all, so that Click can suggest one.
        for name in [cmd_name] if cmd_name in _COMMANDS else _COMMANDS:
            module = "evaluate" if name == "eval" else name
            self.add_command(import_module(f"dopframe.cli.{module}").command)
        return super().get_command(ctx, cmd_name)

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


def run() -> None:
    """`main` as a process of its own, where the collector need not look so often, nor at exit."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    main(prog_name="dopframe")
