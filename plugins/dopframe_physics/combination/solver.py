"""The parser behind term substitution."""

from __future__ import annotations

from math import inf

from dopframe import Fragments, NoAnalysis, Score, Tree, Weights
from dopframe_physics.combination.grammar.copies import Copier, with_general_laws
from dopframe_physics.combination.grammar.subtrees import Subtrees
from dopframe_physics.combination.grammar.viterbi import Likeliest, Simplest
from dopframe_physics.combination.grammar.weighing import Copies, Grammar
from dopframe_physics.combination.search.deepening import Derivations
from dopframe_physics.combination.search.graph import Graph
from dopframe_physics.combination.search.readings import Reading, Vocabulary
from dopframe_physics.combination.search.task import Task, Weigher
from dopframe_physics.equations.entailment import essential
from dopframe_physics.equations.equation import names_of
from dopframe_physics.representation.problem import Problem
from dopframe_physics.representation.proof import Proof
from dopframe_physics.representation.subscripts import signs_of
from dopframe_physics.representation.theory import Theory


class Solver:
    """Nothing but caches changes after it is built, so threads can share it."""

    def __init__(self, fragments: Fragments, weights: Weights, theory: Theory) -> None:
        grammar = self._grammar = with_general_laws(Grammar(fragments, weights, theory))
        self._theory = theory
        self._vocabulary = Vocabulary(grammar, theory)
        self._copier = Copier(grammar, theory)
        self._subtrees = Subtrees(grammar, {})
        self._choosers = Likeliest(grammar), Simplest(grammar)

    def space(self, query: Problem, prune: bool) -> Derivations:
        """That of the first reading under which there is a derivation."""
        readings = list(self._vocabulary.readings(query))
        failures = []
        strictest, suspects = readings[0][0].signed, None
        for problem, known in readings:
            # More signs can help only where the positive reading met a contradiction.
            if (
                (wider := problem.signed - strictest)
                and suspects is not None
                and not wider & suspects
            ):
                continue
            suspects, space = None, None
            try:
                reading = self._vocabulary.reading(problem, known, self._copies(query))
                space = self._space(reading, prune)
                if len(readings) > 1:
                    space.shortest_trees(1)
            except NoAnalysis as failure:
                failures.append(failure)
                suspects = space.contradicted if space else None
            else:
                return space
        raise max(failures, key=lambda failure: len(str(failure)))

    def _space(self, reading: Reading, prune: bool) -> Derivations:
        grammar = self._with_copies(self._usable_copies(reading))
        task = Task(grammar, self._subtrees, reading)
        likeliest, simplest = (chooser.over(grammar) for chooser in self._choosers)
        hint = self._vocabulary.hint(reading.problem)
        return Derivations(task, prune, likeliest, simplest, hint)

    def score(self, tree: Tree, query: Problem) -> Score:
        proof = Proof.from_tree(tree)
        names = names_of(node.equation for node in proof.nodes())
        batches = [
            self._copier.narrowed(batch, lambda copy: essential(copy) <= names)
            for batch in self._copies(query)
        ]
        signed = self._vocabulary.signs(query) | signs_of(query, proof)
        given = [one for one in query.given if one.right == 0 or one not in query.numbers.values()]
        piece = Weigher(self._with_copies(batches), given, signed)(proof)
        return (
            Score(piece.log_probability, int(piece.size)) if piece.size < inf else Score(None, None)
        )

    def _with_copies(self, batches: list[Copies]) -> Grammar:
        return self._grammar.with_copies(batches) if batches else self._grammar

    def _copies(self, problem: Problem) -> list[Copies]:
        own = frozenset(problem.constants - self._theory.constants.keys())
        return [self._copier.copies(one, own) for one in self._vocabulary.subscripts(problem)]

    def _usable_copies(self, reading: Reading) -> list[Copies]:
        """Weighing a copy takes far longer than seeing that nothing could eliminate its names."""
        grammar, batches = self._grammar, self._copies(reading.problem)
        if not batches:
            return []
        units = grammar.relation_units
        own = [one for n, one in enumerate(grammar.relations.equations) if reading.admits(units[n])]
        classes = {
            (batch.word, grammar.relations.number(copy.original)): copy
            for batch in batches
            for label, copy in batch.equations.items()
            if reading.admits(copy.keyed(grammar.units[label]))
        }
        equations = dict(enumerate([*classes.values(), *own, *reading.premises]))
        keys = list(classes)
        indexes = Graph(equations, reading.goal).usable(False, equations)
        kept = {keys[index] for index in indexes if index < len(keys)}

        def narrowed(batch: Copies) -> Copies:
            number = grammar.relations.number
            return self._copier.narrowed(
                batch, lambda one: (batch.word, number(one.original)) in kept
            )

        return list(map(narrowed, batches))
