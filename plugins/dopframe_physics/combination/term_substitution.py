"""The combination operation of physics. Listing the plugins makes one, so its parser waits."""

from __future__ import annotations

from dopframe import Fragments, Parser, Representation, Weights


class TermSubstitution:
    """One tree's root is substituted into another's, under a new root."""

    takes_lists = True

    def build(
        self, fragments: Fragments, weights: Weights, representation: Representation
    ) -> Parser:
        from dopframe_physics.combination.solver import Solver
        from dopframe_physics.representation.theory import Theory

        return Solver(fragments, weights, getattr(representation, "theory", Theory()))
