"""The core's refined representation, with what is particular to sentences and treebanks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dopframe import Example, Refined, Representation, Tree
from dopframe_syntax.formats.tokeniser import as_in_treebank
from dopframe_syntax.representation import english_marks, estimator
from dopframe_syntax.representation.roots import Root
from dopframe_syntax.sentence import Sentence


class RefinedSyntax(Refined):
    """Its settings were chosen on CRAFT's development sentences outside the benchmark."""

    estimator = estimator.NAME
    pruning = 1.5e-3
    reading_pruning = 0.04
    coarse_pruning = 3e-5
    constituent_cost = 0.45
    backs_off = False

    def fit(self, examples: Sequence[Example]) -> None:
        self.root = Root.of(example.tree for example in examples if example.tree)
        super().fit(examples)

    def tokenised(self, input: Sentence) -> Sentence:
        """Raw text is split at hyphens where the treebank does that, which its HYPH tag shows."""
        if not input.raw:
            return input
        return Sentence(tuple(as_in_treebank(input.words, self.knows, "HYPH" in self.tags)))

    def words(self, input: Sentence) -> Sequence[str]:
        return self.tokenised(input).words

    def given_tags(self, input: Sentence) -> Sequence[str] | None:
        return input.tags

    def prepare(self, example: Example) -> Tree:
        return self.root.put_on(Representation.encode(self, example))

    def mark(self, label: str, children: Sequence[tuple[str, bool, str]]) -> tuple[str, str]:
        if not english_marks.is_english(self.tags):
            return "", ""
        names, _, forms = zip(*children, strict=True)
        form = english_marks.verb_form(label, names, forms)
        phrases = [name for name, is_phrase, _ in children if is_phrase]
        return english_marks.mark(label, form, phrases), form

    def decode(self, tree: Tree, input: Sentence) -> Tree:
        return self.root.take_off(super().decode(tree, input))

    def fallback(self, input: Sentence) -> Tree | None:
        flat = super().fallback(input)
        return flat and self.root.take_off(Tree(self.root.label, [flat]))

    def input_of(self, tree: Tree) -> Sentence:
        return Sentence(tuple(tree.leaves()))

    def state(self) -> Mapping[str, Any]:
        return {"root": self.root, **super().state()}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.root = Root(*state["root"])
        super().restore(state)
