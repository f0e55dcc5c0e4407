"""The labels of the refined trees.

    NP^S      an NP, with its refinements after the caret
    S+VP^PP   a unary chain, collapsed into one node
    @NP^|JJ   a node that binarisation added inside an NP, starting with a JJ
    @NP^word  one that it added above a word that has siblings in an NP

These marks are percent-encoded where they occur in a treebank's own labels.
"""

from __future__ import annotations

from functools import lru_cache
from urllib.parse import unquote

INNER, CHAIN, REFINED = "@", "+", "^"
_QUOTED = str.maketrans({mark: f"%{ord(mark):02X}" for mark in f"%{INNER}{CHAIN}{REFINED}"})


@lru_cache(maxsize=4096)
def quote(category: str) -> str:
    return category.translate(_QUOTED)


def coarse(label: str) -> str:
    return label.partition(REFINED)[0].partition(CHAIN)[0]


@lru_cache(maxsize=2**16)
def categories(label: str) -> tuple[str, ...]:
    """The treebank's own labels that a node stands for, from the top down."""
    if label.startswith(INNER):
        return ()
    return tuple(map(unquote, label.partition(REFINED)[0].split(CHAIN)))


def numbered(chain: tuple[str, ...]) -> tuple[str, ...]:
    """The names of a chain's constituents: one that repeats a category holds two."""
    return tuple(name + "'" * chain[:index].count(name) for index, name in enumerate(chain))
