"""The first pass: inside-outside over the coarse grammar, in float32, a block of spans at a time.

A row of the chart holds one symbol at one width, for every start, so that a block is one vector.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dopframe.combination.grammar.lattice import Readings
from dopframe.combination.pruning import blocks
from dopframe.combination.pruning.blocks import NEGLIGIBLE, Block, clear
from dopframe.combination.pruning.coarse import CoarseGrammar
from dopframe.combination.pruning.simd import (
    LANES,
    get,
    lanes_reaching,
    load,
    maximum,
    put,
    repeat,
    store,
    zero_below,
)
from dopframe.support.arrays import Bools, Floats, Indices, Singles
from dopframe.support.jit import inline, kernel, step
from dopframe.support.workspace import scratch

_TINY = 1e-34
# As a share of the threshold.
_WORTH_PASSING = 1e-3


class _Chart(NamedTuple):
    inside: Singles
    #: Held so that outside times inside is the posterior.
    outside: Singles
    #: For each width and start, the log scale to which the span's inside scores are relative.
    scale: Floats
    #: For each split of the block, what brings the product of its sides to the span's scale.
    factor: Singles
    threshold: float
    allowed: Bools
    splits: Indices


def likely_parts(
    grammar: CoarseGrammar, readings: Readings, threshold: float
) -> tuple[Bools, Indices] | None:
    """Whether the posterior reaches the threshold: for each cell and coarse symbol, and for each
    split of a span and `symbol_bit` of its left child. None if the pass finds no parse."""
    length = len(readings.start) - 1
    n_rows = grammar.n_symbols + (length - 1) * grammar.n_wide
    scores = scratch("dense scores", np.float32, 2, n_rows, length + LANES)
    chart = _Chart(
        scores[0],
        scores[1],
        np.empty((length + 1, length + LANES)),
        np.empty((length, LANES), np.float32),
        max(threshold, _TINY),
        np.empty((length * (length + 1) // 2, grammar.n_symbols), np.bool_),
        np.empty((length + 1) * length * (length - 1) // 6 + 1, np.uint32),
    )
    found = _inside_outside(grammar, readings, chart, blocks.new_block(grammar))
    return (chart.allowed, chart.splits) if found else None


@inline
def cell_number(start: int, end: int) -> int:
    return end * (end - 1) // 2 + start


@inline
def split_number(start: int, split: int, end: int) -> int:
    return end * (end - 1) * (end - 2) // 6 + split * (split - 1) // 2 + start


@inline
def symbol_bit(symbol: int) -> int:
    """Symbols that share a bit only let each other through."""
    return 1 << (symbol & 31)


@inline
def _rows(grammar: CoarseGrammar, width: int) -> tuple[int, int]:
    """The first row of a width, and how many symbols it has."""
    if width == 1:
        return 0, grammar.n_symbols
    return grammar.n_symbols + (width - 2) * grammar.n_wide, grammar.n_wide


@kernel
def _inside_outside(
    grammar: CoarseGrammar, readings: Readings, chart: _Chart, block: Block
) -> bool:
    length = len(readings.start) - 1
    _reset(chart)
    for width in range(1, length + 1):
        for start in range(0, length - width + 1, LANES):
            clear(block.symbols, 0, grammar.n_symbols)
            if width == 1:
                _read_words(grammar, readings, chart, block, start)
            else:
                _choose_scales(chart, width, start, min(start + LANES, length - width + 1))
                clear(block.pairs, 0, len(block.pairs))
                for split in range(1, width):
                    _gather_sides(grammar, chart, block, width, start, split)
                    blocks.add_split(grammar, block, split, width)
                blocks.apply_rules(grammar, block)
            _close_block(grammar, chart, block, width, start)
    row, n_symbols = _rows(grammar, length)
    if grammar.goal >= n_symbols or not chart.inside[row + grammar.goal, 0]:
        return False
    chart.outside[row + grammar.goal, 0] = 1 / chart.inside[row + grammar.goal, 0]
    for width in range(length, 0, -1):
        for start in range(0, length - width + 1, LANES):
            if _open_block(grammar, chart, block, width, start) and width > 1:
                blocks.unapply_rules(grammar, block)
                for split in range(1, width):
                    _gather_sides(grammar, chart, block, width, start, split)
                    blocks.undo_split(grammar, block, split, width)
                    _pass_down(grammar, chart, block, width, start, split)
    return True


@step
def _reset(chart: _Chart) -> None:
    chart.inside.fill(0)
    chart.outside.fill(0)
    chart.scale.fill(-np.inf)
    chart.allowed.fill(False)
    chart.splits.fill(0)


@step
def _read_words(
    grammar: CoarseGrammar, readings: Readings, chart: _Chart, block: Block, start: int
) -> None:
    for position in range(start, min(start + LANES, len(readings.start) - 1)):
        first, past = readings.start[position], readings.start[position + 1]
        heaviest = 0.0
        for reading in range(first, past):
            heaviest = max(heaviest, readings.weight[reading])
        chart.scale[1, position] = np.log(heaviest)
        for reading in range(first, past):
            word, weight = readings.symbol[reading], readings.weight[reading] / heaviest
            for rule in range(grammar.lexical_start[word], grammar.lexical_start[word + 1]):
                score = weight * grammar.lexical_weight[rule]
                block.symbols[grammar.lexical_parent[rule], position - start] += score
            if grammar.has_bare_words:
                block.symbols[grammar.projection[word], position - start] += weight


@step
def _choose_scales(chart: _Chart, width: int, first: int, past: int) -> None:
    """Until its block is closed, each span has the scale of its best split."""
    scale = chart.scale
    for start in range(first, past):
        best = -np.inf
        for split in range(1, width):
            best = max(best, scale[split, start] + scale[width - split, start + split])
        scale[width, start] = best


@inline
def _gather_sides(
    grammar: CoarseGrammar, chart: _Chart, block: Block, width: int, start: int, split: int
) -> None:
    """The left side carries the split's factor."""
    inside, scale = chart.inside, chart.scale
    for lane in range(LANES):
        both = scale[split, start + lane] + scale[width - split, start + lane + split]
        own = scale[width, start + lane]
        chart.factor[split, lane] = np.exp(np.float32(both - own)) if own > -np.inf else 0.0
    factor = zero_below(get(chart.factor, split), NEGLIGIBLE)
    row, n_symbols = _rows(grammar, split)
    for symbol in range(n_symbols if split == 1 else grammar.n_wide_left):
        put(block.sides, symbol, zero_below(factor * load(inside, row + symbol, start), NEGLIGIBLE))
    row, n_symbols = _rows(grammar, width - split)
    for symbol in range(n_symbols):
        put(block.sides, grammar.n_symbols + symbol, load(inside, row + symbol, start + split))


