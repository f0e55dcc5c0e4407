"""The refined representation: annotated, binarised trees over a smoothed lexicon."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dopframe import Example, InputError, Lattice, Tree
from dopframe_syntax import labels
from dopframe_syntax.binarisation import Binariser, unbinarise
from dopframe_syntax.lexicon import Lexicon
from dopframe_syntax.modality import NO_PARSE
from dopframe_syntax.plain import Plain
from dopframe_syntax.sentence import Sentence, tagged_words


class Refined(Plain):
    objective = "max-constituents"
    pruning = 1e-3
    coarse_pruning = 1e-4
    constituent_cost = 0.42

    def fit(self, examples: Sequence[Example]) -> None:
        super().fit(examples)
        self._lexicon = Lexicon.train(tagged_words(e.tree) for e in examples if e.tree)
        self._binariser = Binariser(self._lexicon.terminal)

    def encode(self, example: Example) -> Tree:
        return self._binariser.encode(super().encode(example))

    def query(self, input: Sentence) -> Lattice:
        return [self._lexicon.readings(word, not n) for n, word in enumerate(input.words)]

    def decode(self, tree: Tree, input: Sentence) -> Tree:
        return super().decode(unbinarise(tree, input.words), input)

    def coarse_label(self, label: str) -> str:
        return labels.coarse(label)

    def constituents(self, label: str) -> tuple[str, ...]:
        names = labels.categories(label)
        # A chain that repeats a category holds two constituents.
        return tuple(name + "'" * names[:index].count(name) for index, name in enumerate(names))

    def state(self) -> Mapping[str, Any]:
        return {**super().state(), **self._lexicon.state()}

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        self._lexicon = Lexicon.restore(state)
        self._binariser = Binariser(self._lexicon.terminal)
