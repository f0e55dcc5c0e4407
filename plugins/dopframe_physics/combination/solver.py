"""The parser behind term substitution."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from math import inf

from dopframe import Fragments, NoAnalysis, Score, Tree, Weights
from dopframe_physics.best import Likeliest, Simplest
from dopframe_physics.equation import CONST, Equation
from dopframe_physics.goal import Goal
from dopframe_physics.grammar import Grammar, Piece, Relations
from dopframe_physics.integrals import Scope
from dopframe_physics.inventory import Inventory
from dopframe_physics.problem import Problem
from dopframe_physics.proof import Proof
from dopframe_physics.sampling import solutions
from dopframe_physics.search import Task
from dopframe_physics.space import Derivations
from dopframe_physics.syntax import is_one_letter
from dopframe_physics.tokens import letters


class Solver:
    """Nothing but caches changes after it is built, so threads can share it."""

    def __init__(self, fragments: Fragments, weights: Weights) -> None:
        grammar = self._grammar = Grammar(fragments, weights)
        self._laws = frozenset(
            grammar.equations[label]
            for label, children in zip(grammar.corpus.label, grammar.corpus.children, strict=True)
            if not children
        )
        self._names = frozenset[str]().union(*(one.names for one in grammar.equations))
        self._inventory = lru_cache(32)(lambda given: Inventory(grammar, dict(given)))
        self._likeliest, self._simplest = Likeliest(grammar), Simplest(grammar)

    def space(self, query: Problem, prune: bool) -> Derivations:
        grammar = self._grammar
        scope = Scope(query.constants, self._laws.union(query.given), frozenset(grammar.equations))
        goal = Goal.of(query.goal, scope)
        self._refuse_the_hopeless(query, goal)
        relations, given = self._with_given(query)
        known = tuple(sorted(item for item in given.items() if item[0] in grammar.corpus.nodes))
        inventory = self._inventory(known)
        pieces = {number: [grammar.piece(number, (), one)] for number, one in given.items()}
        pieces |= inventory.pieces
        weigh = self._weigher(relations, given)
        task = Task(grammar, pieces, relations, goal, query.given, weigh)
        is_partial = not inventory.incomplete.isdisjoint(task.usable)
        return Derivations(task, query, prune, is_partial, self._likeliest, self._simplest)

    def score(self, tree: Tree, query: Problem) -> Score:
        piece = self._weigher(*self._with_given(query))(Proof.from_tree(tree))
        return (
            Score(piece.log_probability, int(piece.size)) if piece.size < inf else Score(None, None)
        )

    def _with_given(self, problem: Problem) -> tuple[Relations, dict[int, Equation]]:
        relations = Relations(self._grammar.relations)
        return relations, {relations.number(one): one for one in reversed(problem.given)}

    def _weigher(
        self, relations: Relations, given: dict[int, Equation]
    ) -> Callable[[Proof], Piece]:
        def weigh(proof: Proof) -> Piece:
            premises = list(map(weigh, proof.premises))
            relation = relations.number(proof.equation)
            if [premise.relation for premise in premises] == [relation]:
                return premises[0]
            return self._grammar.piece(
                relation, premises, None if premises else given.get(relation)
            )

        return weigh

    def _refuse_the_hopeless(self, problem: Problem, goal: Goal) -> None:
        known = self._names.union(*(one.names for one in problem.given))
        if unknown := sorted(goal.needed - known - {CONST}):
            cause = f"no exemplar or given equation has the quantity {', '.join(unknown)}"
            words = [name for name in unknown if not is_one_letter(name)]
            if product := next((w for w in words if known.issuperset(letters(w))), None):
                cause += f"; for a product, write {'*'.join(letters(product))}"
        elif not len(goal.points):
            cause = "the goal cannot hold, as every quantity is positive"
        elif not goal.needed:
            cause = "the goal relates no quantities"
        elif not len(solutions(one for one in problem.given if not one.integrals)):
            cause = "the given equations cannot all hold, as every quantity is positive and finite"
        else:
            return
        raise NoAnalysis(f"no derivation: {cause}")
