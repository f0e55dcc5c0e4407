"""Array operations on a table of nodes: a corpus's subtrees, or a list of fragments."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from dopframe.fragments.listed import FragmentList
from dopframe.fragments.table import Fragments
from dopframe.support.arrays import Ints, Longs, ranges

Table = Fragments | FragmentList

#: The distance to a word that is not below a node.
FAR = 2**30


def heights(table: Table) -> Ints:
    """The edges on each node's longest path down."""
    from dopframe.fragments import kernels

    return kernels.heights(table.child_start, table.children)


def rule_numbers(table: Table) -> Longs:
    """A number for each node, shared by those that head the same fragment of depth 1."""
    children, arity = table.children, np.diff(table.child_start)
    symbols = np.where(children < 0, children, table.label[np.maximum(children, 0)])
    symbols -= symbols.min()
    n_symbols = int(symbols.max()) + 1
    numbers = table.label.astype(np.int64)
    nodes, unused = np.arange(len(arity)), int(numbers.max()) + 1
    for index in range(int(arity.max())):
        nodes = nodes[arity[nodes] > index]
        pairs = numbers[nodes] * n_symbols + symbols[table.child_start[nodes] + index]
        distinct, number = np.unique(pairs, return_inverse=True)
        numbers[nodes] = unused + number
        unused += len(distinct)
    return numbers


def distances(table: Table, words: Collection[int]) -> Ints:
    """The edges from each node down to the nearest of some words, or FAR."""
    order = np.argsort(table.children, kind="stable")
    below = table.children[order]
    above = np.repeat(np.arange(len(table.label), dtype=np.int32), np.diff(table.child_start))
    above = above[order]
    found = np.full(len(table.label), FAR, np.int32)
    reached, distance = ~np.array(list(words), np.int32), 0
    while len(reached):
        distance += 1
        arcs = ranges(np.searchsorted(below, reached), np.searchsorted(below, reached, "right"))
        parents = np.unique(above[arcs])
        reached = parents[found[parents] == FAR]
        found[reached] = distance
    return found
