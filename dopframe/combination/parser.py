"""The engine's front: a model's grammar, compiled once, answering for one input at a time."""

from __future__ import annotations

from functools import cached_property

from dopframe.errors import PluginError
from dopframe.estimators import Weights
from dopframe.fragments import Fragments
from dopframe.protocols import Score
from dopframe.representation import Lattice, Representation
from dopframe.substitution.given import TreeMatcher
from dopframe.substitution.grammar import Grammar
from dopframe.substitution.lattice import look_up
from dopframe.substitution.pruning import Pruner
from dopframe.substitution.space import ForestSpace
from dopframe.substitution.sweeper import Sweeper
from dopframe.tree import Tree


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

    def score(self, tree: Tree, query: Lattice) -> Score:
        if len(tree.leaves()) != len(query):
            raise PluginError("an encoded tree must have one leaf for each position of its query")
        forest = self._matcher.forest(tree, look_up(query, self._grammar.word_symbols))
        if forest is None:
            return Score(None, None)
        sweeper = self._sweeper
        log_probability = sweeper.total(sweeper.exact_likelihood, forest)
        return Score(log_probability, round(-sweeper.total(sweeper.length, forest)))

    @cached_property
    def _matcher(self) -> TreeMatcher:
        return TreeMatcher(self._grammar)
