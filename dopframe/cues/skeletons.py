"""Trees as sets of labelled spans, and what all the trees of a corpus have in common."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dopframe.representation.labels import numbered
from dopframe.support.arrays import Bools, Singles
from dopframe.support.lazy import lazy
from dopframe.trees.tree import Tree

#: Any trees; binary ones; those in which no span touches an edge of the one around it; and one
#: row of segments under the root.
FREE, BINARY, NESTED, FLAT = range(4)
#: What a chain of labels stands over: the input, a span below the root, or one token.
ROOT, SPAN, TOKEN = range(3)
# So few segments are longer than the band that they are not worth the time.
_WITHIN_BAND = 0.999

#: Labels over the same tokens, from the top down.
Chain = tuple[str, ...]
#: A kind of chain, with its first token and the one past its last.
Place = tuple[int, int, int]


class Skeleton(NamedTuple):
    size: int
    chains: Mapping[Place, Chain]

    @staticmethod
    def of(tree: Tree, is_flat: bool = False) -> Skeleton:
        """A node over one token belongs to that token, unless it is a segment of a flat tree."""
        *below, (_, _, size) = tree.spans()
        segments = set(map(id, tree.children)) if is_flat else ()
        chains: dict[Place, Chain] = {(TOKEN, start, start + 1): () for start in range(size)}
        for node, start, end in below:
            place = SPAN if end - start > 1 or id(node) in segments else TOKEN, start, end
            chains[place] = (node.label, *chains.get(place, ()))
        chains[ROOT, 0, size] = (tree.label,)
        return Skeleton(size, chains)

    def spans(self) -> list[tuple[int, int]]:
        return [(start, end) for kind, start, end in self.chains if kind == SPAN]

    def tree(self) -> Tree:
        """Its leaves are the tokens' numbers."""
        built: list[tuple[int, list[Tree | str]]] = []
        # Children come before their parents.
        for kind, start, end in sorted(self.chains, key=lambda p: (p[2], -p[1], -p[0])):
            first = len(built)
            while first and built[first - 1][0] >= start:
                first -= 1
            nodes = [node for _, row in built[first:] for node in row] or [str(start)]
            for label in self.chains[kind, start, end][::-1]:
                nodes = [Tree(label, nodes)]
            built[first:] = [(start, nodes)]
        ((_, (tree,)),) = built
        assert isinstance(tree, Tree)
        return tree


@dataclass(frozen=True)
class Shape:
    """A result keeps to these habits of the corpus, so that it is a tree of the modality."""

    form: int
    #: The most tokens in a segment of a flat tree.
    longest: int
    #: Whether a node below the root may span the whole input.
    has_whole: bool
    #: Each with its kind, the most frequent first.
    chains: Sequence[tuple[int, Chain]]

    @staticmethod
    def of(trees: Sequence[Tree]) -> tuple[Shape, list[Skeleton]]:
        is_flat = _are_flat(trees)
        skeletons = [Skeleton.of(tree, is_flat) for tree in trees]
        longest, form = 0, FREE
        if is_flat:
            widths = [end - start for one in skeletons for start, end in one.spans()]
            longest, form = int(np.quantile(widths, _WITHIN_BAND, method="higher")), FLAT
        elif all(len(node.children) <= 2 for tree in trees for node in tree.subtrees()):
            form = BINARY
        elif all(map(_is_nested, skeletons)):
            form = NESTED
        has_whole = is_flat or any((SPAN, 0, one.size) in one.chains for one in skeletons)
        return Shape(form, longest, has_whole, ())._with_chains(skeletons), skeletons

    def extended(self, trees: Iterable[Tree]) -> Shape:
        """With the chains of more trees, after its own."""
        return self._with_chains([Skeleton.of(tree, self.form == FLAT) for tree in trees])

    def _with_chains(self, skeletons: Iterable[Skeleton]) -> Shape:
        counts = Counter((at[0], chain) for one in skeletons for at, chain in one.chains.items())
        chains = dict.fromkeys([*self.chains, *(chain for chain, _ in counts.most_common())])
        if not any(kind == SPAN for kind, _ in chains):
            chains[SPAN, ()] = None
        return Shape(self.form, self.longest, self.has_whole, list(chains))

    def band(self, size: int) -> int:
        """The widest span to consider. Tables of spans are indexed by start and width less one."""
        return min(size, self.longest) if self.form == FLAT else size

    def allows(self, skeleton: Skeleton) -> bool:
        return all(end - start <= self.band(skeleton.size) for start, end in skeleton.spans())

    @lazy
    def numbers(self) -> dict[tuple[int, Chain], int]:
        return {chain: number for number, chain in enumerate(self.chains)}

    @lazy
    def names(self) -> dict[str, int]:
        """Those of constituents, as in posteriors."""
        names = dict.fromkeys(name for _, chain in self.chains for name in numbered(chain))
        return {name: number for number, name in enumerate(names)}

    @lazy
    def members(self) -> Singles:
        """`[chain, name]`: whether the chain has the name."""
        table = np.zeros((len(self.chains), len(self.names)), np.float32)
        for row, (_, chain) in zip(table, self.chains, strict=True):
            row[[self.names[name] for name in numbered(chain)]] = 1
        return table

    @lazy
    def of_kind(self) -> Bools:
        """`[kind, chain]`: whether the chain is of the kind."""
        table: Bools = np.arange(3)[:, None] == [kind for kind, _ in self.chains]
        return table

    @lazy
    def span_names(self) -> Bools:
        """For each name, whether a span below the root may have it."""
        table: Bools = self.members[self.of_kind[SPAN]].max(axis=0) > 0
        return table

    @staticmethod
    def restored(state: Mapping[str, Any]) -> Shape:
        chains = [(int(kind), tuple(map(str, chain))) for kind, chain in state["chains"]]
        form, longest = range(4)[state["form"]], int(state["longest"])
        if {kind for kind, _ in chains} != {ROOT, SPAN, TOKEN} or (form == FLAT and longest < 1):
            raise ValueError("inconsistent shape of trees")
        return Shape(form, longest, bool(state["has_whole"]), chains)


def _are_flat(trees: Sequence[Tree]) -> bool:
    wide, narrow = set[str](), set[str]()
    for tree in trees:
        for segment in tree.children:
            if isinstance(segment, str):
                return False
            if any(len(node.children) > 1 for node in list(segment.subtrees())[1:]):
                return False
            (wide if len(segment.children) > 1 else narrow).add(segment.label)
    return bool(wide) and narrow <= wide


def _is_nested(skeleton: Skeleton) -> bool:
    spans = skeleton.spans()
    return len(spans) == len({start for start, _ in spans}) == len({end for _, end in spans})
