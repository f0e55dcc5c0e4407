"""The engine's front: a model's grammar, compiled once, answering for one input at a time."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from dopframe.combination.grammar.forest import Forest
from dopframe.combination.grammar.given_tree import TreeMatcher
from dopframe.combination.grammar.lattice import look_up
from dopframe.combination.grammar.rules import Grammar
from dopframe.combination.pruning.pruner import Pruner
from dopframe.combination.search.candidate import ChosenTree
from dopframe.combination.search.space import ForestSpace
from dopframe.combination.sweep.sweeper import Sweeper
from dopframe.combination.sweep.viterbi import most_gainful
from dopframe.contract.protocols import Candidate, Score
from dopframe.contract.representation import Lattice, Representation
from dopframe.fragments.table import Fragments
from dopframe.probability.weights import Weights
from dopframe.support.errors import PluginError
from dopframe.trees.tree import Tree


class SubstitutionParser:
    def __init__(
        self, fragments: Fragments, weights: Weights, representation: Representation
    ) -> None:
        self._grammar = Grammar(fragments)
        self._sweeper = Sweeper(self._grammar, weights)
        self._pruner = Pruner(self._grammar, representation)
        self._names = [representation.constituents(label) for label in fragments.labels]
        self._constituent_cost = representation.constituent_cost

    def space(self, query: Lattice, prune: bool) -> ForestSpace:
        readings = look_up(query, self._grammar.word_symbols)
        forest, pruned = self._pruner.forest(readings, prune)
        unrolled = () if prune else self._pruner.unrolled(readings)
        sweeper = self._sweeper.suited_to(forest)
        return ForestSpace(sweeper, forest, self._names, self._constituent_cost, pruned, unrolled)

    def candidate(self, tree: Tree, query: Lattice) -> Candidate | None:
        """A given encoded tree, with its derivation; None if it has none."""
        if (forest := self._forest_of(tree, query)) is None:
            return None
        sweeper = self._sweeper
        choice = most_gainful(forest, np.zeros(len(forest.items)), np.zeros(len(forest.edges)))
        return ChosenTree(sweeper, forest, choice, sweeper.total(sweeper.exact_likelihood, forest))

    def _forest_of(self, tree: Tree, query: Lattice) -> Forest | None:
        if len(tree.leaves()) != len(query):
            raise PluginError("an encoded tree must have one leaf for each position of its query")
        return self._matcher.forest(tree, look_up(query, self._grammar.word_symbols))

    def score(self, tree: Tree, query: Lattice) -> Score:
        if (forest := self._forest_of(tree, query)) is None:
            return Score(None, None)
        sweeper = self._sweeper
        log_probability = sweeper.total(sweeper.exact_likelihood, forest)
        return Score(log_probability, round(-sweeper.total(sweeper.length, forest)))

    @cached_property
    def _matcher(self) -> TreeMatcher:
        return TreeMatcher(self._grammar)
