"""Physics problem solving by analogy with exemplars (sections 4 to 8 of Bod's chapter)."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from importlib import import_module, resources
from typing import TYPE_CHECKING, Any

from dopframe import (
    Combination,
    Corpus,
    Example,
    InputError,
    Modality,
    Options,
    Representation,
    Source,
    hookimpl,
)
from dopframe_physics.modality import Physics

if TYPE_CHECKING:
    from dopframe_physics.formats.solution import Solution
    from dopframe_physics.representation.steps import Step

__all__ = ["Solution", "Step"]

_NAME = "physics"
_LAZY = {"Solution": "formats.solution", "Step": "representation.steps"}
_CORPORA = {
    "train": "33 model-labelled derivations from classical and fluid mechanics",
    "test": "24 model-labelled problems; no replication of the chapter's study of students",
}


@hookimpl
def dop_modalities() -> list[Modality]:
    summary = "derivations of equations from worked examples"
    return [Physics(_NAME, summary, f"{_NAME}:train", f"{_NAME}:test")]


@hookimpl
def dop_corpora() -> list[Corpus]:
    return [
        Corpus(f"{_NAME}:{split}", _NAME, description, partial(_load, split))
        for split, description in _CORPORA.items()
    ]


@hookimpl
def dop_representation(modality: str, options: Options) -> Representation | None:
    if modality != _NAME or options.representation not in ("plain", "refined"):
        return None
    from dopframe_physics.representation.equation_trees import EquationTrees

    return EquationTrees()


@hookimpl
def dop_combination(modality: str) -> Combination | None:
    if modality != _NAME:
        return None
    from dopframe_physics.combination.solver import TermSubstitution

    return TermSubstitution()


def _load(split: str) -> Iterator[Example]:
    file = resources.files("dopframe_physics.corpora") / f"{_NAME}-{split}.toml"
    for entry in Physics(_NAME).read_corpus(Source(file.name, file.read_bytes())):
        if isinstance(entry, InputError):
            raise entry
        yield entry


def __getattr__(name: str) -> Any:
    """The public classes need sympy, which every command would otherwise load."""
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
