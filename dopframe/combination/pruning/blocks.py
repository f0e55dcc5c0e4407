"""The first pass's work on one block: LANES neighbouring spans of one width, one in each lane.

For each pair of wide symbols, the products of left and right scores are first summed over all
splits, and only then are the rules applied, once. A narrow symbol meets another at one split only.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dopframe.combination.pruning.coarse import (
    BOTH_NARROW,
    LEFT_NARROW,
    RIGHT_NARROW,
    CoarseGrammar,
)
from dopframe.combination.pruning.simd import LANES, add_to, get, lanes_reaching, put, repeat
from dopframe.support.arrays import Singles
from dopframe.support.jit import inline, step
from dopframe.support.workspace import scratch

#: Relative scores below this are dropped, which also keeps products clear of slow denormals.
NEGLIGIBLE = 1e-12


class Block(NamedTuple):
    """Arrays of vectors: inside scores on the way up, outside scores on the way down."""

    #: For each symbol, its score over the block's spans; and one spare vector.
    symbols: Singles
    pairs: Singles
    #: The inside scores at one split: each symbol on its left, then each symbol on its right.
    sides: Singles
    outer_sides: Singles


def new_block(grammar: CoarseGrammar) -> Block:
    n_symbols = grammar.n_symbols
    sizes = (n_symbols + 1, len(grammar.pair_left), 2 * n_symbols, 2 * n_symbols)
    return Block(*(scratch(f"block {n}", np.float32, size, LANES) for n, size in enumerate(sizes)))


@inline
def clear(vectors: Singles, first: int, past: int) -> None:
    for index in range(first, past):
        put(vectors, index, repeat(0))


@inline
def _narrow_groups(grammar: CoarseGrammar, kind: int, split: int, width: int) -> tuple[int, int]:
    """The range of the groups of one kind that can apply at a split."""
    applies = (kind == RIGHT_NARROW or split == 1) and (kind == LEFT_NARROW or split == width - 1)
    first = kind * grammar.n_symbols
    return first + grammar.n_wide, first + grammar.n_symbols if applies else 0


@step
def add_split(grammar: CoarseGrammar, block: Block, split: int, width: int) -> None:
    sides = block.sides
    for pair in range(len(grammar.pair_left)):
        product = get(sides, grammar.pair_left[pair]) * get(sides, grammar.pair_right[pair])
        add_to(block.pairs, pair, product)
    start, other, parent, weight = grammar.narrow_rules
    for kind in range(BOTH_NARROW + 1):
        first, past = _narrow_groups(grammar, kind, split, width)
        for group in range(first, past):
            own = get(sides, group % len(sides))
            if lanes_reaching(own, NEGLIGIBLE):
                for rule in range(start[group], start[group + 1]):
                    score = repeat(weight[rule]) * own * get(sides, other[rule])
                    add_to(block.symbols, parent[rule], score)


@step
def apply_rules(grammar: CoarseGrammar, block: Block) -> None:
    _, pair, parent, weight = grammar.wide_rules
    for rule in range(len(pair)):
        add_to(block.symbols, parent[rule], repeat(weight[rule]) * get(block.pairs, pair[rule]))


@step
def unapply_rules(grammar: CoarseGrammar, block: Block) -> None:
    _, pair, parent, weight = grammar.wide_rules
    clear(block.pairs, 0, len(block.pairs))
    for rule in range(len(pair)):
        add_to(block.pairs, pair[rule], repeat(weight[rule]) * get(block.symbols, parent[rule]))


@step
def undo_split(grammar: CoarseGrammar, block: Block, split: int, width: int) -> None:
    """Set the outside scores of both sides."""
    sides, outer = block.sides, block.outer_sides
    clear(outer, 0, len(outer))
    for pair in range(len(grammar.pair_left)):
        left, right = grammar.pair_left[pair], grammar.pair_right[pair]
        above = get(block.pairs, pair)
        add_to(outer, left, above * get(sides, right))
        add_to(outer, right, above * get(sides, left))
    start, other, parent, weight = grammar.narrow_rules
    for kind in range(BOTH_NARROW + 1):
        first, past = _narrow_groups(grammar, kind, split, width)
        for group in range(first, past):
            own, total = get(sides, group % len(sides)), repeat(0)
            if lanes_reaching(own, NEGLIGIBLE):
                for rule in range(start[group], start[group + 1]):
                    above = repeat(weight[rule]) * get(block.symbols, parent[rule])
                    total = total + above * get(sides, other[rule])
                    add_to(outer, other[rule], above * own)
                add_to(outer, group % len(sides), total)
