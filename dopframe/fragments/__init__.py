"""The second of DOP's four choices: which fragments count."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from dopframe.example import Example
from dopframe.fragments.listed import FragmentList
from dopframe.fragments.table import Fragments

__all__ = ["AllFragments", "FragmentList", "Fragments"]


@dataclass(frozen=True)
class AllFragments:
    """Every fragment of every tree, up to a depth."""

    max_depth: int | None = None

    def extract(self, examples: Iterable[Example]) -> Fragments:
        return Fragments.of(examples, self.max_depth)
