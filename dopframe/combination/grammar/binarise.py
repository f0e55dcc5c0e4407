"""Lossless binarisation of the table of subtrees.

A node with more than two children keeps the first and hands the rest to a glue node. Glue is
neither cut nor counted in depth, so the fragments are exactly those of the n-ary trees. Above each
root label stands one node of the goal symbol, which lets corpora have several.

With an explicit list the nodes are its entries, and a child is kept unless it is a site.

Symbols are numbered: the labels, then the goal, then glue, then the words.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dopframe.fragments.kernels import heights
from dopframe.fragments.table import Fragments
from dopframe.support.arrays import Floats, Longs

NONE = -1


class BinaryNodes(NamedTuple):
    """The corpus nodes or the entries past the sites, in order; then the goal's, then the glue."""

    #: One row each for the node's symbol and those of its left and right child (NONE if unary).
    symbols: Longs
    #: One row each for the left and right child node; NONE where there is no node to keep.
    children: Longs
    #: Summed by rule, these are the corpus's counts of the rules.
    counts: Floats
    #: For each symbol that is not a word, the label that it is or whose children it holds.
    owner: Longs


def number_rows(*columns: NDArray[Any]) -> tuple[Longs, Longs]:
    """Number the distinct rows in sorted order: one row for each number, and each row's number."""
    key = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        low = int(column.min())
        width = int(column.max()) - low + 1
        if (int(key.max()) + 1) * width >= 2**62:
            key = np.unique(key, return_inverse=True)[1]
        key = key * width + (column - low)
    distinct, numbers = np.unique(key, return_inverse=True)
    example = np.empty(len(distinct), np.int64)
    example[numbers] = np.arange(len(numbers))
    return example, numbers


def binarise(fragments: Fragments) -> BinaryNodes:
    goal = len(fragments.labels)
    table = fragments if fragments.listed is None else fragments.listed
    n_sites = 0 if fragments.listed is None else goal
    label, count = table.label[n_sites:].astype(np.int64), table.count[n_sites:]
    if n_sites:
        count = count * (heights(table.child_start, table.children)[n_sites:] == 1)
    child = table.children.astype(np.int64)
    first, past = table.child_start[n_sites:-1], table.child_start[n_sites + 1 :]
    arity = past - first
    # Until the glue is counted, the word w is the symbol -2 - w.
    child_symbol = np.where(child >= 0, table.label[np.maximum(child, 0)], child - 1)
    child_node = np.maximum(child - n_sites, NONE)
    right_symbol = np.where(arity > 1, child_symbol[past - 1], NONE)
    right_node = np.where(arity > 1, child_node[past - 1], NONE)

    roots, of_tree = np.unique(fragments.label[fragments.roots], return_inverse=True)
    absent = np.full(len(roots), NONE)
    symbols = [np.stack([np.full(len(roots), goal), roots, absent])]
    children = [np.stack([absent, absent])]
    counts = [np.bincount(of_tree, fragments.tree_weights()).astype(np.float64)]
    owners = [np.arange(goal + 1)]
    n_nodes, n_symbols = len(label) + len(roots), goal + 1

    wide = np.arange(len(label))
    for held in range(2, int(arity.max())):
        wide = wide[arity[wide] > held]
        left_symbol, left_node = child_symbol[past[wide] - held], child_node[past[wide] - held]
        kinds, kind = number_rows(label[wide], left_symbol, right_symbol[wide])
        glue, shared = number_rows(kind, left_node, right_node[wide])
        symbols.append(np.stack([n_symbols + kind, left_symbol, right_symbol[wide]])[:, glue])
        children.append(np.stack([left_node, right_node[wide]])[:, glue])
        counts.append(np.bincount(shared, count[wide]).astype(np.float64))
        owners.append(label[wide][kinds])
        right_symbol[wide], right_node[wide] = n_symbols + kind, n_nodes + shared
        n_nodes, n_symbols = n_nodes + len(glue), n_symbols + len(kinds)

    all_symbols = np.hstack([np.stack([label, child_symbol[first], right_symbol]), *symbols])
    return BinaryNodes(
        np.where(all_symbols < NONE, n_symbols - 2 - all_symbols, all_symbols),
        np.hstack([np.stack([child_node[first], right_node]), *children]),
        np.concatenate([count, *counts]),
        np.concatenate(owners),
    )
