"""The papers' representation: the trees as given, and no smoothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dopframe import Example, InputError, Lattice, Representation, Tree
from dopframe_syntax.representation.roots import Root
from dopframe_syntax.sentence import Sentence


class Plain(Representation):
    pruning = 1e-4
    coarse_pruning = 1e-5
    root = Root()

    def fit(self, examples: Sequence[Example]) -> None:
        self.root = Root.of(example.tree for example in examples if example.tree)

    def encode(self, example: Example) -> Tree:
        return self.root.put_on(super().encode(example))

    def query(self, input: Sentence) -> Lattice:
        if input.tags:
            raise InputError("given tags need a model in the refined representation")
        return input.words

    def decode(self, tree: Tree, input: Sentence) -> Tree:
        return self.root.take_off(tree)

    def input_of(self, tree: Tree) -> Sentence:
        return Sentence(tuple(tree.leaves()))

    def state(self) -> Mapping[str, Any]:
        return {"root": self.root}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.root = Root(*state["root"])
