"""The combination that the core supplies. Its kernels load when a model first needs them."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dopframe.combination.generation.condition import Sampler
    from dopframe.contract.protocols import Parser
    from dopframe.contract.representation import Representation
    from dopframe.fragments.table import Fragments
    from dopframe.probability.weights import Weights


class LabelSubstitution:
    """A fragment fills an open site that bears its root label. Queries are Lattices."""

    takes_lists = True

    def build(
        self, fragments: Fragments, weights: Weights, representation: Representation
    ) -> Parser:
        from dopframe.combination.parser import SubstitutionParser

        return SubstitutionParser(fragments, weights, representation)

    def sampler(self, fragments: Fragments, weights: Weights) -> Sampler:
        from dopframe.combination.generation.sampler import TableSampler

        return TableSampler(fragments, weights)
