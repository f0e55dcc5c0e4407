"""Writing a new plugin's package from the templates."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

import dopframe
from dopframe.authoring.names import distribution_name, module_name, require_free_name
from dopframe.support.errors import UsageError

# Each template, and where it goes in the package.
_LAYOUT = {
    "README.md.jinja": "README.md",
    "pyproject.toml.jinja": "pyproject.toml",
    "plugin.py.jinja": "{module}/__init__.py",
    "train.mrg": "{module}/train.mrg",
    "test.mrg": "{module}/test.mrg",
    "conftest.py.jinja": "tests/conftest.py",
    "test_plugin.py.jinja": "tests/test_plugin.py",
}


def new_plugin(name: str, folder: str | os.PathLike[str] = ".") -> Path:
    """Write the package dopframe-NAME into a new folder under `folder`, and return its path.

    It supplies the modality `name`, with a small corpus and tests. Nothing is overwritten.
    """
    require_free_name(name)
    files = _render(name)
    package = Path(folder, distribution_name(name))
    if os.path.lexists(package):
        raise UsageError(f"{package}: exists already; move it, or choose another name or folder")
    try:
        package.mkdir(parents=True)
        _fill(package, files)
    except OSError as error:
        raise UsageError(f"{package}: cannot be written: {error.strerror}") from None
    return package


def _render(name: str) -> dict[str, str]:
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("dopframe.authoring"),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
    )
    names = {
        "name": name,
        "module": module_name(name),
        "distribution": distribution_name(name),
        "version": dopframe.__version__,
    }
    return {
        path.format(**names): templates.get_template(template).render(names)
        for template, path in _LAYOUT.items()
    }


def _fill(package: Path, files: dict[str, str]) -> None:
    try:
        for path, text in files.items():
            (package / path).parent.mkdir(exist_ok=True)
            (package / path).write_text(text, "utf-8")
    except BaseException:
        # Half a package would stand in the way of the next attempt.
        shutil.rmtree(package, ignore_errors=True)
        raise