@step
def _close_block(
    grammar: CoarseGrammar, chart: _Chart, block: Block, width: int, start: int
) -> None:
    """Rescale, add the unary chains, and write the block into the chart."""
    symbols, inside, spare = block.symbols, chart.inside, grammar.n_symbols
    row, n_symbols = _rows(grammar, width)
    largest = repeat(0)
    for symbol in range(n_symbols):
        largest = maximum(largest, get(symbols, symbol))
    put(symbols, spare, zero_below(largest, _TINY))
    for lane in range(LANES):
        divisor = np.float64(symbols[spare, lane])
        chart.scale[width, start + lane] += np.log(divisor)
        symbols[spare, lane] = 1 / divisor if divisor else 0.0
    first, _, parent, weight = grammar.chains
    for symbol in range(n_symbols):
        score = zero_below(get(symbols, symbol) * get(symbols, spare), NEGLIGIBLE)
        for chain in range(first[symbol], first[symbol + 1]):
            into = row + parent[chain]
            store(inside, into, start, load(inside, into, start) + repeat(weight[chain]) * score)


@step
def _open_block(
    grammar: CoarseGrammar, chart: _Chart, block: Block, width: int, start: int
) -> bool:
    """Pass outside scores down the unary chains, and mark what is allowed. Says whether the block
    has enough of the posterior to be worth passing down."""
    row, n_symbols = _rows(grammar, width)
    first, _, parent, weight = grammar.chains
    matters = False
    for symbol in range(n_symbols):
        total = repeat(0)
        for chain in range(first[symbol], first[symbol + 1]):
            total = total + repeat(weight[chain]) * load(chart.outside, row + parent[chain], start)
        put(block.symbols, symbol, zero_below(total, NEGLIGIBLE))
        posterior = total * load(chart.inside, row + symbol, start)
        matters |= lanes_reaching(posterior, _WORTH_PASSING * chart.threshold) > 0
        lanes = lanes_reaching(posterior, chart.threshold)
        for lane in range(LANES if lanes else 0):
            if lanes >> lane & 1:
                chart.allowed[cell_number(start + lane, start + lane + width), symbol] = True
    return matters


@inline
def _pass_down(
    grammar: CoarseGrammar, chart: _Chart, block: Block, width: int, start: int, split: int
) -> None:
    """Add the sides' outside scores to the chart, and mark the likely left children."""
    outside, outer, middle = chart.outside, block.outer_sides, start + split
    factor = zero_below(get(chart.factor, split), NEGLIGIBLE)
    row, n_symbols = _rows(grammar, split)
    for symbol in range(n_symbols if split == 1 else grammar.n_wide_left):
        score = zero_below(get(outer, symbol), NEGLIGIBLE * NEGLIGIBLE)
        store(outside, row + symbol, start, load(outside, row + symbol, start) + factor * score)
        lanes = lanes_reaching(score * get(block.sides, symbol), chart.threshold)
        for lane in range(LANES if lanes else 0):
            if lanes >> lane & 1:
                number = split_number(start + lane, middle + lane, start + lane + width)
                chart.splits[number] |= symbol_bit(symbol)
    row, n_symbols = _rows(grammar, width - split)
    for symbol in range(n_symbols):
        score = get(outer, grammar.n_symbols + symbol)
        store(outside, row + symbol, middle, load(outside, row + symbol, middle) + score)
