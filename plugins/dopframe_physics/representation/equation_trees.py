"""The representation of physics. Listing the plugins makes one, so sympy waits for its methods."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from dopframe import Example, Fragments, InputError, NoAnalysis, Representation, Tree

if TYPE_CHECKING:
    from dopframe_physics.representation.theory import Theory


class EquationTrees(Representation):
    """Derivation trees as written, with one spelling for each equation and one word for a leaf.

    So marking a leaf changes no weight. What the marks say is in `theory`.
    """

    def __init__(self) -> None:
        self._spellings: dict[Any, str] = {}
        self._without_steps: set[str] = set()

    @cached_property
    def theory(self) -> Theory:
        from dopframe_physics.representation.theory import Theory

        return Theory()

    def fit(self, examples: Sequence[Example]) -> None:
        self._learn(examples, ())

    def extend(self, examples: Sequence[Example], known: Fragments) -> None:
        from dopframe_physics.representation.proof import LAW

        # An older model has no words, and all of its leaves are laws.
        for label, (start, end) in zip(known.label, pairwise(known.child_start), strict=True):
            if (known.children[start:end] < 0).all():
                self.theory.words.setdefault(known.labels[label], LAW)
        self._learn(examples, known.labels)

    def _learn(self, examples: Sequence[Example], labels: Sequence[str]) -> None:
        from dopframe_physics.representation.proof import Proof

        self._without_steps = {example.id for example in examples if example.tree is None}
        entries = [
            (example.input, Proof.from_tree(example.tree) if example.tree else None)
            for example in examples
            if example.input is not None
        ]
        for problem, proof in entries:
            self.theory.declare(problem, proof)
        self._spellings = {self._sides(label): label for label in labels}
        for problem, proof in entries:
            for node in proof.from_the_root() if proof else ():
                label = node.equation.label
                label = self._spellings.setdefault(self._sides(label), label)
                self.theory.learn(node, label, problem.units)

    def _sides(self, label: str) -> Any:
        from dopframe_physics.equations.equation import equation

        return equation(label).under(self.theory.signed).sides

    def encode(self, example: Example) -> Tree:
        from dopframe_physics.representation.proof import LAW

        def respelt(node: Tree, parts: list[Tree | str]) -> Tree:
            label = self._spellings.get(self._sides(node.label), node.label)
            return Tree(label, [LAW if isinstance(part, str) else part for part in parts])

        if example.tree is None:
            # Bad input in a training corpus, but only underivable among the results of a parse.
            error = InputError if example.id in self._without_steps else NoAnalysis
            raise error(f"{example.id!r} has a goal but no steps")
        return example.tree.fold(respelt)

    def state(self) -> Mapping[str, Any]:
        return self.theory.state()

    def restore(self, state: Mapping[str, Any]) -> None:
        self.theory = self.theory.of_state(state)
