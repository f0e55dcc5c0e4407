"""The third of DOP's four choices, for trees over a sequence of tokens: label substitution.

docs/architecture.md walks through the engine.
"""

from __future__ import annotations

from dopframe.estimators import Weights
from dopframe.fragments import Fragments
from dopframe.protocols import Parser
from dopframe.representation import Representation


class LabelSubstitution:
    """A fragment fills an open site that bears its root label. Queries are Lattices."""

    takes_lists = takes_forests = True

    def build(
        self, fragments: Fragments, weights: Weights, representation: Representation
    ) -> Parser:
        if fragments.unsupervised:
            from dopframe.unsupervised.parser import ForestParser

            return ForestParser(fragments, weights, representation)
        from dopframe.substitution.parser import SubstitutionParser

        return SubstitutionParser(fragments, weights, representation)
