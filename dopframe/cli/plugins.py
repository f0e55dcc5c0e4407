from __future__ import annotations

import logging
import shlex
from collections import Counter
from dataclasses import asdict
from typing import Any

import click

import dopframe
from dopframe.cli import shared
from dopframe.model.writing import json_line

log = logging.getLogger("dopframe")

CHECK_FAILED = 1
_COMPONENT_TITLES = {
    "dop_representation": "representation",
    "dop_fragment_extraction": "fragment extraction",
    "dop_probability_model": "probability model",
    "dop_combination": "combination",
}


@click.group("plugins", invoke_without_command=True)
@shared.json_option
@click.pass_context
def command(context: click.Context, format: str) -> None:
    """List the plugins, start a new one, or check one."""
    if context.invoked_subcommand is None:
        context.invoke(list_plugins, format=format)
    elif format != "text":
        raise click.UsageError(f"--format goes after {context.invoked_subcommand}")


@command.command("list")
@shared.json_option
def list_plugins(format: str) -> None:
    """List the plugins, and which supplies each component of each modality by default."""
    plugins = dopframe.plugins()
    if format == "json":
        shared.emit(json_line(asdict(plugin)) for plugin in plugins)
    else:
        shared.emit([_plugin_table(plugins), "\n", _component_table(plugins)])


def _plugin_table(plugins: list[dopframe.PluginInfo]) -> str:
    rows = [("plugin", "modalities", "hooks")]
    for plugin in plugins:
        hooks = f"failed to load: {plugin.error}" if plugin.error else ", ".join(plugin.hooks)
        rows.append((plugin.name, ", ".join(plugin.modalities) or "-", hooks))
    return shared.columns(rows)


def _component_table(plugins: list[dopframe.PluginInfo]) -> str:
    def suppliers(modality: str, hook: str) -> str:
        names = (one.name for one in plugins if hook in one.components.get(modality, ()))
        return ", ".join(names) or "-"

    rows = [("modality", *_COMPONENT_TITLES.values())]
    for modality in (name for plugin in plugins for name in plugin.modalities):
        rows.append((modality, *(suppliers(modality, hook) for hook in _COMPONENT_TITLES)))
    return shared.columns(rows)


@command.command("new")
@click.argument("name")
@click.option(
    "--output",
    "-o",
    default=".",
    metavar="DIR",
    help="The folder in which to create dopframe-NAME. Default: the current one.",
)
def new_plugin(name: str, output: str) -> None:
    """Write a working package, dopframe-NAME, with a modality, a small corpus and tests."""
    from dopframe import testing

    package = testing.new_plugin(name, output)
    shared.emit([f"{package}\n"])
    # pip would look a bare name up in its index.
    path = shlex.quote(str(package) if package.is_absolute() else f"./{package}")
    log.info("next: pip install -e %s && dopframe compare %s", path, name)


@command.command("check")
@click.argument("name")
@click.option(
    "--corpus", metavar="CORPUS", help="The trees to check with. Default: the modality's own."
)
@click.option("--sample", type=int, metavar="N", help="Use at most N of the trees. Default: 50.")
@shared.representation_option
@shared.estimator_option
@click.option("--fragments", metavar="NAME", help="The fragment set. Default: all.")
@click.option("--max-depth", type=int, metavar="N", help="The deepest fragments to use.")
@click.option("--objective", metavar="NAME", help="The representation has a default.")
@shared.json_option
@click.pass_context
def check_plugin(context: click.Context, /, name: str, format: str, **choices: Any) -> None:
    """Test a plugin or a modality against the contract. Exits with 1 if a check fails."""
    from dopframe import testing

    given = {key: value for key, value in choices.items() if value is not None}
    results = testing.check_plugin(name, **given)
    counts = Counter(result.status for result in results)
    if format == "json":
        shared.emit(json_line(asdict(result)) for result in results)
    else:
        rows = [(one.modality or name, one.check, one.status, one.detail) for one in results]
        summary = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
        shared.emit([shared.columns(rows), f"{summary}\n"])
    if counts["failed"]:
        context.exit(CHECK_FAILED)
