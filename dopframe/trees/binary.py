"""Binary trees without labels."""

from math import comb

#: What stands in for the label of a node that has none.
NO_LABEL = "X"


def count_binary_trees(leaves: int) -> int:
    """How many binary trees there are over one leaf or more: a Catalan number."""
    return comb(2 * leaves - 2, leaves - 1) // leaves
