"""The grammar of the first pass: the depth-1 model over labels without their refinements."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dopframe.arrays import Floats, Indices, Ints, Singles
from dopframe.substitution.binarise import NONE, number_rows
from dopframe.substitution.grammar import Grammar, group_starts
from dopframe.substitution.simd import LANES

# Past this a dense pass costs more than it saves.
_MOST_SYMBOLS = 320


class CoarseGrammar(NamedTuple):
    """Symbols that can span several words come first, so that loops over them are contiguous."""

    #: For each symbol of the full grammar, its coarse symbol. All words share one.
    projection: Ints
    n_wide: int
    n_symbols: int
    #: Binary rules, grouped by left child.
    binary_start: Indices
    binary_right: Indices
    binary_parent: Indices
    binary_weight: Singles
    #: The total weight of all unary chains from a child, by which they are grouped, to a parent.
    chain_start: Indices
    chain_parent: Indices
    chain_weight: Singles
    #: The same for the unary rules over each word, indexed by its symbol in the full grammar.
    lexical_start: Ints
    lexical_parent: Ints
    lexical_weight: Floats
    goal: int
    #: Whether any word has a sibling.
    has_bare_words: bool


def coarse_grammar(grammar: Grammar, coarse_label: Callable[[str], str]) -> CoarseGrammar | None:
    """None where a first pass would not help: the labels stay too many, or were few already."""
    projection, n_wide, n_symbols = _projection(grammar, coarse_label)
    merges_enough = 2 * len(np.unique(projection)) <= grammar.first_word
    if n_symbols > _MOST_SYMBOLS or not n_wide or not merges_enough:
        return None
    parent, left, right = projection[grammar.rules.T]
    weight = grammar.rule_count / np.bincount(parent, grammar.rule_count)[parent]
    binary = grammar.rules[:, 2] != NONE
    lexical = ~binary & (grammar.rules[:, 1] >= grammar.first_word)
    unary = ~binary & ~lexical

    rules, number = number_rows(left[binary], right[binary], parent[binary])
    rules = np.flatnonzero(binary)[rules]
    step = np.zeros((n_symbols, n_symbols))
    np.add.at(step, (left[unary], parent[unary]), weight[unary])
    chains = _closure(step)
    chain_child, chain_parent = np.nonzero(chains)
    words = np.flatnonzero(lexical)
    words = words[np.argsort(grammar.rules[words, 1], kind="stable")]
    return CoarseGrammar(
        projection,
        n_wide,
        n_symbols,
        group_starts(left[rules], n_symbols).astype(np.uint32),
        right[rules].astype(np.uint32),
        parent[rules].astype(np.uint32),
        np.bincount(number, weight[binary]).astype(np.float32),
        group_starts(chain_child, n_symbols).astype(np.uint32),
        chain_parent.astype(np.uint32),
        chains[chain_child, chain_parent].astype(np.float32),
        group_starts(grammar.rules[words, 1], grammar.n_symbols),
        parent[words],
        weight[words],
        int(projection[grammar.goal]),
        bool((grammar.rules[binary, 1:] >= grammar.first_word).any()),
    )


def _projection(grammar: Grammar, coarse_label: Callable[[str], str]) -> tuple[Ints, int, int]:
    """Number the coarse symbols, padding both the wide and the narrow ones to whole vectors."""
    names = [coarse_label(label) for label in grammar.fragments.labels]
    label = np.unique(names, return_inverse=True)[1]
    goal = label.max() + 1
    glue = goal + 1 + label[grammar.owner[grammar.goal + 1 :]]
    words = np.full(len(grammar.word_symbols), 2 * goal + 1)
    dense = np.unique(np.concatenate([label, [goal], glue, words]), return_inverse=True)[1]

    parent, left, _ = dense[grammar.rules.T]
    wide = np.zeros(dense.max() + 1, np.bool_)
    wide[parent[grammar.rules[:, 2] != NONE]] = True
    while len(reached := parent[wide[left] & ~wide[parent]]):
        wide[reached] = True
    n_wide, n_narrow = (-(-int(kind.sum()) // LANES) * LANES for kind in (wide, ~wide))
    number = np.where(wide, np.cumsum(wide), n_wide + np.cumsum(~wide)) - 1
    return number[dense].astype(np.int32), n_wide, n_wide + n_narrow


def _closure(step: Floats) -> Floats:
    """The sum of all powers of `step`, by squaring, which unlike an inverse keeps zeros exact."""
    total = np.eye(len(step))
    for _ in range(6):
        total += total @ step
        step = step @ step
    return total
