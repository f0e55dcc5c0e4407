"""The distinct fragments that fit a forest, by branch and bound.

A fragment's weight and rank depend on all its occurrences, so no sweep over single corpus nodes
finds the best derivation. But once the best derivations of all lower items are known, such a sweep
bounds what each node can still add, and the bound is exact for a fragment that only one node has.

A fragment is a series of choices in preorder, each an edge or a cut, and each in a frame. A choice
passes on one row for each corpus node at which the fragment may still occur.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dopframe.combination.grammar.binarise import NONE
from dopframe.combination.grammar.forest import LEFT, RULE, SYMBOL, Forest
from dopframe.combination.grammar.rules import Slices
from dopframe.combination.sweep.chart import Chart, Layout, layer_of, n_layers
from dopframe.combination.sweep.inside_outside import child_terms
from dopframe.combination.sweep.semiring import Semiring
from dopframe.combination.sweep.viterbi import best_step
from dopframe.fragments.ranks import rank_among
from dopframe.support.arrays import Bools, Floats, Ints, Longs
from dopframe.support.jit import inline, step

#: What a fragment costs in a simplest derivation: more than any sum of ranks, yet exact in a float.
PER_FRAGMENT = 2.0**32
#: A fragment's score is the log of its nodes' summed weights; or one node's weight less the rank of
#: their summed counts; or, in a list, the weight of the one node that it is.
SUMMED, RANKED, LISTED = range(3)

# The columns of a frame. It decides about ITEM, the child on one SIDE of the frame PARENT's edge,
# from the rows between LOW and HIGH. CHOICE is an edge, or one past the last for the cut.
_PARENT, _SIDE, _ITEM, _LAYER, _LOW, _HIGH, _CHOICE = range(7)
N_COLUMNS = 7
# The columns of a row's links: the fragment's root node, the node at the choice that made the row,
# the row that it was made from, and the node at the next choice.
_ROOT, _NODE, _UP, _NEXT = range(4)
#: The places of `Pieces.tally`.
N_PIECES, WORK_LEFT, LEFT_OUT, OVERFLOWED = range(4)


class Scoring(NamedTuple):
    mode: int
    #: In MAX.
    semiring: Semiring
    #: For each rule, a bound on the weight of a fragment that starts with it.
    ceiling: Floats
    #: Read only if RANKED: each node's count, and for each label its fragments' distinct counts.
    counts: Floats
    rank_start: Longs
    rank_counts: Floats


class Fitting(NamedTuple):
    slices: Slices
    scoring: Scoring
    forest: Forest
    layout: Layout
    #: In MAX, where `inside` is the score of an item's best derivation.
    chart: Chart
    #: For each item, whether it has only one surface tree, so that only its best derivation counts.
    single: Bools
    frames: Ints
    #: For each frame, a bound on the weight of the fragments that go through it.
    ceilings: Floats
    links: Ints
    #: For each row, a bound on the score of all but the fragment's weight; and the same without
    #: what the next choice adds.
    bounds: Floats


class Pieces(NamedTuple):
    """Fragments that were found. Piece p keeps the edges from start[p] up to start[p + 1]."""

    start: Ints
    edges: Ints
    node: Ints
    #: That of the best derivation of its item that starts with it.
    score: Floats
    tally: Longs


@step
def find_pieces(
    fit: Fitting, out: Pieces, item: int, floor: float, only: int, margin: float
) -> None:
    """Append the fragments at an item that reach the floor, of one node if `only` is not NONE.

    With a `margin`, each takes the place of the piece before it, and must be beaten by that much.
    """
    frames, edge_start, frame = fit.frames, fit.forest.edge_start, 0
    _set_frame(fit, 0, NONE, 0, item, n_layers(fit.slices) - 1, 0, 0)
    while frame >= 0:
        row = frames[frame]
        row[_CHOICE] += 1
        if row[_CHOICE] > edge_start[row[_ITEM] + 1] - (frame == 0):
            frame -= 1
            continue
        if only == NONE and out.tally[WORK_LEFT] < 0:
            out.tally[OVERFLOWED] = 1
            return
        past = _choose(fit, out, frame, floor) if frame else _start(fit, out, floor, only)
        if past == row[_HIGH]:
            continue
        ceiling, bound = _weigh(fit, item, row[_HIGH], past)
        if bound < floor:
            out.tally[LEFT_OUT] = 1
        elif _advance(fit, frame, past):
            frame += 1
            fit.ceilings[frame] = ceiling
            _open(fit, frame)
        else:
            _emit(fit, out, frame, bound, margin > 0)
            if only != NONE:
                return
            floor = bound + margin if margin else floor


@inline
def _set_frame(
    fit: Fitting, frame: int, parent: int, side: int, item: int, layer: int, low: int, high: int
) -> None:
    row = fit.frames[frame]
    row[_PARENT], row[_SIDE], row[_ITEM], row[_LAYER] = parent, side, item, layer
    row[_LOW], row[_HIGH], row[_CHOICE] = low, high, fit.forest.edge_start[item] - 1


@inline
def _is_cut(fit: Fitting, frame: int) -> bool:
    return bool(fit.frames[frame, _CHOICE] == fit.forest.edge_start[fit.frames[frame, _ITEM] + 1])


@inline
def _best_below(fit: Fitting, edge: int, node: int, side: int, layer: int) -> float:
    child, rule = fit.forest.edges[edge, LEFT + side], fit.forest.edges[edge, RULE]
    if child == NONE:
        return 0.0
    semiring = fit.scoring.semiring
    return best_step(fit.slices, semiring, fit.layout, fit.chart, rule, node, side, child, layer)[0]


@inline
def _may_reach(
    fit: Fitting, out: Pieces, root: int, bound: float, ceiling: float, floor: float
) -> bool:
    best = bound + (fit.scoring.semiring.root[root] if fit.scoring.mode == LISTED else ceiling)
    if -np.inf < best < floor:
        out.tally[LEFT_OUT] = 1
    return best >= floor


@inline
def _add_row(
    fit: Fitting, out: Pieces, row: int, root: int, node: int, up: int, bound: float
) -> int:
    if row == len(fit.links):
        out.tally[OVERFLOWED] = 1
        return row
    fit.links[row, _ROOT], fit.links[row, _NODE], fit.links[row, _UP] = root, node, up
    fit.bounds[row, 0] = bound
    return row + 1


@step
def _start(fit: Fitting, out: Pieces, floor: float, only: int) -> int:
    """The rows of the root's edge; returns their end."""
    item, layer, edge = fit.frames[0, _ITEM], fit.frames[0, _LAYER], fit.frames[0, _CHOICE]
    rule, past = fit.forest.edges[edge, RULE], 0
    first, last = fit.slices.start[rule], fit.slices.start[rule + 1]
    scores = fit.chart.values[layer_of(fit.slices, fit.layout, fit.layout.edge_slot[edge], layer)]
    low, high = (first, last) if only == NONE else (max(first, only), min(last, only + 1))
    for node in range(low, high):
        bound = fit.chart.base[item] + scores[node - first]
        if _may_reach(fit, out, node, bound, fit.scoring.ceiling[rule], floor):
            bound = _best_below(fit, edge, node, 0, layer) + _best_below(fit, edge, node, 1, layer)
            if _may_reach(fit, out, node, bound, fit.scoring.ceiling[rule], floor):
                past = _add_row(fit, out, past, node, node, NONE, bound)
    out.tally[WORK_LEFT] -= past + (last - first) // 8
    return past


