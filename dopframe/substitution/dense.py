"""The first pass: inside-outside over the coarse grammar, in dense float32 vectors.

Each cell's scores are relative to its own scale. For one span, the products of left and right
scores are first summed over all split points in a matrix, which vectorises, and only then are the
rules applied, once. Outside scores are held so that outside times inside is the posterior.
"""

from __future__ import annotations

import numpy as np

from dopframe.arrays import Bools, Floats, Singles
from dopframe.jit import inline, kernel, step
from dopframe.substitution.coarse import CoarseGrammar
from dopframe.substitution.lattice import Readings
from dopframe.substitution.simd import add_scaled_row, dot_rows
from dopframe.substitution.workspace import scratch

# Relative scores below this are dropped, which also keeps products clear of slow denormals.
_NEGLIGIBLE = 1e-12


def allowed_symbols(
    grammar: CoarseGrammar, readings: Readings, threshold: float
) -> tuple[Bools, Bools] | None:
    """For each cell and coarse symbol whether its posterior reaches the threshold, and for each
    cell whether any does. None if the pass finds no parse."""
    length = len(readings.start) - 1
    cells = length * (length + 1) // 2
    inside = scratch("dense inside", np.float32, cells, grammar.n_symbols)
    outside = scratch("dense outside", np.float32, cells, grammar.n_symbols)
    scale = scratch("dense scale", np.float64, cells)
    _inside(grammar, readings, inside, scale)
    if not inside[cells - length, grammar.goal]:
        return None
    allowed = scratch("dense allowed", np.bool_, cells, grammar.n_symbols)
    live = np.zeros(cells, np.bool_)
    outside.fill(0)
    _outside(grammar, length, inside, outside, scale, threshold, allowed, live)
    return allowed, live


@inline
def cell_number(start: int, end: int) -> int:
    return end * (end - 1) // 2 + start


@kernel
def _inside(grammar: CoarseGrammar, readings: Readings, inside: Singles, scale: Floats) -> None:
    """Fill each cell's scores and its log scale."""
    n_wide, n_symbols = grammar.n_wide, grammar.n_symbols
    pairs = np.zeros((n_symbols, n_symbols), np.float32)
    touched = np.zeros(n_symbols, np.bool_)
    below = np.empty(n_symbols, np.float32)
    for end in range(1, len(readings.start)):
        for start in range(end - 1, -1, -1):
            below[:] = 0
            if end - start == 1:
                base = _read_word(grammar, readings, start, below)
            else:
                base = _best_split(scale, start, end)
                for split in range(start + 1, end):
                    left, right = cell_number(start, split), cell_number(split, end)
                    factor = np.float32(np.exp(scale[left] + scale[right] - base))
                    if not factor > _NEGLIGIBLE:
                        continue
                    width = n_symbols if end - split == 1 else n_wide
                    for symbol in range(n_symbols if split - start == 1 else n_wide):
                        score = factor * inside[left, symbol]
                        if score > _NEGLIGIBLE:
                            touched[symbol] = True
                            add_scaled_row(pairs, symbol, score, inside, right, width)
                _apply_rules(grammar, pairs, touched, below)
            cell = cell_number(start, end)
            scale[cell] = base + _close_cell(grammar, below, inside[cell])


@step
def _read_word(grammar: CoarseGrammar, readings: Readings, position: int, below: Singles) -> float:
    """Score the symbols over one word; returns the log scale."""
    first, past = readings.start[position], readings.start[position + 1]
    heaviest = 0.0
    for reading in range(first, past):
        heaviest = max(heaviest, readings.weight[reading])
    for reading in range(first, past):
        word, weight = readings.symbol[reading], readings.weight[reading] / heaviest
        for rule in range(grammar.lexical_start[word], grammar.lexical_start[word + 1]):
            below[grammar.lexical_parent[rule]] += weight * grammar.lexical_weight[rule]
        if grammar.has_bare_words:
            below[grammar.projection[word]] += weight
    return float(np.log(heaviest))


@step
def _best_split(scale: Floats, start: int, end: int) -> float:
    best = -np.inf
    for split in range(start + 1, end):
        best = max(best, scale[cell_number(start, split)] + scale[cell_number(split, end)])
    return best


