"""Sums and maxima over all the trees of a shape, where a tree scores the sum of its spans.

A table has a span at `[start, width - 1]`. Each kernel goes up for the total and down for each
span's share of it. With `best`, the best tree takes all, and so the shares are 0 and 1.
"""

from __future__ import annotations

import numpy as np

from dopframe.cues.skeletons import BINARY, FLAT, NESTED, Shape
from dopframe.support.arrays import Floats
from dopframe.support.jit import inline, kernel


def marginals(shape: Shape, scores: Floats, best: bool = False) -> tuple[float, Floats]:
    """The log total over all trees, and the probability of each span."""
    scores = np.array(scores, np.float64, order="C")
    if shape.form == FLAT:
        return _over_segments(scores, best)
    if not shape.has_whole:
        scores[0, -1] = -np.inf
    return _over_trees(scores, shape.form, best)


@inline
def _total(terms: Floats, count: int, best: bool) -> float:
    """The log total of the first terms, which are replaced by their shares of it."""
    top = 0
    for index in range(1, count):
        if terms[index] > terms[top]:
            top = index
    largest, total = terms[top], 0.0
    for index in range(count):
        terms[index] = 1.0 * (index == top) if best else np.exp(terms[index] - largest)
        total += terms[index]
    for index in range(count):
        terms[index] /= total
    return float(largest + np.log(total))


@kernel
def _over_segments(scores: Floats, best: bool) -> tuple[float, Floats]:
    size, band = scores.shape
    before, last = np.zeros(size + 1), np.zeros((size + 1, band))
    for end in range(1, size + 1):
        for less in range(min(band, end)):
            last[end, less] = before[end - less - 1] + scores[end - less - 1, less]
        before[end] = _total(last[end], min(band, end), best)
    shares, at_edge = np.zeros((size, band)), np.zeros(size + 1)
    at_edge[size] = 1.0
    for end in range(size, 0, -1):
        for less in range(min(band, end)):
            shares[end - less - 1, less] = at_edge[end] * last[end, less]
            at_edge[end - less - 1] += at_edge[end] * last[end, less]
    return float(before[size]), shares


@kernel
def _over_trees(scores: Floats, form: int, best: bool) -> tuple[float, Floats]:
    """A `unit` is a token or a span of the tree. A `rest` is what may follow a node's first child:
    one unit, or unless trees are binary, a row of several. `rest` is indexed by its end first."""
    size = len(scores)
    unit, rest = np.zeros((size + 1, size + 1)), np.zeros((size + 1, size + 1))
    is_one, terms = np.ones((size + 1, size + 1)), np.empty(size + 1)
    for width in range(2, size + 1):
        for start in range(size - width + 1):
            end = start + width
            several = _splits(unit[start], rest[end], start, end, terms, best)
            inner = rest[end - 1, start + 1] if form == NESTED else several
            terms[0] = several if form != BINARY or width == size else -np.inf
            terms[1] = unit[start, end] = scores[start, width - 1] + inner
            rest[end, start] = _total(terms, 2, best)
            is_one[start, end] = terms[1]
    shares = np.zeros((size, size))
    to_unit, to_rest = np.zeros((size + 1, size + 1)), np.zeros((size + 1, size + 1))
    to_rest[size, 0] = 1.0
    for width in range(size, 1, -1):
        for start in range(size - width + 1):
            end = start + width
            share = to_unit[start, end] + to_rest[end, start] * is_one[start, end]
            shares[start, width - 1] = share
            flow = to_rest[end, start] * (1 - is_one[start, end])
            if form == NESTED:
                to_rest[end - 1, start + 1] += share
            else:
                flow += share
            if flow > 1e-12:
                _splits(unit[start], rest[end], start, end, terms, best)
                for split in range(start + 1, end):
                    to_unit[start, split] += flow * terms[split - start - 1]
                    to_rest[end, split] += flow * terms[split - start - 1]
    return rest[size, 0], shares


@inline
def _splits(unit: Floats, rest: Floats, start: int, end: int, terms: Floats, best: bool) -> float:
    for split in range(start + 1, end):
        terms[split - start - 1] = unit[split] + rest[split]
    return _total(terms, end - start - 1, best)
