"""Reading a problem in the light of a corpus: its signs, its constants, and what its names mean."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from itertools import islice, product
from math import prod

from dopframe import NoAnalysis
from dopframe_physics.combination.grammar.weighing import Copies, Grammar
from dopframe_physics.equations.dependence import Scope
from dopframe_physics.equations.dimensions import Units, dimension_flaw, keeps_dimensions
from dopframe_physics.equations.equation import CONST, Equation, names_of
from dopframe_physics.equations.notation.tokens import factors, is_one_letter
from dopframe_physics.equations.sampling import solutions
from dopframe_physics.equations.signs import implied_signs, propagated_signs
from dopframe_physics.representation.goal import Goal, UnknownGoal
from dopframe_physics.representation.problem import Problem
from dopframe_physics.representation.proof import GENERAL
from dopframe_physics.representation.subscripts import subscripts
from dopframe_physics.representation.theory import ANY, Theory

_MOST_MEANINGS = 64
_POSITIVE = "as a quantity is positive unless it is signed"


@dataclass(frozen=True)
class Reading:
    """`premises` are the givens to derive from, and `meanings` the units that names may have."""

    problem: Problem
    goal: Goal
    premises: tuple[Equation, ...]
    meanings: Mapping[str, Set[str]]

    def admits(self, units: Units) -> bool:
        allowed = self.meanings
        return all(u == ANY or n not in allowed or u in allowed[n] for n, u in units.items())


class Vocabulary:
    """The names and laws of a corpus."""

    def __init__(self, grammar: Grammar, theory: Theory) -> None:
        self._theory = theory
        corpus = grammar.corpus
        leaves = {corpus.label[node] for node, below in enumerate(corpus.children) if not below}
        self._laws = [grammar.equations[label] for label in sorted(leaves)]
        self._equations = frozenset(grammar.equations)
        general = (grammar.equations[n] for n in leaves if grammar.words[n] == GENERAL)
        self._general = names_of(general)
        self._has_operators = any(one.operators for one in self._laws)
        self._units: dict[str, set[str]] = defaultdict(set)
        for one, units in zip(grammar.equations, grammar.units, strict=True):
            for name in one.written:
                self._units[name].add(units.get(name, ANY))
        self._signed = implied_signs(self._laws) | theory.signed

    def subscripts(self, problem: Problem) -> list[str]:
        names = problem.names - problem.constants - self._theory.constants.keys()
        return subscripts(names) if self._general else []

    def signs(self, problem: Problem) -> frozenset[str]:
        signed = problem.signs(self._signed)
        copies = product(signed & self._general, self.subscripts(problem))
        return signed.union(map("_".join, copies)) - problem.positive

    def readings(self, problem: Problem) -> Iterator[tuple[Problem, frozenset[str]]]:
        """The problem under the signs, and with the known quantities, that are to be tried."""
        signed = self.signs(problem)
        # From a = -g it follows that F = m*a is negative, if that law is needed.
        wider = (signed | propagated_signs(problem.given, self._laws)) - problem.positive
        for known in dict.fromkeys(self._known(problem)):
            for signs in dict.fromkeys([signed, wider]):
                yield problem.under(signs), known

    def _known(self, problem: Problem) -> list[frozenset[str]]:
        """An unknown is best derived from numbers alone, then from constants too, and failing
        that from whatever the givens leave undefined."""
        constants = problem.constants.union(self._theory.constants)
        if not problem.unknown:
            return [constants if CONST in problem.goal.names else frozenset()]
        # A zero can rid an equation of an unknown, and so has to be substituted.
        zeros = {name for name, one in problem.numbers.items() if one.right == 0}
        numbers = frozenset(problem.numbers) - zeros
        undefined = names_of(problem.given) - {one.subject for one in problem.given}
        tiers = [numbers, numbers | constants, numbers | constants | undefined]
        return [tier - zeros for tier in tiers[not problem.numbers :]]

    def reading(self, problem: Problem, known: frozenset[str], copies: Sequence[Copies]) -> Reading:
        """Raises NoAnalysis where no search could help."""
        meanings = self._meanings(problem, known)
        theory = self._theory
        constants = problem.constants.union(
            name
            for name in theory.constants
            if all(
                theory.is_constant(name, u)
                for u in meanings.get(name, self._units.get(name, set()))
            )
        )
        known -= theory.constants.keys() - constants - problem.numbers.keys()
        numbers = [one for name, one in problem.numbers.items() if name in known]
        premises = tuple(one for one in problem.given if one not in numbers)
        scope = Scope(constants, *self._laws_and_others(problem.goal, premises, copies))
        if problem.unknown:
            scope = replace(scope, spared=frozenset(problem.numbers))
            goal: Goal = UnknownGoal(problem.goal, scope, known, list(problem.numbers.values()))
        else:
            goal = Goal.of(problem.goal, scope)
        self._refuse_the_hopeless(problem, goal)
        return Reading(replace(problem, constants=constants), goal, premises, meanings)

    def _laws_and_others(
        self, goal: Equation, premises: Sequence[Equation], copies: Sequence[Copies]
    ) -> tuple[frozenset[Equation], frozenset[Equation]]:
        """What may tie a quantity to the variable of an integral or derivative, if there is one."""
        if not (self._has_operators or any(one.operators for one in (goal, *premises))):
            return frozenset(), frozenset()
        laws = frozenset([*self._laws, *premises])
        copied = [copy for batch in copies for copy in batch.equations.values()]
        return laws.union(c for c in copied if c.original in laws), self._equations.union(copied)

    def _corpus_units(self, name: str, problem: Problem) -> set[str]:
        """Those of a name in the corpus and in copies; empty if it has no such name."""
        stems = (name.removesuffix(f"_{one}") for one in self.subscripts(problem))
        sources = [name, *(stem for stem in stems if stem in self._general)]
        return set[str]().union(*(self._units.get(one, ()) for one in sources))

    def _meanings(self, problem: Problem, known: frozenset[str]) -> dict[str, Set[str]]:
        meanings: dict[str, Set[str]] = {name: {unit} for name, unit in problem.units.items()}
        if flaw := dimension_flaw([*problem.given, problem.goal], problem.units):
            raise NoAnalysis(f"no derivation: {flaw}")
        in_givens = names_of(problem.given)
        for name in known - meanings.keys() - in_givens - problem.goal.names:
            if ANY not in (units := self._theory.constants.get(name, {ANY})):
                meanings[name] = units
        # Givens may put a name to a use of their own. If they do, its dimension is open.
        is_usual = bool(self._fitting(problem.given, problem, in_givens - meanings.keys(), 1)[0])
        sought = problem.goal.names - meanings.keys()
        fitting, flaw = self._fitting([problem.goal], problem, sought - in_givens)
        if fitting and is_usual and sought & in_givens:
            flaw = self._fitting([problem.goal], problem, sought, 1)[1]
        if flaw:
            raise NoAnalysis(f"no derivation: {flaw}")
        for name in fitting[0] if fitting else ():
            meanings[name] = {one[name] for one in fitting}
        return meanings

    def _fitting(
        self,
        equations: Sequence[Equation],
        problem: Problem,
        names: Set[str],
        most: int = _MOST_MEANINGS,
    ) -> tuple[list[Units], str | None]:
        """The corpus's meanings of some names under which equations keep their dimensions, and
        what is wrong if there are none."""
        options = {name: sorted(self._corpus_units(name, problem)) for name in sorted(names)}
        options = {name: some for name, some in options.items() if some and ANY not in some}
        if prod(map(len, options.values())) > _MOST_MEANINGS:
            return [], None
        choices = [dict(zip(options, one, strict=True)) for one in product(*options.values())]
        fits = (one for one in choices if keeps_dimensions(equations, {**problem.units, **one}))
        if fitting := list[Units](islice(fits, most)):
            return fitting, None
        return [], dimension_flaw(equations, {**problem.units, **choices[0]})

    def hint(self, problem: Problem) -> str:
        """What may have kept a problem from being solved."""
        for name in sorted(problem.names & problem.units.keys() & problem.numbers.keys()):
            units = self._corpus_units(name, problem)
            if units and not units & {ANY, problem.units[name]}:
                return (
                    f"{name} in {problem.units[name]} breaks the dimensions of the exemplars, "
                    f"which have it in {' or '.join(sorted(units))}"
                )
        subject = problem.goal.subject
        if subject in problem.signed and (problem.unknown or "sqrt" in problem.goal.text):
            return f"{subject} is signed, so a root keeps both signs unless {subject} > 0 is given"
        return ""

    def _refuse_the_hopeless(self, problem: Problem, goal: Goal) -> None:
        in_givens = names_of(problem.given)

        def is_known(name: str) -> bool:
            return name in in_givens or bool(self._corpus_units(name, problem))

        unreal = [one for one in (problem.goal, *problem.given) if one.signed - problem.signed]
        if unreal:
            cause = f"{unreal[0]} is not a real number, {_POSITIVE}"
        elif unknown := sorted(name for name in goal.needed - {CONST} if not is_known(name)):
            cause = f"no exemplar or given equation has the quantity {', '.join(unknown)}"
            for parts in (factors(name) for name in unknown if not is_one_letter(name)):
                if len(parts) > 1 and all(is_known(part) or "(" in part for part in parts):
                    cause += f"; for a product, write {'*'.join(parts)}"
                    break
        elif not len(goal.points):
            cause = f"the goal cannot hold, {_POSITIVE}"
        elif not goal.needed:
            cause = "the goal relates no quantities"
        elif not len(solutions(one for one in problem.given if not one.operators)):
            cause = f"the given equations cannot all hold, {_POSITIVE}"
        else:
            return
        raise NoAnalysis(f"no derivation: {cause}")
