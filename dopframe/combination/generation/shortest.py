"""How few tokens will do: this tells an impossible condition from a rare one."""

from __future__ import annotations

import numpy as np

from dopframe.combination.generation.condition import Condition
from dopframe.combination.generation.graph import Graph
from dopframe.combination.generation.states import States
from dopframe.support.arrays import Floats, Longs
from dopframe.support.errors import UsageError


def word_lengths(graph: Graph, condition: Condition) -> Floats:
    """For each part, 1 if it is a word that stands for a token, else 0."""
    lengths = np.zeros(graph.size)
    lengths[len(graph.labels) : graph.empty] = [bool(condition.spellings[w]) for w in graph.words]
    return lengths


def can_start(graph: Graph, condition: Condition) -> Longs:
    """The entries that a derivation may start with. One that is complete needs a token."""
    is_silent = word_lengths(graph, condition) == 0
    is_silent[: len(graph.labels)] = is_silent[graph.empty + 1 :] = False
    entries = graph.fillers[graph.root_share[graph.label[graph.fillers]] > 0]
    starts: Longs = entries[~(is_silent[graph.left[entries]] & is_silent[graph.right[entries]])]
    return starts


def fewest_tokens(rules: Graph, condition: Condition) -> Floats:
    """The length of each label's shortest tree. Raise UsageError if no tree meets the condition."""
    states, n_labels = States(condition), len(rules.labels)
    words = slice(n_labels, rules.empty)
    fewest = np.full((states.size, rules.size), np.inf)
    can_be = states.of_words(rules.words).T > 0
    fewest[:, words] = np.where(can_be, word_lengths(rules, condition)[words], np.inf)
    fewest[0, rules.empty] = 0
    for state, row in enumerate(fewest):
        lefts, rights = (side[:, None] for side in states.splits(state))
        while True:
            for level in rules.levels:
                joined = fewest[lefts, rules.left[level]] + fewest[rights, rules.right[level]]
                row[level] = joined.min(axis=0)
            filled = np.minimum.reduceat(row[rules.fillers], rules.filler_start[:-1])
            if np.array_equal(filled, row[:n_labels]):
                break
            row[:n_labels] = filled
    least = fewest[-1, can_start(rules, condition)].min(initial=np.inf)
    having = f" with {condition}" if condition.required else ""
    if least == np.inf:
        raise UsageError(f"the model has no tree{having}, of any length")
    if least > condition.max_length:
        raise UsageError(
            f"the model's shortest tree{having} has {least:.0f} tokens, "
            f"and the length limit is {condition.max_length}"
        )
    by_label: Floats = fewest[:, :n_labels].min(axis=0)
    return by_label
