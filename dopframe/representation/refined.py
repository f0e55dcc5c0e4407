"""The refined representation: annotated, binarised trees over a smoothed lexicon."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from dopframe import Example, Fragments, Lattice, ModelError, Tree
from dopframe_syntax.formats.tokeniser import split_compounds
from dopframe_syntax.representation import estimator, labels
from dopframe_syntax.representation.binarisation import Binariser, unbinarise
from dopframe_syntax.representation.lexicon import Lexicon
from dopframe_syntax.representation.plain import Plain
from dopframe_syntax.sentence import Sentence, tagged_words, unparsed_tree

log = logging.getLogger("dopframe.syntax")

# Stored models hold encoded trees, so a change to the labels or terminals needs a new number.
_ENCODING = 1


class Refined(Plain):
    """Its settings were chosen on CRAFT's development sentences outside the benchmark."""

    estimator = estimator.NAME
    objective = "max-constituents"
    pruning = 1.5e-3
    reading_pruning = 0.04
    coarse_pruning = 3e-5
    constituent_cost = 0.45

    def fit(self, examples: Sequence[Example]) -> None:
        super().fit(examples)
        self._use(Lexicon.train(tagged_words(e.tree) for e in examples if e.tree))

    def extend(self, examples: Sequence[Example], known: Fragments) -> None:
        self._lexicon.extend(token for e in examples if e.tree for token in tagged_words(e.tree))

    def encode(self, example: Example) -> Tree:
        return self._binariser.encode(super().encode(example))

    def query(self, input: Sentence) -> Lattice:
        return self._lattice(input, wide=False)

    def looser_queries(self, input: Sentence) -> Iterator[Lattice]:
        yield self._lattice(input, wide=True)
        if input.tags:
            yield self._lattice(replace(input, tags=None), wide=True)

    def decode(self, tree: Tree, input: Sentence) -> Tree:
        return super().decode(unbinarise(tree, self._words(input), input.tags), input)

    def spellings(self, word: str) -> Mapping[str, float]:
        return self._lexicon.words_by_terminal[word]

    def fallback(self, input: Sentence) -> Tree | None:
        words = self._words(input)
        tags = input.tags or [self._lexicon.likeliest_tag(w, not n) for n, w in enumerate(words)]
        tree = unparsed_tree(self.root.label, words, tags)
        return tree and self.root.take_off(tree)

    def coarse_label(self, label: str) -> str:
        return labels.coarse(label)

    def constituents(self, label: str) -> tuple[str, ...]:
        names = labels.categories(label)
        # A chain that repeats a category holds two constituents.
        return tuple(name + "'" * names[:index].count(name) for index, name in enumerate(names))

    def state(self) -> Mapping[str, Any]:
        return {**super().state(), **self._lexicon.state(), "encoding": _ENCODING}

    def restore(self, state: Mapping[str, Any]) -> None:
        if state["encoding"] > _ENCODING:
            raise ModelError("its trees are in a newer encoding; upgrade dopframe")
        super().restore(state)
        self._use(Lexicon.restore(state))

    def _use(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self._binariser = Binariser(lexicon)
        self._strange_tags: set[str] = set()

    def _known_tag(self, tag: str) -> str | None:
        if tag in self._lexicon.tags:
            return tag
        if tag not in self._strange_tags:
            self._strange_tags.add(tag)
            log.warning("the corpus has no tag %r; its words are parsed as if untagged", tag)
        return None

    def _words(self, input: Sentence) -> Sequence[str]:
        """Raw text is split at hyphens where the treebank does that, which its HYPH tag shows."""
        if not (input.raw and "HYPH" in self._lexicon.tags):
            return input.words
        knows = self._lexicon.knows
        return [part for w in input.words for part in ([w] if knows(w) else split_compounds(w))]

    def _lattice(self, input: Sentence, wide: bool) -> Lattice:
        tags = [self._known_tag(tag) for tag in input.tags or ()]
        return [
            self._lexicon.readings(word, not n, tags[n] if tags else None, wide)
            for n, word in enumerate(self._words(input))
        ]
