"""A derivation tree over equations, and its form as a dopframe Tree."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from dopframe import InputError, Tree
from dopframe_physics.equations.dependence import Scope
from dopframe_physics.equations.equation import Equation, equation

MAX_NODES = 200
#: The words under a leaf. The last is followed by a subscript, as in copy_1.
LAW, GIVEN, CONDITION, GENERAL, COPY = "law", "given", "condition", "general", "copy_"


@dataclass(frozen=True, eq=False)
class Proof:
    """An equation with none, one or two premises. A leaf has a `word`.

    A node is the "root" of a fragment, lies "inside" its parent's, or is "new". `origin` names the
    exemplar that its fragment came from, and a copy is `printed` there with other subscripts.
    `forms` are the same fragments under other mathematical steps of that exemplar, the one without
    any first. A given that completes an open node has that node's own spelling as its `site`.
    """

    equation: Equation
    premises: tuple[Proof, ...] = ()
    role: Literal["root", "inside", "new"] = "new"
    origin: str | None = None
    forms: tuple[Proof, ...] = ()
    site: Equation | None = None
    word: str = LAW
    printed: Equation | None = None

    def nodes(self) -> Iterator[Proof]:
        """Premises before their conclusions."""
        for premise in self.premises:
            yield from premise.nodes()
        yield self

    def from_the_root(self) -> Iterator[Proof]:
        yield self
        for premise in self.premises:
            yield from premise.from_the_root()

    def leaves(self) -> list[Equation]:
        return [node.equation for node in self.nodes() if not node.premises]

    def mapped(self, change: Callable[[Proof], Proof]) -> Proof:
        premises, forms = (
            tuple(one.mapped(change) for one in some) for some in (self.premises, self.forms)
        )
        return change(replace(self, premises=premises, forms=forms))

    def under(self, signed: frozenset[str]) -> Proof:
        """The same text, read with just these quantities signed."""
        if not signed and not any(node.equation.signed for node in self.nodes()):
            return self
        return self.mapped(lambda node: replace(node, equation=node.equation.under(signed)))

    def scope(
        self, given: Iterable[Equation], constants: frozenset[str], others: Iterable[Equation]
    ) -> Scope:
        """What may vary under this derivation's integrals and derivatives."""
        return Scope.of_laws([*self.leaves(), *given], constants, others)

    def restated(self, wanted: Equation) -> Proof:
        """This proof ending in another form of its equation, by a mathematical step if need be."""
        for form in (self, *self.forms):
            if form.equation.is_respelling(wanted):
                return form
        return Proof(wanted, (self.forms[0] if self.forms else self,))

    def word_among(self, given: Collection[Equation]) -> str:
        """A leaf that is given stays general, or the law would be lost to later problems."""
        is_plain = self.word in (LAW, CONDITION)
        return GIVEN if is_plain and any(map(self.equation.is_respelling, given)) else self.word

    def to_tree(self, given: Collection[Equation] = ()) -> Tree:
        below = [one.to_tree(given) for one in self.premises]
        return Tree(self.equation.label, below or [self.word_among(given)])

    @staticmethod
    def from_tree(tree: Tree) -> Proof:
        if sum(1 for _ in tree.subtrees()) > MAX_NODES:
            raise InputError(f"the derivation has more than the limit of {MAX_NODES} steps")
        return tree.fold(_from_node)


def _from_node(node: Tree, parts: list[Proof | str]) -> Proof:
    premises = tuple(part for part in parts if isinstance(part, Proof))
    if len(parts) == 1 and isinstance(word := parts[0], str):
        is_known = word in (GIVEN, CONDITION, GENERAL) or word.startswith(COPY)
        return Proof(equation(node.label), word=word if is_known else LAW)
    if not (len(premises) == len(parts) and 1 <= len(parts) <= 2):
        raise InputError(
            f"{node.label:.60} needs one or two premises under it, or the word {LAW} or {GIVEN}"
        )
    return Proof(equation(node.label), premises)