@step
def _apply_rules(grammar: CoarseGrammar, pairs: Singles, touched: Bools, below: Singles) -> None:
    """Turn the summed pairs into their parents' scores, and clear them."""
    start, right = grammar.binary_start, grammar.binary_right
    parent, weight = grammar.binary_parent, grammar.binary_weight
    for left in range(grammar.n_symbols):
        if touched[left]:
            for rule in range(start[left], start[left + 1]):
                below[parent[rule]] += weight[rule] * pairs[left, right[rule]]
            touched[left] = False
            for other in range(grammar.n_symbols):
                pairs[left, other] = 0


@step
def _close_cell(grammar: CoarseGrammar, below: Singles, scores: Singles) -> float:
    """Add the unary chains and rescale; returns the log of the divisor."""
    largest = np.float32(0)
    for symbol in range(len(scores)):
        scores[symbol] = 0
        largest = max(largest, below[symbol])
    if not largest:
        return -np.inf
    for symbol in range(len(scores)):
        score = below[symbol] / largest
        if score > _NEGLIGIBLE:
            for chain in range(grammar.chain_start[symbol], grammar.chain_start[symbol + 1]):
                scores[grammar.chain_parent[chain]] += grammar.chain_weight[chain] * score
    return float(np.log(np.float64(largest)))


@kernel
def _outside(
    grammar: CoarseGrammar,
    length: int,
    inside: Singles,
    outside: Singles,
    scale: Floats,
    threshold: float,
    allowed: Bools,
    live: Bools,
) -> None:
    """Cells in which nothing reaches the threshold pass nothing down, which skips most of them."""
    n_wide, n_symbols = grammar.n_wide, grammar.n_symbols
    pairs = np.empty((n_symbols, n_symbols), np.float32)
    ready = np.empty(n_symbols, np.bool_)
    above = np.empty(n_symbols, np.float32)
    top = cell_number(0, length)
    outside[top, grammar.goal] = 1 / inside[top, grammar.goal]
    for end in range(length, 0, -1):
        for start in range(end):
            cell = cell_number(start, end)
            live[cell] = _open_cell(
                grammar, inside[cell], outside[cell], threshold, above, allowed[cell]
            )
            if not live[cell]:
                continue
            ready[:] = False
            for split in range(start + 1, end):
                left, right = cell_number(start, split), cell_number(split, end)
                factor = np.float32(np.exp(scale[left] + scale[right] - scale[cell]))
                if not factor > _NEGLIGIBLE:
                    continue
                width = n_symbols if end - split == 1 else n_wide
                for symbol in range(n_symbols if split - start == 1 else n_wide):
                    score = factor * inside[left, symbol]
                    if not score > _NEGLIGIBLE:
                        continue
                    if not ready[symbol]:
                        _unapply_rules(grammar, symbol, above, pairs)
                        ready[symbol] = True
                    add_scaled_row(outside, right, score, pairs, symbol, width)
                    outside[left, symbol] += factor * dot_rows(pairs, symbol, inside, right, width)


@step
def _open_cell(
    grammar: CoarseGrammar,
    inside: Singles,
    outside: Singles,
    threshold: float,
    above: Singles,
    allowed: Bools,
) -> bool:
    """Pass outside scores down the unary chains into `above`; says if any symbol is allowed."""
    mass = np.float32(0)
    for symbol in range(len(inside)):
        mass += inside[symbol] * outside[symbol]
    if not mass >= threshold:
        return False
    for symbol in range(len(inside)):
        total = np.float32(0)
        if inside[symbol]:
            for chain in range(grammar.chain_start[symbol], grammar.chain_start[symbol + 1]):
                total += grammar.chain_weight[chain] * outside[grammar.chain_parent[chain]]
        allowed[symbol] = total * inside[symbol] >= threshold
        above[symbol] = total
    return True


@step
def _unapply_rules(grammar: CoarseGrammar, left: int, above: Singles, pairs: Singles) -> None:
    """The outside score of each pair with this left symbol."""
    right, parent, weight = grammar.binary_right, grammar.binary_parent, grammar.binary_weight
    for other in range(grammar.n_symbols):
        pairs[left, other] = 0
    for rule in range(grammar.binary_start[left], grammar.binary_start[left + 1]):
        pairs[left, right[rule]] += weight[rule] * above[parent[rule]]
