"""All fragments of a corpus, held implicitly as its distinct subtrees."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count as counter

import numpy as np

from dopframe.arrays import Floats, Ints
from dopframe.errors import InputError
from dopframe.example import Example
from dopframe.tree import Tree


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fragments:
    """A fragment is a node with, for each nonterminal child, either a cut or a fragment of it.

    Its depth, the number of edges on its longest path, is at most `max_depth`. Equal subtrees are
    one node, and children come before their parents. Node `n` has the label `labels[label[n]]`,
    occurs `count[n]` times, and has the children `children[child_start[n]:child_start[n + 1]]`,
    where a negative child `c` is the word `words[~c]`. The tree of the example `ids[t]` is the node
    `roots[t]`.
    """

    labels: Sequence[str]
    words: Sequence[str]
    ids: Sequence[str]
    roots: Ints
    label: Ints
    count: Floats
    child_start: Ints
    children: Ints
    max_depth: int | None

    @staticmethod
    def of(examples: Iterable[Example], max_depth: int | None = None) -> Fragments:
        """All fragments of the examples' trees."""
        from dopframe.fragments.kernels import share_subtrees

        labels: dict[str, int] = defaultdict(counter().__next__)
        words: dict[str, int] = defaultdict(counter().__next__)
        ids = []
        # Each tree is listed parents first and from right to left, a node as its arity and label.
        listing = array("i")
        for example in examples:
            if example.tree is None:
                raise InputError("there is no tree to learn from", example.id)
            ids.append(example.id)
            codes = []
            stack: list[Tree | str] = [example.tree]
            while stack:
                part = stack.pop()
                if isinstance(part, str):
                    codes.append(~words[part])
                elif children := part.children:
                    codes.append(len(children))
                    codes.append(labels[part.label])
                    if len(children) == 1 and isinstance(word := children[0], str):
                        codes.append(~words[word])
                    else:
                        stack += children
                else:
                    raise InputError(f"the node ({part.label}) is empty", example.id)
            listing.fromlist(codes)
        if not ids:
            raise InputError("there are no trees to train on")
        roots, label, count, child_start, arcs = share_subtrees(np.frombuffer(listing, np.int32))
        return Fragments(
            labels=list(labels),
            words=list(words),
            ids=ids,
            roots=roots,
            label=label,
            count=count,
            child_start=child_start,
            children=arcs,
            max_depth=max_depth,
        )

    def origin(self, node: int) -> str:
        """The id of the first example that holds a node."""
        return self.ids[int(self._first_tree[node])]

    @cached_property
    def _first_tree(self) -> Ints:
        from dopframe.fragments.kernels import first_trees

        return first_trees(self.roots, self.child_start, self.children)

    def check(self) -> None:
        """Raise ValueError unless the arrays fit together; kernels index them unchecked."""
        nodes = len(self.label)
        indices = (self.roots, self.label, self.child_start, self.children)
        _require(all(a.dtype == np.int32 and a.ndim == 1 and len(a) for a in indices), "types")
        _require(self.count.dtype == np.float64 and self.count.shape == (nodes,), "counts")
        _require(bool(np.all((self.count > 0) & np.isfinite(self.count))), "counts")
        names = (*self.labels, *self.words, *self.ids)
        _require(set(map(type, names)) == {str} and len(self.ids) == len(self.roots), "names")
        _require(self.roots.min() >= 0 and self.roots.max() < nodes, "roots")
        _require(self.label.min() >= 0 and self.label.max() < len(self.labels), "labels")
        arity = np.diff(self.child_start)
        _require(len(arity) == nodes and arity.min() > 0 and self.child_start[0] == 0, "arities")
        _require(self.child_start[-1] == len(self.children), "arities")
        parents = np.repeat(np.arange(nodes, dtype=np.int32), arity)
        _require(bool(np.all(self.children < parents)), "children")
        _require(~self.children.min() < len(self.words), "words")
        depth = self.max_depth
        _require(depth is None or (type(depth) is int and depth > 0), "depth limit")


def _require(condition: bool, what: str) -> None:
    if not condition:
        raise ValueError(f"inconsistent {what} in the table of fragments")
