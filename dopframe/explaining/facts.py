"""What a model knows of one fragment: its count, its probability and where the corpus has it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import exp
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dopframe.arrays import Ints, Longs
from dopframe.explaining.arcs import ranges
from dopframe.explaining.frequent import Filter, most_frequent
from dopframe.fragments.lookup import find_nodes
from dopframe.lazy import lazy
from dopframe.tree import Tree

if TYPE_CHECKING:
    from dopframe.model import Model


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


def depth_of(fragment: Tree) -> int:
    def visit(_: Tree, parts: list[int | str]) -> int:
        return max((1 if isinstance(part, str) else part + 1 for part in parts), default=0)

    return fragment.fold(visit)


class Figures(NamedTuple):
    occurrences: float
    log_probability: float
    #: The first corpus trees that hold the fragment, and how many do.
    first_trees: list[int]
    n_trees: int


class Index:
    """Looks up the fragments of one model. It must not refer to the model, which keeps it alive."""

    def __init__(self, model: Model) -> None:
        self._fragments = model.fragments
        self._weights = model._weights
        self._representation = model._representation
        self.labels, self.words = self._fragments._numbers
        self._figures = lru_cache(maxsize=2**14)(self._look_up)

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

    def most_frequent(self, wanted: Filter, top: int) -> Iterator[Tree]:
        """At least the `top` first."""
        return most_frequent(self._fragments, self._weights.listed, wanted)

    def _look_up(self, fragment: Tree, origins: int) -> Figures | None:
        fragments, weights, limit = self._fragments, self._weights, self._fragments.max_depth
        if not fragment.children or (limit and depth_of(fragment) > limit):
            return None
        if not len(nodes := find_nodes(fragments, fragment)):
            return None
        if (listed := weights.listed) is None:
            count = fragments.count[nodes].sum()
            weight = np.logaddexp.reduce(weights.log_root[nodes]) + self._log_choices(fragment)
        else:
            entries = find_nodes(fragments, fragment, listed)
            if not (count := listed.count[entries].sum()):
                return None
            weight = np.logaddexp.reduce(weights.log_root[entries])
        start, trees = self._trees_by_node
        holds = np.zeros(len(fragments.roots), np.bool_)
        holds[trees[ranges(start[nodes], start[nodes + 1])]] = True
        holders = np.flatnonzero(holds)
        return Figures(float(count), float(weight), holders[:origins].tolist(), len(holders))

    def _log_choices(self, fragment: Tree) -> float:
        """What keeping and cutting the nodes below the root weighs."""
        weights, limit = self._weights, self._fragments.max_depth
        factors, pending = [], [(fragment, 0)]
        for node, level in pending:
            pending += [(child, level + 1) for child in node.children if isinstance(child, Tree)]
            if level and level != limit:
                table = weights.keep if node.children else weights.cut
                factors.append(table[self.labels[node.label]])
        return float(np.log(factors).sum())

    @lazy
    def _trees_by_node(self) -> tuple[Longs, Ints]:
        """Node n occurs in the trees from start[n] up to start[n + 1]."""
        fragments = self._fragments
        nodes, trees = [fragments.roots], [np.arange(len(fragments.roots), dtype=np.int32)]
        while len(level := nodes[-1]):
            first, past = fragments.child_start[level], fragments.child_start[level + 1]
            below = fragments.children[ranges(first, past)]
            nodes.append(below[below >= 0])
            trees.append(np.repeat(trees[-1], past - first)[below >= 0])
        node = np.concatenate(nodes)
        start = np.concatenate([[0], np.cumsum(np.bincount(node, minlength=len(fragments.label)))])
        return start, np.concatenate(trees)[np.argsort(node)]


_indices: WeakKeyDictionary[Model, Index] = WeakKeyDictionary()


def index_of(model: Model) -> Index:
    if (index := _indices.get(model)) is None:
        kind = Index
        if model.fragments.unsupervised:
            from dopframe.explaining.forests import ForestIndex as kind
        index = _indices[model] = kind(model)
    return index
