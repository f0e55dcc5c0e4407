"""What a model knows of one fragment: its count, its probability and where the corpus has it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import exp
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

from dopframe.probability.index import depth_of
from dopframe.registry.builtin import CORE_COMBINATION
from dopframe.trees.tree import Tree

if TYPE_CHECKING:
    from dopframe.model.model import Model


class Origin(NamedTuple):
    """A corpus item, with its title where it has one."""

    id: str
    title: str | None = None

    def __str__(self) -> str:
        return f"{self.title} ({self.id})" if self.title else self.id


@dataclass(frozen=True)
class FragmentInfo:
    """A fragment of a model: `fragment` in the user's terms, `encoded` as the model has it.

    `origins` are the first of the `n_origins` corpus items that hold it. The figures are None for
    a fragment that the model does not have in this form. `uses` counts it in some derivations.
    """

    fragment: Tree
    encoded: Tree
    count: float | None
    log_probability: float | None
    origins: tuple[Origin, ...]
    n_origins: int | None
    uses: int | None = None

    @property
    def probability(self) -> float | None:
        """Among the fragments with its root label, summed over its occurrences."""
        return None if self.log_probability is None else exp(self.log_probability)

    @property
    def depth(self) -> int:
        return depth_of(self.encoded)

    def record(self) -> dict[str, Any]:
        """Another name for `as_dict`."""
        return self.as_dict()

    def as_dict(self) -> dict[str, Any]:
        """As JSON data."""
        return {
            "fragment": str(self.fragment),
            "encoded": str(self.encoded),
            "depth": self.depth,
            "count": self.count,
            "probability": self.probability,
            "log_probability": self.log_probability,
            "origins": [origin.id for origin in self.origins],
            "titles": [origin.title for origin in self.origins],
            "n_origins": self.n_origins,
            **({} if self.uses is None else {"uses": self.uses}),
        }


class Index:
    """Looks up the fragments of one model. It must not refer to the model, which keeps it alive."""

    def __init__(self, model: Model) -> None:
        self._fragments = model.fragments
        self.fragments = CORE_COMBINATION.index(model.fragments, model._weights)
        self._representation = model._representation
        self.labels, self.words = self._fragments._numbers
        self._figures = lru_cache(maxsize=2**14)(self.fragments.look_up)

    def describe(
        self, fragment: Tree, origins: int, words: Sequence[str] | None = None
    ) -> FragmentInfo:
        """With the first `origins` of its corpus items."""
        readable = self._representation.readable(fragment, words)
        if (found := self._figures(fragment, origins)) is None:
            return FragmentInfo(readable, fragment, None, None, (), None)
        count = int(found.occurrences) if found.occurrences.is_integer() else found.occurrences
        first = tuple(self.origin(self._fragments.ids[tree]) for tree in found.first_trees)
        return FragmentInfo(readable, fragment, count, found.log_probability, first, found.n_trees)

    def origin(self, id: str) -> Origin:
        return Origin(id, self._representation.title(id))


_indices: WeakKeyDictionary[Model, Index] = WeakKeyDictionary()


def index_of(model: Model) -> Index:
    if (index := _indices.get(model)) is None:
        index = _indices[model] = Index(model)
    return index
