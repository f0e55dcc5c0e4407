"""The depth-1 model, indexed for bottom-up parsing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dopframe.combination.grammar.binarise import NONE
from dopframe.combination.grammar.rules import Grammar, group_starts
from dopframe.support.arrays import Bools, Floats, Indices, Ints


class Pcfg(NamedTuple):
    parent: Indices
    probability: Floats
    #: For each symbol, its symbol in the first pass.
    projection: Indices
    #: For each symbol, whether it can start after the input's start, and end before its end. These
    #: keep the chart of a right-branching or left-branching grammar linear in size.
    starts_inside: Bools
    ends_inside: Bools
    #: The unary rules, grouped by child.
    unary_start: Indices
    unary_rule: Indices
    #: The binary rules in bundles that share a left child and a coarse parent, so that a parent
    #: that the first pass ruled out costs one test. Bundles are grouped by left child.
    left_start: Indices
    bundle_parent: Indices
    bundle_start: Indices
    binary_rule: Indices
    binary_right: Indices


def index_pcfg(grammar: Grammar, projection: Ints | None) -> Pcfg:
    if projection is None:
        projection = np.zeros(grammar.n_symbols, np.int32)
    parent, left, right = grammar.rules.T
    coarse = projection[parent]
    order = np.lexsort((right, coarse, left))
    unary, binary = order[right[order] == NONE], order[right[order] != NONE]
    opens = np.ones(len(binary), np.bool_)
    opens[1:] = (np.diff(left[binary]) != 0) | (np.diff(coarse[binary]) != 0)
    return Pcfg(
        parent.astype(np.uint32),
        grammar.rule_count / np.bincount(parent, grammar.rule_count)[parent],
        projection.astype(np.uint32),
        grammar.inner_symbols(at_end=False),
        grammar.inner_symbols(at_end=True),
        *(
            column.astype(np.uint32)
            for column in (
                group_starts(left[unary], grammar.n_symbols),
                unary,
                group_starts(left[binary[opens]], grammar.n_symbols),
                coarse[binary[opens]],
                np.append(np.flatnonzero(opens), len(binary)),
                binary,
                right[binary],
            )
        ),
    )
