"""A U-DOP model with the words masked that a condition does not name."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from numpy.random import Generator

from dopframe.combination.generation.condition import Condition
from dopframe.support.arrays import Floats
from dopframe.support.lazy import lazy
from dopframe.unsupervised.fragments.bracketings import count_bracketings
from dopframe.unsupervised.fragments.tree_counts import around
from dopframe.unsupervised.generation.reduction import Passage, Reduction, RuleBook
from dopframe.unsupervised.probability.grammar import Grammar

#: No token has a space, so this is no word of any corpus.
MASK = "any word"


class Urn:
    def __init__(self) -> None:
        self.weights: dict[Passage, float] = defaultdict(float)

    @lazy
    def _items(self) -> tuple[list[Passage], Floats]:
        return list(self.weights), np.cumsum(list(self.weights.values()))

    @property
    def total(self) -> float:
        return float(self._items[1][-1])

    def draw(self, random: Generator) -> Passage:
        items, totals = self._items
        return items[int(np.searchsorted(totals, random.random() * totals[-1], "right"))]


class Masked:
    """The grammar, and for each masked passage or pattern the real ones behind it."""

    def __init__(self, grammar: Grammar, condition: Condition) -> None:
        self.grammar = grammar
        self._rules, self._words = grammar.forests.rules, grammar.forests.fragments.words
        named = [
            word
            for word in self._words
            if not (tokens := condition.spellings[word])
            or tokens.keys() & condition.required.keys()
        ]
        masks = {word: number for number, word in enumerate(named, 1)}
        # The last place serves a site, which is -1.
        self._masks = [*(masks.get(word, 0) for word in self._words), -1]
        self.book = RuleBook([MASK, *named])
        self.behind: dict[Passage, Urn] = defaultdict(Urn)
        if grammar.weights.patterns is None:
            self._add_passages()
        else:
            self._add_patterns()
        self.book.add_sites(self._rules.word_nodes, grammar.weights.left)
        self.symbols = list(self.book.symbols)

    def _note(self, real: Passage, weight: float) -> None:
        self.behind[tuple(self._masks[token] for token in real)].weights[real] += weight

    def _add_passages(self) -> None:
        grammar = self.grammar
        for input, weight in enumerate(grammar.weight.tolist()):
            tokens = tuple(grammar.forests.tokens(input).tolist())
            for width in range(min(self._rules.narrowest, len(tokens)), len(tokens) + 1):
                share = weight * around(len(tokens), width) / grammar.total
                for start in range(len(tokens) - width + 1):
                    self._note(tokens[start : start + width], share)
        reduction = Reduction(
            self.book, self._rules, grammar.keep, grammar.cut, grammar.weights.left
        )
        for passage, urn in self.behind.items():
            fewest = self.headed[len(passage)].min() if grammar.weights.even else 1
            reduction.add_passage(passage, urn.total / fewest)

    def _add_patterns(self) -> None:
        listed, rules = self.grammar.weights.patterns, self._rules
        assert listed is not None
        patterns: list[Passage] = [()]
        for parent, token in zip(
            listed.parent[1:].tolist(), listed.token[1:].tolist(), strict=True
        ):
            patterns.append((*patterns[parent], token))
        for number in np.flatnonzero(listed.weight).tolist():
            kinds = "".join("0" if token < 0 else "1" for token in patterns[number])
            shapes = count_bracketings(kinds, rules.max_depth, rules.word_nodes)
            self._note(patterns[number], listed.weight[number] * shapes)
        for pattern, urn in self.behind.items():
            self.book.add_pattern(pattern, urn.total)

    @lazy
    def headed(self) -> dict[int, Floats]:
        from dopframe.unsupervised.probability.shapes import fragments_headed

        return fragments_headed(self._rules, self.grammar.forests.longest)
