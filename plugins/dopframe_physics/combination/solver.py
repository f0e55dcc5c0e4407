"""Term substitution as a combination operation, and the parser behind it."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from math import inf

from dopframe import Fragments, NoAnalysis, Representation, Score, Tree, Weights
from dopframe_physics.combination.deepening import Derivations
from dopframe_physics.combination.grammar import Grammar, Piece, Relations
from dopframe_physics.combination.search import Task
from dopframe_physics.combination.subtrees import Subtrees
from dopframe_physics.combination.viterbi import Likeliest, Simplest
from dopframe_physics.equations.calculus import Scope
from dopframe_physics.equations.equation import CONST, Equation
from dopframe_physics.equations.sampling import solutions
from dopframe_physics.equations.syntax import is_one_letter
from dopframe_physics.equations.tokens import letters
from dopframe_physics.representation.goal import Goal
from dopframe_physics.representation.problem import Problem
from dopframe_physics.representation.proof import Proof


class TermSubstitution:
    """One tree's root is substituted into another's, under a new root."""

    takes_lists = True

    def build(
        self, fragments: Fragments, weights: Weights, representation: Representation
    ) -> Solver:
        return Solver(fragments, weights)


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
        self._subtrees = lru_cache(32)(lambda given: Subtrees(grammar, dict(given)))
        self._likeliest, self._simplest = Likeliest(grammar), Simplest(grammar)

    def space(self, query: Problem, prune: bool) -> Derivations:
        grammar = self._grammar
        scope = Scope(query.constants, self._laws.union(query.given), frozenset(grammar.equations))
        goal = Goal.of(query.goal, scope)
        self._refuse_the_hopeless(query, goal)
        relations, given = self._with_given(query)
        known = tuple(sorted(item for item in given.items() if item[0] in grammar.corpus.nodes))
        subtrees = self._subtrees(known)
        pieces = {number: [grammar.piece(number, (), one)] for number, one in given.items()}
        pieces |= subtrees.pieces
        weigh = self._weigher(relations, given)
        task = Task(grammar, pieces, relations, goal, query.given, weigh)
        is_partial = not subtrees.incomplete.isdisjoint(task.usable)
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
