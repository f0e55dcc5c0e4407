"""Rules by which any input has an analysis: a row of constituents under the usual root."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from dopframe.representation.binarisation import is_preterminal
from dopframe.representation.labels import INNER, REFINED
from dopframe.trees.example import Example
from dopframe.trees.tree import Tree

_ROW = f"{INNER}row{REFINED}"
# So light that the corpus's own rules keep their weights.
_WEIGHT = 1e-6


def rows(examples: Sequence[Example]) -> Iterator[Example]:
    """Refined trees to add to these. A row holds any of their constituents and ends in a token."""
    trees = [example.tree for example in examples if example.tree]
    ((root, _),) = Counter(tree.label for tree in trees).most_common(1)
    units = {
        node.label: node
        for tree in trees
        for node in tree.subtrees()
        if is_preterminal(node) or not node.label.startswith(INNER)
    }
    ends = [Tree(_ROW, [node]) for node in units.values() if is_preterminal(node)]
    for row in (*ends, *(Tree(_ROW, [node, ends[0]]) for node in units.values())):
        yield Example("back-off", None, Tree(root, [row]), weight=_WEIGHT)
