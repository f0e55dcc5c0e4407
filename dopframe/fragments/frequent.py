"""The most frequent fragments, found best first: none is more frequent than any of its parts.

A fragment grows by opening one site at a time, which splits its occurrences by the rule that they
have there. Where a word or a least depth is asked for, it first grows along one path that leads
there, and only then to the sides. Growing sideways first would try exponentially many fragments
that never qualify.
"""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import count as counter
from typing import NamedTuple

import numpy as np

from dopframe.fragments import arcs
from dopframe.fragments.listed import FragmentList
from dopframe.fragments.table import Fragments
from dopframe.support.arrays import Bools, Ints, Longs
from dopframe.support.errors import UsageError
from dopframe.trees.tree import Tree

#: The most steps that a search may take along paths, towards a word or a depth.
MOST_STEPS = 400_000

#: The way from a fragment's root to one of its nodes, as indices of children.
Path = tuple[int, ...]


@dataclass(frozen=True)
class Filter:
    """The numbers of the labels and words of which a fragment must have one, and its depths."""

    roots: Collection[int] | None = None
    words: Collection[int] | None = None
    min_depth: int = 1
    max_depth: int = arcs.FAR - 1

    def root_fits(self, labels: Ints) -> Bools:
        if self.roots is None:
            return np.ones(len(labels), np.bool_)
        return np.isin(labels, list(self.roots))


def most_frequent(
    fragments: Fragments, listed: FragmentList | None, wanted: Filter
) -> Iterator[Tree]:
    """The fragments that pass a filter, by falling count; among equals, small ones come first."""
    if listed is None:
        return _Search(fragments, wanted).run()
    depth = arcs.heights(listed)
    fits = wanted.root_fits(listed.label) & (listed.count > 0)
    fits &= (wanted.min_depth <= depth) & (depth <= wanted.max_depth)
    if wanted.words is not None:
        fits &= arcs.distances(listed, wanted.words) < arcs.FAR
    entries = np.flatnonzero(fits)
    entries = entries[np.lexsort((depth[entries], -listed.count[entries]))]
    return (_tree(fragments, listed, int(entry), None) for entry in entries)


def _children(table: arcs.Table, node: int) -> list[int]:
    first, past = table.child_start[node : node + 2]
    below: list[int] = table.children[first:past].tolist()
    return below


def _tree(names: Fragments, table: arcs.Table, root: int, opened: Collection[Path] | None) -> Tree:
    """The fragment of a node that has the nodes `opened`, or all that is below it."""
    parts: list[tuple[int, Path]] = [(root, ())]
    spans = []
    for node, path in parts:
        first = len(parts)
        if node >= 0 and (opened is None or path in opened):
            parts += [(child, (*path, n)) for n, child in enumerate(_children(table, node))]
        spans.append(range(first, len(parts)))
    built: dict[int, Tree | str] = {}
    for index, (node, _) in reversed(list(enumerate(parts))):
        children = [built.pop(child) for child in spans[index]]
        built[index] = (
            names.words[~node] if node < 0 else Tree(names.labels[table.label[node]], children)
        )
    tree = built[0]
    assert isinstance(tree, Tree)
    return tree


class _Partial(NamedTuple):
    """A fragment, with those of its occurrences that can still grow to pass the filter."""

    roots: Ints | Longs
    opened: frozenset[Path]
    sites: tuple[Path, ...]
    depth: int
    lacks_word: bool
    #: Whether it has set out on a path towards the least depth.
    deepens: bool
    #: The node that was opened last, and what it is in each occurrence.
    tip: Path
    tips: Ints | Longs


#: Fragments in the order of their search: the negated count, then the least size that qualifies.
_Queue = Iterator[tuple[float, int, _Partial]]


