"""The representation of physics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from dopframe import Example, Fragments, InputError, NoAnalysis, Representation, Tree
from dopframe_physics.equations.equation import equation
from dopframe_physics.representation.proof import LAW


class EquationTrees(Representation):
    """Derivation trees as written, with one spelling for each equation."""

    def __init__(self) -> None:
        self._constants: frozenset[str] = frozenset()
        self._spellings: dict[Any, str] = {}
        self._without_steps: set[str] = set()

    def fit(self, examples: Sequence[Example]) -> None:
        self._without_steps = {example.id for example in examples if example.tree is None}
        for example in examples:
            self._constants |= getattr(example.input, "constants", frozenset())
            for node in example.tree.subtrees() if example.tree else ():
                self._spellings.setdefault(equation(node.label).sides, node.label)

    def extend(self, examples: Sequence[Example], known: Fragments) -> None:
        self._spellings = {equation(label).sides: label for label in known.labels}
        self.fit(examples)

    def encode(self, example: Example) -> Tree:
        def respelt(node: Tree, parts: list[Tree | str]) -> Tree:
            label = self._spellings.get(equation(node.label).sides, node.label)
            # What was given to an exemplar is one of its conditions.
            return Tree(label, [LAW if isinstance(part, str) else part for part in parts])

        if example.tree is None:
            # Bad input in a training corpus, but only underivable among the results of a parse.
            error = InputError if example.id in self._without_steps else NoAnalysis
            raise error(f"{example.id!r} has a goal but no steps")
        return example.tree.fold(respelt)

    def query(self, input: Any) -> Any:
        return replace(input, constants=input.constants | self._constants)

    def state(self) -> Mapping[str, Any]:
        return {"constants": sorted(self._constants)}

    def restore(self, state: Mapping[str, Any]) -> None:
        self._constants = frozenset(map(str, state["constants"]))
