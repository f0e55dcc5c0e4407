"""From a fragment or a node of the table to the other."""

from __future__ import annotations

import numpy as np

from dopframe.fragments.listed import FragmentList
from dopframe.fragments.table import Fragments
from dopframe.support.arrays import Ints, Longs
from dopframe.trees.example import Example
from dopframe.trees.tree import Tree


def find_nodes(fragments: Fragments, fragment: Tree, listed: FragmentList | None = None) -> Longs:
    """The corpus nodes at which a fragment occurs; or in a list, the entry that it is."""
    table = fragments if listed is None else listed
    labels, words = fragments._numbers
    roots = np.flatnonzero(table.label == labels.get(fragment.label, -1))
    alive = np.arange(len(roots))
    is_alive = np.ones(len(roots), np.bool_)
    # Each part, with the candidates that were alive when it was reached, and their nodes.
    pending: list[tuple[Tree, Longs, Ints | Longs]] = [(fragment, alive, roots)]
    while pending:
        part, alive, nodes = pending.pop()
        alive, nodes = alive[is_alive[alive]], nodes[is_alive[alive]]
        is_alive[alive] = False
        start = table.child_start[nodes]
        fits = table.child_start[nodes + 1] - start == len(part.children)
        alive, start = alive[fits], start[fits]
        for index, child in enumerate(part.children):
            below = table.children[start + index]
            if isinstance(child, str):
                fits = ~below == words.get(child, len(words))
            else:
                label = labels.get(child.label, -1)
                fits = (below >= 0) & (table.label[np.maximum(below, 0)] == label)
                if child.children or table is listed:
                    pending.append((child, alive[fits], below[fits]))
            alive, start = alive[fits], start[fits]
        is_alive[alive] = True
    return roots[is_alive]


def encoded_examples(fragments: Fragments) -> list[Example]:
    """The trees that the table was made from. It does not keep their inputs."""
    labels, words = fragments.labels, fragments.words
    starts, children = fragments.child_start.tolist(), fragments.children.tolist()
    trees: list[Tree] = []
    for node, label in enumerate(fragments.label.tolist()):
        below = children[starts[node] : starts[node + 1]]
        trees.append(Tree(labels[label], [trees[c] if c >= 0 else words[~c] for c in below]))
    entries = zip(fragments.ids, fragments.roots, fragments.tree_weights().tolist(), strict=True)
    return [Example(id, None, trees[root], weight=weight) for id, root, weight in entries]
