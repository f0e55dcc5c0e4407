"""One generated example."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from dopframe.trees.example import Example
from dopframe.trees.tree import Tree


@dataclass(frozen=True)
class Generated(Example):
    """An input and its tree, in the user's own terms, as a model drew them."""

    _fragments: Callable[[], tuple[Tree, ...]] = field(default=tuple, repr=False, compare=False)

    @cached_property
    def fragments(self) -> tuple[Tree, ...]:
        """Those of its derivation, as `explain` shows them; each fills the leftmost open site."""
        return self._fragments()

    def _repr_svg_(self) -> str | None:
        return self.tree.svg() if self.tree else None