@step
def _open(fit: Fitting, frame: int) -> None:
    """Find each row's node at a frame, and take out of its bound what stood for that choice."""
    row, above = fit.frames[frame], fit.frames[fit.frames[frame, _PARENT]]
    for index in range(row[_LOW], row[_HIGH]):
        earlier = index
        for _ in range(frame - 1 - row[_PARENT]):
            earlier = fit.links[earlier, _UP]
        node = fit.links[earlier, _NODE]
        fit.links[index, _NEXT] = fit.slices.child[row[_SIDE], node]
        best = _best_below(fit, above[_CHOICE], node, row[_SIDE], above[_LAYER])
        fit.bounds[index, 1] = fit.bounds[index, 0] - best


@step
def _choose(fit: Fitting, out: Pieces, frame: int, floor: float) -> int:
    """The rows of a frame's choice, after those that it was given; returns their end."""
    slices, edges, row = fit.slices, fit.forest.edges, fit.frames[frame]
    above, edge, past = fit.frames[row[_PARENT]], row[_CHOICE], int(row[_HIGH])
    rule = edges[above[_CHOICE], RULE]
    keep, cut, _ = child_terms(slices, fit.scoring.semiring, rule, row[_SIDE], above[_LAYER])
    is_cut, first, last = _is_cut(fit, frame), NONE, 0 if slices.listed else len(slices.child[0])
    if not is_cut:
        first, last = slices.start[edges[edge, RULE]], slices.start[edges[edge, RULE] + 1]
    # Where one node could yield the same tree with fewer fragments, no rank makes up for it.
    no_detours = fit.scoring.mode == RANKED and fit.single[row[_ITEM]]
    for index in range(row[_LOW], row[_HIGH]):
        root, node = fit.links[index, _ROOT], fit.links[index, _NEXT]
        if first <= node < last:
            bound = fit.bounds[index, 1]
            if is_cut:
                bound += cut + fit.chart.inside[row[_ITEM]]
            else:
                bound += keep + _best_below(fit, edge, node, 0, row[_LAYER])
                bound += _best_below(fit, edge, node, 1, row[_LAYER])
            if no_detours and bound < fit.bounds[index, 0] - PER_FRAGMENT / 2:
                continue
            if _may_reach(fit, out, root, bound, fit.ceilings[frame], floor):
                past = _add_row(fit, out, past, root, node, index, bound)
    out.tally[WORK_LEFT] -= 1 + past - row[_HIGH] + (row[_HIGH] - row[_LOW]) // 8
    return past


