"""The sampler for U-DOP. It draws from the masked grammar, and then puts the words back."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from numpy.random import Generator

from dopframe.combination.generation.condition import Condition, Drawn
from dopframe.combination.generation.sampler import draw
from dopframe.combination.generation.shortest import fewest_tokens
from dopframe.fragments.table import Fragments
from dopframe.probability.weights import Weights
from dopframe.trees.binary import NO_LABEL
from dopframe.trees.tree import Tree
from dopframe.unsupervised import LONGEST
from dopframe.unsupervised.fragments.bracketings import any_bracketing
from dopframe.unsupervised.fragments.forests import Forests
from dopframe.unsupervised.fragments.tree_counts import TREES
from dopframe.unsupervised.generation.masked import MASK, Masked
from dopframe.unsupervised.generation.reduction import Chain, Kept, Passage, Site
from dopframe.unsupervised.probability.grammar import Grammar


@dataclass(frozen=True)
class ForestSampler:
    fragments: Fragments
    weights: Weights
    longest: float = LONGEST

    def __call__(self, condition: Condition, random: Generator) -> Iterator[Drawn]:
        masked = Masked(Grammar(Forests(self.fragments), self.weights), condition)
        graph = masked.book.graph()
        condition = replace(condition, spellings={**condition.spellings, MASK: {MASK: 1.0}})
        for drawn in draw(graph, fewest_tokens(graph, condition), condition, random):
            restored = _Restored(masked, condition, random)
            restored.add(_nested(masked, iter(drawn.fragments), iter(drawn.words)))
            if restored.chance == 1 or random.random() < restored.chance:
                yield Drawn(restored.fragments, restored.words)


class _Step(NamedTuple):
    """A rule of the masked grammar, over further ones and spelled words."""

    symbol: Hashable
    children: list[_Step | str]


def _nested(masked: Masked, rules: Iterator[Tree], words: Iterator[str]) -> _Step:
    rule = next(rules)
    below = [
        next(words) if isinstance(child, str) else _nested(masked, rules, words)
        for child in rule.children
    ]
    return _Step(masked.symbols[int(rule.label)], below)


class _Restored:
    """One derivation. Under equal-weights each fragment was drawn as if its node headed the fewest
    that a node of its width can, and `chance` makes up for that."""

    def __init__(self, masked: Masked, condition: Condition, random: Generator) -> None:
        self._masked, self._condition, self._random = masked, condition, random
        self._rules = masked.grammar.forests.rules
        self.fragments: list[Tree] = []
        self.words: list[str] = []
        self.chance = 1.0

    def add(self, step: _Step | str) -> Tree:
        """Add the fragment that fills a site, and those below it; returns the site."""
        while isinstance(step, _Step) and not isinstance(step.symbol, Kept | Chain):
            (step,) = step.children
        assert isinstance(step, _Step)
        assert isinstance(step.symbol, Kept | Chain)
        masked, place = self._masked, len(self.fragments)
        self.fragments.append(Tree(NO_LABEL))
        real = masked.behind[step.symbol[0]].draw(self._random)
        if isinstance(step.symbol, Chain):
            fragment = self._listed(step, real)
        else:
            fragment, tree = self._kept(step, real)
            if masked.grammar.weights.even:
                self.chance *= masked.headed[len(real)].min() / masked.headed[len(real)][tree]
        self.fragments[place] = (
            Tree(NO_LABEL, [fragment]) if isinstance(fragment, str) else fragment
        )
        return Tree(NO_LABEL)

    def _listed(self, step: _Step, real: Passage) -> Tree | str:
        leaves = []
        for token in real:
            first, rest = step.children[0], step.children[-1]
            leaves.append(self._word(first, token) if isinstance(first, str) else self.add(first))
            step = rest if isinstance(rest, _Step) else step
        rules = self._rules
        return any_bracketing(leaves, rules.max_depth or LONGEST, rules.word_nodes, self._random)

    def _kept(self, step: _Step | str, real: Passage) -> tuple[Tree | str, int]:
        """A part of a fragment, and the number of a corpus subtree that it may be the top of."""
        if isinstance(step, str):
            return self._word(step, real[0]), 0
        if isinstance(step.symbol, Site):
            return self.add(step), int(self._random.random() * TREES[len(real)])
        if len(real) == 1:
            return Tree(NO_LABEL, [self._kept(step.children[0], real)[0]]), 0
        first, second = step.children
        split, width = _width(first), len(real)
        left, left_tree = self._kept(first, real[:split])
        right, right_tree = self._kept(second, real[split:])
        before = TREES[1:split] @ TREES[width - 1 : width - split : -1]
        return Tree(NO_LABEL, [left, right]), int(
            before + left_tree * TREES[width - split] + right_tree
        )

    def _word(self, spelled: str, token: int) -> str:
        word = self._masked.grammar.forests.fragments.words[token]
        if spelled == MASK:
            shares = self._condition.spellings[word]
            choice = (
                self._random.choice(len(shares), p=list(shares.values())) if len(shares) > 1 else 0
            )
            spelled = list(shares)[choice]
        self.words.append(spelled)
        return word


def _width(step: _Step | str) -> int:
    if isinstance(step, str):
        return 1
    assert isinstance(step.symbol, Site | Kept)
    return step.symbol.width if isinstance(step.symbol, Site) else len(step.symbol.passage)
