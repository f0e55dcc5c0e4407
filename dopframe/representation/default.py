"""What a modality gets that has no representation of its own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from math import log2
from typing import Any

from dopframe.contract.representation import Representation
from dopframe.representation.refined import Refined
from dopframe.trees.example import Example
from dopframe.trees.tree import Tree

# Labels are sparse if this share of phrases has a rule that no other has. Fewer trees than these
# cannot tell, and with more, the views would cost more time than they are worth.
_SPARSE, _TREES = 0.1, range(30, 2000)


class Default(Refined):
    """Where the corpus's labels are too sparse to learn from, views without them join in."""

    def fit(self, examples: Sequence[Example]) -> None:
        super().fit(examples)
        self._is_sparse = len(examples) in _TREES and _share_of_lone_rules(examples) > _SPARSE

    def state(self) -> Mapping[str, Any]:
        return {**super().state(), "sparse": self._is_sparse}

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        self._is_sparse = bool(state["sparse"])

    def views(self) -> Sequence[Representation]:
        return [ByWidth()] if self._is_sparse else ()


class ByWidth(Refined):
    def label(self, node: Tree, start: int, end: int, input: Any) -> str:
        return f"width{round(2 * log2(end - start))}"


def _share_of_lone_rules(examples: Sequence[Example]) -> float:
    rules = Counter(
        (node.label, *(getattr(child, "label", child) for child in node.children))
        for example in examples
        for node in (example.tree.subtrees() if example.tree else ())
        if len(node.children) > 1
    )
    return sum(count == 1 for count in rules.values()) / max(1, rules.total())
