"""Sentences for U-DOP: their words or their tags, under unlabelled binary trees."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dopframe import Example, InputError, Representation, Tree
from dopframe_syntax.sentence import Sentence, is_preterminal

_LABEL = "X"


class Tokens(Representation):
    """The paper's representation. A model that learned from tags parses tags: those of a tagged
    sentence, or else its tokens."""

    legend = "X is any constituent: U-DOP learns no labels."
    on_tags = False

    def fit(self, examples: Sequence[Example]) -> None:
        self.on_tags = any(example.input.tags for example in examples)

    def encode(self, example: Example) -> Tree:
        """The tags of a tree, if it has them, take the place of X or of the words."""
        tags = list[str]()

        def visit(node: Tree, children: list[Tree | str]) -> Tree:
            if is_preterminal(node):
                tags.append(node.label)
            return Tree(_LABEL if is_preterminal(node) else node.label, children)

        tree = super().encode(example).fold(visit)
        return tree.with_leaves(self.query(example.input))

    def query(self, input: Sentence) -> Sequence[str]:
        return input.tags if self.on_tags and input.tags else input.words

    def decode(self, tree: Tree, input: Sentence) -> Tree:
        tags = iter(input.tags or ())

        def visit(node: Tree, children: list[Tree | str]) -> Tree:
            if is_preterminal(node):
                return Tree(next(tags), children)
            return Tree(_LABEL, children)

        tree = tree.with_leaves(input.words)
        return tree

    def state(self) -> Mapping[str, Any]:
        return {"on_tags": self.on_tags}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.on_tags = bool(state["on_tags"])
