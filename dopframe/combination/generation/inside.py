"""Inside sums: for each part and state, the total weight of all that can grow from it.

They are logarithms, because DOP1's weights span more than a float can hold.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from dopframe.combination.generation.fixed_point import TOLERANCE, Diverges, least_fixed_point
from dopframe.combination.generation.graph import Graph
from dopframe.combination.generation.shortest import can_start, word_lengths
from dopframe.combination.generation.states import States
from dopframe.support.arrays import Floats, Longs

_CELLS_AT_ONCE = 2**16
_FLOOR, _NEGLIGIBLE = -1e300, -100.0


class Inside:
    """Each token's weight is multiplied by `exp(-tilt)`, which favours short trees.

    With `as_given`, every label is taken to sum to one, and nothing is solved: that is the model
    itself, endless derivations included. Raises Diverges if the sums do not hold.
    """

    def __init__(self, graph: Graph, states: States, tilt: float, as_given: bool = False) -> None:
        self.graph, self.states, self.tilt = graph, states, tilt
        #: By state and part: as a child that may be cut, and with its own children in place.
        self.child = np.full((states.size, graph.size), -np.inf)
        self.kept = np.full((states.size, graph.size), -np.inf)
        n_labels = len(graph.labels)
        words = slice(n_labels, graph.empty)
        with np.errstate(divide="ignore"):
            spelled = np.log(states.of_words(graph.words).T)
        self.child[:, words] = spelled - tilt * word_lengths(graph, states.condition)[words]
        self.child[0, graph.empty] = 0
        if not as_given:
            for state in range(states.size):
                least_fixed_point(partial(self._sweep, state, self._terms(state)), n_labels)
        elif np.abs(self._sweep(0, None, np.zeros(n_labels))).max() > TOLERANCE:
            raise Diverges
        #: The entries that a derivation starts with, and their weights in each final state.
        self.starts = can_start(graph, states.condition)
        prior = np.log(graph.root_share[graph.label[self.starts]]) + graph.root[self.starts]
        self.start_weights: Floats = self.kept[states.final[:, None], self.starts] + prior

    @property
    def log_bound(self) -> float:
        """A draw meets the condition with the condition's probability over this bound."""
        total = _log_sum(self.start_weights.reshape(-1, 1))[0]
        return float(total + self.tilt * self.states.condition.max_length)

    def _terms(self, state: int) -> tuple[Floats, Floats, Floats, bool] | None:
        """What the earlier states settle of each entry's sum: the splits without this state, and
        the factors of its left and right child in this state. Last, whether both can be in it."""
        if not state:
            return None
        lefts, rights = self.states.splits(state)
        on_left, on_right = lefts == state, rights == state
        neither = ~on_left & ~on_right
        graph, child = self.graph, self.child
        return (
            self._joined(lefts[neither], rights[neither]),
            _log_sum(child[rights[on_left & ~on_right]])[graph.right],
            _log_sum(child[lefts[on_right & ~on_left]])[graph.left],
            bool((on_left & on_right).any()),
        )

    def _joined(self, lefts: Longs, rights: Longs) -> Floats:
        graph, sums = self.graph, np.full(self.graph.size, -np.inf)
        step = max(1, _CELLS_AT_ONCE // max(1, len(lefts)))
        for start in range(0, graph.size if len(lefts) else 0, step):
            run = slice(start, start + step)
            left = self.child[lefts[:, None], graph.left[run]]
            sums[run] = _log_sum(left + self.child[rights[:, None], graph.right[run]])
        return sums

    def _sweep(
        self, state: int, terms: tuple[Floats, Floats, Floats, bool] | None, sites: Floats
    ) -> Floats:
        """From the labels' sums in one state to those of the entries, and so to the labels'."""
        graph, child, kept = self.graph, self.child[state], self.kept[state]
        child[: len(sites)] = sites
        as_site = graph.cut + sites[graph.label]
        for level in graph.levels:
            left, right = child[graph.left[level]], child[graph.right[level]]
            if terms is None:
                kept[level] = left + right
            else:
                settled, by_left, by_right, can_share = terms
                factor = np.logaddexp(by_left[level], right) if can_share else by_left[level]
                either = np.logaddexp(left + factor, right + by_right[level])
                kept[level] = np.logaddexp(settled[level], either)
            child[level] = np.logaddexp(graph.keep[level] + kept[level], as_site[level])
        filling, first = (graph.root + kept)[graph.fillers], graph.filler_start
        top = np.maximum(np.maximum.reduceat(filling, first[:-1]), _FLOOR)
        totals = np.add.reduceat(np.exp(filling - np.repeat(top, np.diff(first))), first[:-1])
        with np.errstate(divide="ignore"):
            sums: Floats = top + np.log(totals)
        return sums


def _log_sum(rows: Floats) -> Floats:
    top: Floats = rows.max(axis=0, initial=-np.inf)
    # Terms that cannot count are raised, because `exp` is slow where it underflows.
    relative = np.maximum(rows - np.maximum(top, _FLOOR), _NEGLIGIBLE)
    sums: Floats = top + np.log(np.exp(relative).sum(axis=0, initial=np.exp(_NEGLIGIBLE)))
    return sums
