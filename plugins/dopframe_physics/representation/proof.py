"""A derivation tree over equations, and its form as a dopframe Tree."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from dopframe import InputError, Tree
from dopframe_physics.equations.calculus import Scope
from dopframe_physics.equations.equation import Equation, equation

MAX_NODES = 200
#: The word under a leaf.
LAW, GIVEN = "law", "given"


@dataclass(frozen=True, eq=False)
class Proof:
    """An equation with none, one or two premises.

    A node is the "root" of a fragment, lies "inside" its parent's, or is "new". `origin` names the
    exemplar that its fragment came from. `forms` are the same fragments under other mathematical
    steps of that exemplar, the one without any first. A given that completes an open node has that
    node's own spelling as its `site`.
    """

    equation: Equation
    premises: tuple[Proof, ...] = ()
    role: Literal["root", "inside", "new"] = "new"
    origin: str | None = None
    forms: tuple[Proof, ...] = ()
    site: Equation | None = None

    def nodes(self) -> Iterator[Proof]:
        """Premises before their conclusions."""
        for premise in self.premises:
            yield from premise.nodes()
        yield self

    def leaves(self) -> list[Equation]:
        return [node.equation for node in self.nodes() if not node.premises]

    def scope(
        self, given: Iterable[Equation], constants: frozenset[str], others: Iterable[Equation]
    ) -> Scope:
        """What may vary under this derivation's integrals."""
        calculus = (node.equation for node in self.nodes() if node.equation.integrals)
        return Scope.of_laws([*self.leaves(), *calculus], given, constants, others)

    def restated(self, wanted: Equation) -> Proof:
        """This proof ending in another form of its equation, by a mathematical step if need be."""
        for form in (self, *self.forms):
            if form.equation.sides == wanted.sides:
                return form
        return Proof(wanted, (self.forms[0] if self.forms else self,))

    def to_tree(self, given: Collection[Equation] = ()) -> Tree:
        if self.premises:
            return Tree(self.equation.label, [one.to_tree(given) for one in self.premises])
        is_given = any(one.sides == self.equation.sides for one in given)
        return Tree(self.equation.label, [GIVEN if is_given else LAW])

    @staticmethod
    def from_tree(tree: Tree) -> Proof:
        if sum(1 for _ in tree.subtrees()) > MAX_NODES:
            raise InputError(f"the derivation has more than the limit of {MAX_NODES} steps")
        return tree.fold(_from_node)


def _from_node(node: Tree, parts: list[Proof | str]) -> Proof:
    premises = tuple(part for part in parts if isinstance(part, Proof))
    is_leaf = len(parts) == 1 and not premises
    if not is_leaf and not (len(premises) == len(parts) and 1 <= len(parts) <= 2):
        raise InputError(
            f"{node.label:.60} needs one or two premises under it, or the word {LAW} or {GIVEN}"
        )
    return Proof(equation(node.label), premises)
