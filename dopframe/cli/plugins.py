from __future__ import annotations

import click

import dopframe
from dopframe.cli import shared


@click.group("plugins", invoke_without_command=True)
@click.pass_context
def command(context: click.Context) -> None:
    """List the plugins and what they supply."""
    if context.invoked_subcommand is None:
        context.invoke(list_plugins)


@command.command("list")
def list_plugins() -> None:
    """List the plugins and what they supply."""
    rows = [("plugin", "modalities", "hooks")]
    for plugin in dopframe.plugins():
        hooks = f"failed to load: {plugin.error}" if plugin.error else ", ".join(plugin.hooks)
        rows.append((plugin.name, ", ".join(plugin.modalities) or "-", hooks))
    shared.emit([shared.columns(rows)])
