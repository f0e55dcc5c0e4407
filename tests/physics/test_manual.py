"""The examples of docs/physics.md."""

import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "physics.md").read_text(encoding="utf-8")


def block(language):
    return re.search(f"```{language}\n(.*?)```", PAGE, re.S)[1]


@pytest.fixture(autouse=True)
def _beside_the_corpus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("circuits.toml").write_text(block("toml"), encoding="utf-8")


def test_the_commands_print_what_the_page_shows(cli):
    training, parsing, *shown = block("console").splitlines()
    _, problem, command = parsing.split('"')
    cli(*training.split()[2:])
    assert cli(*command.split()[2:], stdin=problem).out.splitlines() == shown


def test_the_python_example():
    exec(block("python"), {})
