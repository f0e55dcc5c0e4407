"""Physics problem solving by analogy with exemplars (sections 4 to 8 of Bod's chapter)."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dopframe import (
    Combination,
    Corpus,
    Modality,
    Options,
    Representation,
    hookimpl,
)
from dopframe_physics.combination.term_substitution import TermSubstitution
from dopframe_physics.corpora.shipped import CORPORA
from dopframe_physics.modality import Physics
from dopframe_physics.representation.equation_trees import EquationTrees

if TYPE_CHECKING:
    from dopframe_physics.formats.solution import Solution
    from dopframe_physics.representation.steps import Step

__all__ = ["Solution", "Step"]

_NAME = "physics"
_LAZY = {"Solution": "formats.solution", "Step": "representation.steps"}


@hookimpl
def dop_modalities() -> list[Modality]:
    summary = "derivations of equations from worked examples"
    return [Physics(_NAME, summary, f"{_NAME}:train", f"{_NAME}:test")]


@hookimpl
def dop_corpora() -> list[Corpus]:
    return list(CORPORA)


@hookimpl
def dop_representation(modality: str, options: Options) -> Representation | None:
    is_known = modality == _NAME and options.representation in ("plain", "refined")
    return EquationTrees() if is_known else None


@hookimpl
def dop_combination(modality: str) -> Combination | None:
    return TermSubstitution() if modality == _NAME else None


def __getattr__(name: str) -> Any:
    """The public classes need sympy, which every command would otherwise load."""
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
