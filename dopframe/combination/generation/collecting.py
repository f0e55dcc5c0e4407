"""From the arrays of a batch to fragments and words."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate

import numpy as np
from numpy.random import Generator

from dopframe.combination.generation.condition import Drawn
from dopframe.combination.generation.graph import GLUE, Graph
from dopframe.combination.generation.growing import Batch
from dopframe.combination.generation.states import States
from dopframe.trees.tree import Tree


class Collector:
    def __init__(self, graph: Graph, states: States, random: Generator) -> None:
        self._graph, self._states, self._random = graph, states, random
        self._sites = [Tree(label) for label in graph.labels]
        self._choices: dict[tuple[str, int], tuple[list[str], list[float]]] = {}

    def derivations(self, batch: Batch) -> Iterator[Drawn]:
        graph, items = self._graph, batch.items
        is_used = batch.is_accepted[items.attempt]
        place = np.cumsum(is_used) - 1
        below = place[np.minimum(items.below[is_used], len(place) - 1)].tolist()
        part, state, is_root = (
            a[is_used].tolist() for a in (items.part, items.state, items.is_root)
        )
        label = graph.label[items.part[is_used]].tolist()
        first_word, empty = len(graph.labels), graph.empty
        for top in range(np.count_nonzero(batch.is_accepted)):
            fragments: list[Tree] = []
            words: list[str] = []
            built: list[Tree | str] = []
            # A triple closes a node: its label, where its children begin, and its fragment's place.
            pending: list[int | tuple[int, int, int]] = [top]
            while pending:
                item = pending.pop()
                if isinstance(item, tuple):
                    symbol, first, number = item
                    node = Tree(graph.labels[symbol], built[first:])
                    if number >= 0:
                        fragments[number], node = node, self._sites[symbol]
                    built[first:] = (node,)
                elif part[item] > empty:
                    if is_root[item]:
                        pending.append((label[item], len(built), len(fragments)))
                        fragments.append(self._sites[label[item]])
                    elif label[item] != GLUE:
                        pending.append((label[item], len(built), -1))
                    pending += below[item] + 1, below[item]
                elif part[item] < empty:
                    built.append(word := graph.words[part[item] - first_word])
                    words.append(self._spelled(word, state[item]))
            yield Drawn(fragments, words)

    def _spelled(self, word: str, state: int) -> str:
        """One of the word's spellings that have this state."""
        if (word, state) not in self._choices:
            spellings = self._states.condition.spellings[word]
            fitting = [token for token in spellings if self._states.of_token(token) == state]
            totals = list(accumulate(map(spellings.__getitem__, fitting)))
            self._choices[word, state] = fitting or [word], totals
        tokens, totals = self._choices[word, state]
        if len(tokens) == 1:
            return tokens[0]
        return tokens[bisect_right(totals, self._random.random() * totals[-1])]
