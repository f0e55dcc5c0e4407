import doctest
import importlib
import os
import shlex
import subprocess
import sys

import pytest

from dopframe.registry.manager import registry

OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]


class Site:
    """A folder to install into, which this process and its children search."""

    def __init__(self, folder):
        self.folder = folder

    def rescan(self):
        """Find plugins as a new process would."""
        importlib.invalidate_caches()
        registry.cache_clear()

    def pip_install(self, package):
        pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "install", *OFFLINE]
        done = subprocess.run(
            [*pip, "--target", self.folder, package], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        self.rescan()

    def add(self, distribution, plugin, source):
        """What pip would leave of a plugin in one module, without its cost."""
        module = distribution.replace("-", "_")
        metadata = self.folder / f"{module}-1.0.dist-info"
        metadata.mkdir()
        (metadata / "METADATA").write_text(f"Name: {distribution}\nVersion: 1.0\n")
        (metadata / "entry_points.txt").write_text(f"[dopframe]\n{plugin} = {module}\n")
        (self.folder / f"{module}.py").write_text(source)
        self.rescan()


@pytest.fixture
def site(tmp_path, monkeypatch):
    folder = tmp_path / "site"
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    yield Site(folder)
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(folder)):
            del sys.modules[name]
    registry.cache_clear()


@pytest.fixture
def follow(cli, site):
    """Run a command line of the manual. If output is given it must match, with ... for any text."""

    def run(line, expected=""):
        match shlex.split(line):
            case ["pip", "install", package] | ["pip", "install", "-e", package]:
                # An editable install would change the environment, and extras need the network.
                site.pip_install(package.removesuffix("[test]"))
                return
            case ["echo", text, "|", "dopframe", *arguments]:
                printed = cli(*arguments, stdin=text + "\n").out
            case ["dopframe", *arguments]:
                printed = cli(*arguments).out
            case ["pytest", *arguments]:
                command = [sys.executable, "-P", "-m", "pytest", "-q", *arguments]
                environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
                done = subprocess.run(command, capture_output=True, text=True, env=environment)
                printed = done.stdout
                assert done.returncode == 0, printed
            case _:
                pytest.fail(f"cannot follow {line!r}")
        matches = doctest.OutputChecker().check_output
        assert matches(expected or "...", printed, doctest.ELLIPSIS), printed

    return run
