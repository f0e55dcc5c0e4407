from __future__ import annotations

import click

import dopframe
from dopframe.cli import shared


@click.group("corpora", invoke_without_command=True)
@click.pass_context
def command(context: click.Context) -> None:
    """List or fetch the corpora that have a name."""
    if context.invoked_subcommand is None:
        context.invoke(list_corpora)


@command.command("list")
def list_corpora() -> None:
    """List the corpora that have a name."""
    rows = ((corpus.name, corpus.modality, corpus.description) for corpus in dopframe.corpora())
    shared.emit([shared.columns(rows)])


@command.command("fetch")
@click.argument("name")
@click.option("--from", "source", metavar="FOLDER|FILE|URL", help="A copy to take the files from.")
def fetch_corpus(name: str, source: str | None) -> None:
    """Download a corpus, checking every file against its checksum."""
    dopframe.fetch(name, source)
