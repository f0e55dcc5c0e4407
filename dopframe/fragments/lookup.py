"""From a fragment or a node of the table to the other."""

from __future__ import annotations

import numpy as np

from dopframe.arrays import Longs
from dopframe.example import Example
from dopframe.fragments.table import Fragments
from dopframe.tree import Tree


def find_nodes(fragments: Fragments, fragment: Tree) -> Longs:
    """The corpus nodes at which a fragment occurs, whether or not the model may use it."""
    try:
        roots = np.flatnonzero(fragments.label == fragments.labels.index(fragment.label))
        is_match = np.ones(len(roots), np.bool_)
        # A part of the fragment, the roots that still matched when it was met, and its nodes there.
        pending: list[tuple[Tree | str, Longs, Longs]] = [(fragment, np.arange(len(roots)), roots)]
        while pending:
            part, places, nodes = pending.pop()
            places, nodes = places[is_match[places]], nodes[is_match[places]]
            if isinstance(part, str):
                is_match[places] = nodes == ~fragments.words.index(part)
                continue
            fits = (nodes >= 0) & (
                fragments.label[np.maximum(nodes, 0)] == fragments.labels.index(part.label)
            )
            first = fragments.child_start[np.maximum(nodes, 0)]
            if part.children:
                fits &= fragments.child_start[np.maximum(nodes, 0) + 1] - first == len(
                    part.children
                )
            is_match[places] = fits
            for position, child in enumerate(part.children):
                below = fragments.children[first[fits] + position].astype(np.int64)
                pending.append((child, places[fits], below))
    except ValueError:
        return np.zeros(0, np.int64)
    return roots[is_match]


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