@step
def _weigh(fit: Fitting, item: int, low: int, high: int) -> tuple[float, float]:
    """Bounds on the weight and on the score of a fragment that occurs at most in these rows."""
    scoring, weights = fit.scoring, fit.scoring.semiring.root
    heaviest = best = -np.inf
    for row in range(low, high):
        heaviest = max(heaviest, weights[fit.links[row, _ROOT]])
        best = max(best, weights[fit.links[row, _ROOT]] + fit.bounds[row, 0])
    mass = total = 0.0
    label = fit.forest.items[item, SYMBOL]
    if scoring.mode == RANKED and label != fit.slices.goal:
        for row in range(low, high):
            mass += scoring.counts[fit.links[row, _ROOT]]
        counts = scoring.rank_counts[scoring.rank_start[label] : scoring.rank_start[label + 1]]
        return heaviest - rank_among(counts, mass), best - rank_among(counts, mass)
    if scoring.mode != SUMMED:
        return heaviest, best
    for row in range(low, high):
        mass += np.exp(weights[fit.links[row, _ROOT]] - heaviest)
        total += np.exp(weights[fit.links[row, _ROOT]] + fit.bounds[row, 0] - best)
    return heaviest + np.log(mass), best + np.log(total)


@step
def _advance(fit: Fitting, frame: int, past: int) -> bool:
    """Place the next frame, at the next child that may be kept; False if the fragment is whole."""
    frames, edges = fit.frames, fit.forest.edges
    parent, side = frame, 2 if _is_cut(fit, frame) else 0
    while parent != NONE:
        if side == 2:
            parent, side = frames[parent, _PARENT], frames[parent, _SIDE] + 1
            continue
        edge, layer = frames[parent, _CHOICE], frames[parent, _LAYER]
        keep, _, below = child_terms(
            fit.slices, fit.scoring.semiring, edges[edge, RULE], side, layer
        )
        if keep > -np.inf:
            child = edges[edge, LEFT + side]
            _set_frame(fit, frame + 1, parent, side, child, below, frames[frame, _HIGH], past)
            return True
        side += 1
    return False


@step
def _emit(fit: Fitting, out: Pieces, last_frame: int, score: float, replaces: bool) -> None:
    piece = out.tally[N_PIECES] - replaces
    place = out.start[piece]
    if piece == len(out.score) or place + last_frame >= len(out.edges):
        out.tally[OVERFLOWED], out.tally[WORK_LEFT] = 1, -1
        return
    for frame in range(last_frame + 1):
        if not _is_cut(fit, frame):
            out.edges[place] = fit.frames[frame, _CHOICE]
            place += 1
    out.node[piece] = fit.links[fit.frames[last_frame, _HIGH], _ROOT]
    out.start[piece + 1], out.score[piece], out.tally[N_PIECES] = place, score, piece + 1
