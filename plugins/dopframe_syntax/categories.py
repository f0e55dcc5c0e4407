"""The labels that have a meaning of their own, and a label's bare category."""

from __future__ import annotations

import re
from functools import lru_cache

TOP = "TOP"
#: Labels that treebanks put above the real root.
WRAPPERS = (TOP, "ROOT", "VROOT")
EMPTY = "-NONE-"
#: The label of a phrase or a word whose category is not known.
UNLABELLED = "X"
#: The node under the root of a tree that stands in for an analysis.
NO_PARSE = "NOPARSE"

_FUNCTION_TAGS = re.compile(r"(?<=[^-=])[-=].*")


@lru_cache(maxsize=4096)
def category(label: str) -> str:
    """NP-SBJ-1 is an NP; a label that starts with a hyphen, such as -LRB-, stays whole."""
    return label if label.startswith("-") else _FUNCTION_TAGS.sub("", label)
