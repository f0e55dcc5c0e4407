"""The papers' representation."""

from dopframe.contract.representation import Representation


class Plain(Representation):
    """Trees as they are given: no smoothing, and no added root."""
