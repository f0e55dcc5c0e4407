"""`plugins new`, and the package that it writes."""

import ast
import re
import runpy
import tomllib
from pathlib import Path

import pytest

import dopframe
from dopframe.testing import new_plugin


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "work"


def test_the_package_installs_and_does_what_its_readme_says(cli, follow, site, monkeypatch):
    assert cli("plugins", "new", "my-sums").out == "dopframe-my-sums\n"
    monkeypatch.chdir("dopframe-my-sums")
    (commands,) = re.findall(r"```sh\n(.*?)```", Path("README.md").read_text(), re.DOTALL)
    install, parse, compare, test = commands.splitlines()
    follow(install)
    follow(parse, "(E (E 40) + (E (E 500) * (E 6)))\n")
    follow(compare, "...on all 20 of my-sums:test...")
    follow(test, "...\n13 passed in ...")
    assert (site.folder / "dopframe_my_sums" / "train.mrg").is_file()
    refused = cli("plugins", "new", "my_sums", expect=2)
    assert "'my_sums' would clash with the installed distribution dopframe-my-sums" in refused.err


def test_its_tests_find_the_plugin_before_it_is_installed(site, monkeypatch):
    package = new_plugin("early", site.folder)
    monkeypatch.syspath_prepend(package)
    runpy.run_path(package / "tests" / "conftest.py")
    assert dopframe.train("early").parse("1 + 2").parsed


@pytest.mark.parametrize("name", ["class", "none", "x", "two_words-3", "a" * 40])
def test_awkward_names_give_sound_files(cli, name):
    package = Path(cli("plugins", "new", name, "-o", "not/yet there").out.strip())
    assert package == Path("not/yet there", f"dopframe-{name}")
    project = tomllib.loads((package / "pyproject.toml").read_text())["project"]
    module = project["entry-points"]["dopframe"][name]
    assert runpy.run_path(package / module / "__init__.py")["NAME"] == name
    for test in package.glob("tests/*.py"):
        assert module in ast.dump(ast.parse(test.read_text()))


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("My Chords", "try 'my-chords'"),
        ("RNA", "try 'rna'"),
        ("a--b", "try 'a-b'"),
        ("a.b", "try 'a-b'"),
        ("trailing-", "try 'trailing'"),
        ("line\n", "try 'line'"),
        ("../out", "use -o"),
        ("a\\b", "use -o"),
        ("", "a-z first"),
        ("3d", "a-z first"),
        ("größe", "a-z first"),
        ("a" * 41, "up to 40"),
    ],
)
def test_a_bad_name_is_refused(cli, tmp_path, folder, name, advice):
    message = cli("plugins", "new", name, expect=2).err
    assert f"{name!r} cannot name a plugin" in message and advice in message
    assert list(tmp_path.rglob("*")) == [folder]


@pytest.mark.parametrize(
    ("name", "holder"),
    [
        ("syntax", "the plugin 'syntax' from dopframe"),
        ("core", "the plugin 'core' from dopframe"),
        ("essen", "the plugin 'melody', which supplies the corpus 'essen:train'"),
        ("chords", "the plugin 'harmony', which supplies the modality 'chords'"),
        ("loose", "the module dopframe_loose"),
    ],
)
def test_a_taken_name_is_refused_with_both_parties(
    cli, plug, folder, name, holder, tmp_path_factory, monkeypatch
):
    (tmp_path_factory.getbasetemp() / "dopframe_loose.py").touch()
    monkeypatch.syspath_prepend(tmp_path_factory.getbasetemp())

    class Harmony:
        @dopframe.hookimpl
        def dop_modalities(self):
            return [dopframe.Modality("chords")]

    plug(Harmony(), "harmony")
    assert f"{name!r} would clash with {holder}" in cli("plugins", "new", name, expect=2).err
    assert not list(folder.iterdir())


def test_nothing_is_overwritten(cli):
    readme = new_plugin("mine") / "README.md"
    readme.write_text("my notes")
    Path("dopframe-link").symlink_to("nowhere")
    for name in ("mine", "link"):
        assert f"dopframe-{name}: exists already" in cli("plugins", "new", name, expect=2).err
    assert readme.read_text() == "my notes" and not Path("nowhere").exists()
    assert "cannot be written" in cli("plugins", "new", "other", "-o", readme, expect=2).err


def test_a_failed_write_leaves_no_half_package(folder, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    with pytest.raises(dopframe.UsageError, match="cannot be written: No space left"):
        new_plugin("mine")
    assert not list(folder.iterdir())
