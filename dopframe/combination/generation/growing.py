"""Growing many derivations at once, from the top down, by the inside sums."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dopframe.combination.generation.inside import Inside
from dopframe.combination.generation.shortest import word_lengths
from dopframe.support.arrays import Bools, Floats, Longs


class Items(NamedTuple):
    """The parts of some derivations, parents first. An entry's children lie side by side."""

    attempt: Longs
    part: Longs
    state: Longs
    #: Whether it is the root of a fragment.
    is_root: Bools
    #: The place of an entry's left child.
    below: Longs


class Batch(NamedTuple):
    items: Items
    #: For each attempt, whether it is a sample.
    is_accepted: Bools


class Grower:
    def __init__(self, inside: Inside, fewest: Floats, random: Generator) -> None:
        """`fewest` is the length of each label's shortest tree."""
        self.inside, self._random = inside, random
        graph = self._graph = inside.graph
        self._lengths = word_lengths(graph, inside.states.condition)
        self._fewest = np.append(fewest, 0)[graph.label] + self._lengths
        weights = inside.start_weights.ravel()
        self._start_totals = np.cumsum(np.exp(weights - weights.max()))
        self._filler_totals: dict[int, Floats] = {}

    def grow(self, attempts: int) -> Batch:
        """An attempt is given up as soon as it is sure to pass the length limit."""
        inside, graph = self.inside, self._graph
        limit = inside.states.condition.max_length
        totals = self._start_totals
        picks = self._pick(totals, np.zeros(attempts), np.full(attempts, totals[-1]))
        final, start = np.divmod(picks, len(inside.starts))
        attempt, part, state = np.arange(attempts), inside.starts[start], inside.states.final[final]
        is_root, fits = np.ones(attempts, np.bool_), np.ones(attempts, np.bool_)
        length, rounds, size = np.zeros(attempts), [], 0
        while len(part):
            fits &= length + np.bincount(attempt, self._fewest[part], attempts) <= limit
            length += np.bincount(attempt, self._lengths[part], attempts)
            grows = (part > graph.empty) & fits[attempt]
            size += len(part)
            rounds.append((attempt, part, state, is_root, size + 2 * (np.cumsum(grows) - 1)))
            attempt, entry = np.repeat(attempt[grows], 2), part[grows]
            part = np.stack([graph.left[entry], graph.right[entry]], axis=1).ravel()
            state = self._split(entry, state[grows]).ravel()
            is_root = self._cut_and_fill(part, state)
        # This takes back the tilt's favour for short trees.
        is_fair = self._random.random(attempts) < np.exp(
            inside.tilt * np.minimum(length - limit, 0)
        )
        items = Items(*map(np.concatenate, zip(*rounds, strict=True)))
        return Batch(items, fits & is_fair & (length > 0))

    def _split(self, entries: Longs, states: Longs) -> Longs:
        """The states of each entry's two children."""
        graph, inside = self._graph, self.inside
        chosen = np.zeros((len(entries), 2), np.int64)
        for state, places in _by_state(states, np.flatnonzero(states)):
            lefts, rights = inside.states.splits(state)
            entry = entries[places]
            weights = inside.child[lefts[:, None], graph.left[entry]]
            weights += inside.child[rights[:, None], graph.right[entry]]
            totals = np.cumsum(np.exp(weights - inside.kept[state, entry]), axis=0)
            split = (totals <= self._random.random(len(entry)) * totals[-1]).sum(axis=0)
            chosen[places, 0], chosen[places, 1] = lefts[split], rights[split]
        return chosen

    def _cut_and_fill(self, parts: Longs, states: Longs) -> Bools:
        """Put an entry in the place of each site and each child that is cut, and say where."""
        graph, inside = self._graph, self.inside
        is_cut: Bools = parts < len(graph.labels)
        free = np.flatnonzero(parts > graph.empty)
        entry, state = parts[free], states[free]
        keep = np.exp(graph.keep[entry] + inside.kept[state, entry] - inside.child[state, entry])
        is_cut[free] = self._random.random(len(free)) >= keep
        for number, places in _by_state(states, np.flatnonzero(is_cut)):
            totals, label = self._fillers_in(number), graph.label[parts[places]]
            low, high = totals[graph.filler_start[label]], totals[graph.filler_start[label + 1]]
            parts[places] = graph.fillers[self._pick(totals, low, high) - 1]
        return is_cut

    def _fillers_in(self, state: int) -> Floats:
        """Running totals of the fillers' shares of their labels, from 0."""
        if state not in self._filler_totals:
            graph, fillers = self._graph, self._graph.fillers
            whole = np.nan_to_num(self.inside.child[state, graph.label[fillers]], neginf=0)
            shares = np.exp(graph.root[fillers] + self.inside.kept[state, fillers] - whole)
            self._filler_totals[state] = np.append(0.0, np.cumsum(shares))
        return self._filler_totals[state]

    def _pick(self, totals: Floats, low: Floats, high: Floats) -> Longs:
        points = low + self._random.random(len(low)) * (high - low)
        return np.searchsorted(totals, np.minimum(points, np.nextafter(high, 0)), side="right")


def _by_state(states: Longs, places: Longs) -> Iterator[tuple[int, Longs]]:
    own = states[places]
    for state in np.flatnonzero(np.bincount(own)).tolist():
        yield state, places[own == state]
