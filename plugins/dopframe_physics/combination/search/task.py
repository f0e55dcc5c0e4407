"""One problem under one reading, with the pieces that could serve its goal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf

from dopframe_physics.combination.grammar.relations import Relations
from dopframe_physics.combination.grammar.subtrees import Subtrees, shortest_proof
from dopframe_physics.combination.grammar.weighing import Grammar, Piece
from dopframe_physics.combination.search.budget import Budget, numerical_test
from dopframe_physics.combination.search.graph import Graph
from dopframe_physics.combination.search.readings import Reading
from dopframe_physics.combination.search.screening import Screen
from dopframe_physics.equations.dimensions import dimension_flaw
from dopframe_physics.equations.entailment import equivalent
from dopframe_physics.equations.equation import Equation, names_of
from dopframe_physics.equations.sampling import solutions
from dopframe_physics.representation.checking import joint_flaw, pointwise
from dopframe_physics.representation.proof import CONDITION, GIVEN, Proof
from dopframe_physics.representation.theory import ANY, agree


class Weigher:
    """Weighs trees in the light of one problem's givens, which `given` has by relation."""

    def __init__(self, grammar: Grammar, given: Sequence[Equation], signed: frozenset[str]) -> None:
        self.grammar = grammar
        self.relations: Relations = grammar.relations.under(signed)
        self.given = {self.relations.number(one): one for one in reversed(given)}

    def __call__(self, proof: Proof) -> Piece:
        premises = list(map(self, proof.premises))
        relation = self.relations.number(proof.equation)
        if [premise.relation for premise in premises] == [relation]:
            return premises[0]
        return self.grammar.piece(
            relation, premises, None if premises else self.given.get(relation)
        )


class Task:
    """`objection` says why a derivation that fitted the goal was last turned down."""

    def __init__(self, grammar: Grammar, plain: Subtrees, reading: Reading) -> None:
        self.grammar = grammar
        problem = self.problem = reading.problem
        goal = self.goal = reading.goal
        self.weigh = Weigher(grammar, reading.premises, problem.signed)
        self.relations = self.weigh.relations
        self.given = [one for one in reading.premises if not one.operators]
        self.budget = Budget(inf)
        self.objection = ""
        given = self.weigh.given
        known = {index: given[index] for index in sorted(given) if grammar.corpus.nodes.get(index)}
        subtrees = Subtrees(grammar, known, plain)
        pieces = {index: [grammar.piece(index, (), one)] for index, one in given.items()}
        pieces = self._allowed(pieces | subtrees.pieces, reading)
        equations = self.equations = list(self.relations.equations)
        for index in grammar.evaluated if not goal.keeps_operator else ():
            # The exemplar's own next step does as much, at no further cost.
            if not goal.scope.varying(equations[index]):
                pieces.pop(index, None)
        candidates = {index: equations[index] for index in pieces}
        self.pieces = pieces
        self.units = {n: units for n, units in grammar.relation_units.items() if n not in given}
        self.graph = Graph(candidates, goal)
        self.usable = self.graph.usable(False, candidates)
        #: Whether some pieces are not listed.
        self.is_partial = not subtrees.incomplete.isdisjoint(self.usable)
        self.screen = Screen(goal, equations, self.graph.firm, self.budget)

    def _allowed(
        self, pieces: Mapping[int, list[Piece]], reading: Reading
    ) -> dict[int, list[Piece]]:
        """Without the trees that mean another quantity by some name, or that assume too much."""
        grammar = self.grammar
        banned = {n for n, units in grammar.relation_units.items() if not reading.admits(units)}
        if self.problem.strict:
            stated = set(map(self.relations.number, self.problem.given))
            banned |= {n for n, is_one in grammar.is_condition.items() if is_one} - stated
        banned -= self.weigh.given.keys()
        allowed = {
            index: [one for one in some if banned.isdisjoint(one.leaves)] if banned else some
            for index, some in pieces.items()
        }
        return {index: some for index, some in allowed.items() if some}

    def is_assumed(self, piece: Piece) -> bool:
        """Whether a tree rests on a condition that is not given."""
        is_condition, given = self.grammar.is_condition, self.weigh.given
        return any(is_condition.get(leaf) and leaf not in given for leaf in piece.leaves)

    def is_refuted(self, by_near_miss: bool) -> bool:
        """Whether the laws and givens alone were found to say something else of the goal's
        quantities, or any equations to give it with another factor.

        A corpus without conditions cannot tell: some of its laws may hold in one exemplar only.
        """
        if not any(self.grammar.is_condition.values()):
            return False
        return (by_near_miss and bool(self.screen.near_misses)) or any(
            all(not all(map(self.is_assumed, self.pieces[index])) for index in rival)
            for rival in (*self.screen.rivals, *self.screen.near_misses)
        )

    def written(self, piece: Piece) -> Proof:
        return shortest_proof(self.grammar, piece).under(self.problem.signed)

    def units_of(self, leaves: Sequence[int]) -> dict[str, str] | None:
        """Those that the exemplars give some laws, or None if they clash."""
        units: dict[str, str] = {}
        for own in (self.units.get(leaf, {}) for leaf in leaves):
            if not agree(own, units):
                return None
            units |= {name: unit for name, unit in own.items() if unit != ANY}
        return units

    def can_hold(self, forest: Sequence[Proof]) -> bool:
        system = [*self.given, *(one for tree in forest for one in pointwise(tree))]
        self.budget.charge(numerical_test(system))
        if not len(solutions(system)):
            self.screen.contradicted |= names_of(system)
        return len(solutions(system)) > 0

    def accepted(self, proof: Proof) -> Proof | None:
        """The derivation with its assumptions marked, unless there is something against it."""
        problem = self.problem
        proof = proof.under(problem.signed).mapped(self._marked)
        nodes = list(proof.nodes())
        if not all(node.equation.signed <= problem.signed for node in nodes):
            return None
        if problem.strict and any(node.word == CONDITION for node in nodes if not node.premises):
            return None
        if flaw := dimension_flaw([*problem.given, *proof.leaves()], problem.units):
            self.objection = flaw
            return None
        names = names_of([*proof.leaves(), *self.given])
        numbers = [one for name, one in problem.numbers.items() if name in names]
        if joint_flaw(proof, self.given, self.goal.scope.constants, numbers) is None:
            return proof
        if numbers:
            self.screen.contradicted |= names
            self.objection = (
                f"with these numbers {proof.equation} has no value, or some quantity that is not "
                "signed is not positive (see --signed)"
            )
        return None

    def _marked(self, node: Proof) -> Proof:
        if node.word != CONDITION or node.premises:
            return node
        alike = (one for one in self.problem.given if one.names & node.equation.names)
        return (
            replace(node, word=GIVEN)
            if any(equivalent(node.equation, one) for one in alike)
            else node
        )