class _Search:
    def __init__(self, fragments: Fragments, wanted: Filter) -> None:
        self._fragments = fragments
        self._wanted = wanted
        self._limit = min(wanted.max_depth, fragments.max_depth or arcs.FAR)
        self._rule = arcs.rule_numbers(fragments)
        # Without a filter that needs them, values that every node passes with.
        ones = np.ones(len(fragments.label), np.int32)
        self._height = arcs.heights(fragments) if wanted.min_depth > 1 else ones
        self._distance = ones if wanted.words is None else arcs.distances(fragments, wanted.words)

    def run(self) -> Iterator[Tree]:
        fragments, wanted = self._fragments, self._wanted
        if wanted.min_depth > self._limit:
            return
        heap: list[tuple[float, int, int, _Partial, _Queue]] = []
        order, steps = counter(), counter()

        def push(queue: _Queue) -> None:
            if entry := next(queue, None):
                heapq.heappush(heap, (entry[0], entry[1], next(order), entry[2], queue))

        fits = wanted.root_fits(fragments.label) & (self._height >= wanted.min_depth)
        roots = np.flatnonzero(fits)
        nothing = _Partial(roots, frozenset(), ((),), 0, wanted.words is not None, False, (), roots)
        push(self._opened(nothing, (), roots))
        seen: set[tuple[int, frozenset[Path]]] = set()
        while heap:
            *_, partial, queue = heapq.heappop(heap)
            push(queue)
            if partial.lacks_word or partial.depth < wanted.min_depth:
                if next(steps) > MOST_STEPS:
                    raise UsageError(
                        f"no end is in sight after {MOST_STEPS:,} steps of search; ask for fewer "
                        "or shallower fragments, or name their root"
                    )
            elif (key := (int(partial.roots[0]), partial.opened)) in seen:
                continue
            else:
                seen.add(key)
                yield _tree(fragments, fragments, *key)
            for queue in self._growths(partial):
                push(queue)

    def _growths(self, partial: _Partial) -> Iterator[_Queue]:
        """A queue for each site that may be opened next."""
        start, children = self._fragments.child_start, self._fragments.children
        # The path to the depth may branch off anywhere, once that to the word is complete.
        is_on_path = partial.lacks_word or (
            partial.deepens and partial.depth < self._wanted.min_depth
        )
        for site in partial.sites:
            is_below_tip = site[:-1] == partial.tip
            if len(site) >= self._limit or (is_on_path and not is_below_tip):
                continue
            nodes, steps = (partial.tips, site[-1:]) if is_below_tip else (partial.roots, site)
            for index in steps:
                nodes = children[start[nodes] + index]
            yield self._opened(partial, site, nodes)

    def _opened(self, partial: _Partial, site: Path, nodes: Ints | Longs) -> _Queue:
        """The fragments that open a site, which is `nodes` in the occurrences."""
        fragments, roots, level = self._fragments, partial.roots, len(site)
        deepens = not partial.lacks_word and partial.depth < self._wanted.min_depth
        if partial.lacks_word or deepens:
            if deepens:
                fits = level + self._height[nodes] >= self._wanted.min_depth
            else:
                fits = level + self._distance[nodes] <= self._limit
            roots, nodes = roots[fits], nodes[fits]
        if not len(roots):
            return
        # Stable, so that a fragment's first occurrence identifies it.
        order = np.argsort(self._rule[nodes], kind="stable")
        roots, nodes = roots[order], nodes[order]
        rules = self._rule[nodes]
        edges = np.flatnonzero(np.concatenate([[True], rules[1:] != rules[:-1], [True]]))
        counts = np.add.reduceat(fragments.count[roots], edges[:-1])
        depth = max(partial.depth, level + 1)
        to_word = np.minimum.reduceat(self._distance[nodes] - 1, edges[:-1]) * partial.lacks_word
        to_depth = self._wanted.min_depth - depth
        others = tuple(other for other in partial.sites if other != site)
        opened = partial.opened | {site}
        for group in np.lexsort((to_word, -counts)).tolist():
            members = slice(edges[group], edges[group + 1])
            node, missing = int(nodes[members.start]), int(to_word[group])
            below = _children(fragments, node)
            sites = others + tuple((*site, n) for n, child in enumerate(below) if child >= 0)
            grown = _Partial(
                roots[members], opened, sites, depth, missing > 0, deepens, site, nodes[members]
            )
            yield -float(counts[group]), len(opened) + max(missing, to_depth), grown
