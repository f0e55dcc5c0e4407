"""One given fragment: its weight, and the most frequent of all."""

from __future__ import annotations

import heapq
import logging
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from dopframe.support.arrays import Ints
from dopframe.support.progress import track
from dopframe.trees.binary import NO_LABEL
from dopframe.trees.tree import Tree
from dopframe.unsupervised import LONGEST
from dopframe.unsupervised.fragments.bracketings import bracketings, count_bracketings
from dopframe.unsupervised.fragments.forests import BLANK
from dopframe.unsupervised.fragments.matching import SITE, Trie
from dopframe.unsupervised.fragments.occurrences import frontier, occurrences
from dopframe.unsupervised.fragments.patterns import PRUNED_SIZE, Patterns, fitting_pruned
from dopframe.unsupervised.probability.grammar import Grammar
from dopframe.unsupervised.probability.learned import listed_weights

log = logging.getLogger("dopframe")

Pattern = tuple[int, ...]


def log_weight(grammar: Grammar, fragment: Tree) -> float:
    """That of a permitted fragment; minus infinity if the model lacks it."""
    pattern = frontier(grammar.forests, fragment)
    scoring = grammar.scoring(_alone(grammar, pattern))
    shape = forced = 0
    pending: list[tuple[Tree | str, int]] = [(fragment, 0)]
    while pending:
        node, level = pending.pop()
        children = [node] if isinstance(node, str) else node.children
        shape = 2 * shape + (len(children) == 2)
        forced += not children and level == scoring.max_depth
        pending += [(child, level + 1) for child in children[::-1] if len(children) == 2]
    found = float(scoring.log_weight[-1]) + forced * scoring.refund
    if len((shaped := scoring.shaped).start) and found > -np.inf:
        own = slice(shaped.start[-2], None)
        found += np.log(shaped.tally[own] @ shaped.share[shaped.row[shape] + shaped.column[own]])
    return found


def _alone(grammar: Grammar, pattern: Ints) -> Patterns:
    """The pattern as the last of a trie that has only it and its beginnings."""
    words, symbols = np.unique(np.append(BLANK, pattern), return_inverse=True)
    leaves = np.arange(len(symbols), dtype=np.int32)
    child = np.zeros((len(symbols), len(words)), np.int32)
    child[leaves[:-1], symbols[1:]] = leaves[1:]
    count, unused = np.zeros(len(leaves)), np.zeros(len(leaves), np.int64)
    count[-1] = occurrences(grammar.forests, pattern) @ grammar.weight
    sites = np.cumsum(symbols == SITE, dtype=np.int32) - 1
    trie = Trie(child, leaves - 1, symbols.astype(np.int32), leaves, sites, unused, unused, count)
    return Patterns(trie, trie.symbol[1:], words.astype(np.int32), LONGEST)


def most_frequent(
    grammar: Grammar, top: int, words: Collection[int] | None, depths: range
) -> Iterator[Tree]:
    """At least the `top` most frequent fragments with one of some words and a depth in a range."""
    rules = grammar.forests.rules
    depths = range(depths.start, min(depths.stop, (rules.max_depth or LONGEST) + 1))
    spelt = grammar.forests.fragments.words
    for pattern in _top_patterns(grammar, top, words, depths):
        leaves = [Tree(NO_LABEL) if token == BLANK else spelt[token] for token in pattern]
        for depth in depths:
            yield from bracketings(leaves, depth, rules.word_nodes)


def _top_patterns(
    grammar: Grammar, top: int, words: Collection[int] | None, depths: range
) -> list[Pattern]:
    """Every pattern fits the inputs that it comes from, so those are searched in turn."""
    forests, listed = grammar.forests, grammar.weights.patterns
    best: list[tuple[float, int, Pattern]] = []
    seen, n_pruned = set[Pattern](), 0
    for input in track(range(len(forests.lengths)), "Counting", len(forests.lengths)):
        tokens = forests.tokens(input)
        if words is not None and not np.isin(tokens, list(words)).any():
            continue
        patterns = fitting_pruned(forests, tokens, grammar.count, PRUNED_SIZE)
        n_pruned += patterns is None or patterns.pruned
        if patterns is None:
            continue
        count = patterns.trie.tally * (
            1 if listed is None else listed_weights(listed, patterns) > 0
        )
        frequent = np.flatnonzero((count > 0) & (count >= (best[0][0] if len(best) == top else 0)))
        for number in frequent[np.argsort(-count[frequent])].tolist():
            if len(best) == top and count[number] < best[0][0]:
                break
            pattern = _spelt(patterns, number)
            if pattern not in seen and _passes(pattern, words, depths, forests.rules.word_nodes):
                seen.add(pattern)
                keep = heapq.heappushpop if len(best) == top else heapq.heappush
                keep(best, (count[number], -len(pattern), pattern))
    if n_pruned:
        log.info("in %d long inputs, only the fragments with few sites were searched", n_pruned)
    return [pattern for *_, pattern in sorted(best, reverse=True)]


def _spelt(patterns: Patterns, number: int) -> Pattern:
    tokens = []
    while number:
        tokens.append(int(patterns.words[patterns.trie.symbol[number]]))
        number = patterns.trie.parent[number]
    return tuple(tokens[::-1])


def _passes(
    pattern: Sequence[int], words: Collection[int] | None, depths: range, word_nodes: bool
) -> bool:
    if words is not None and not any(token in words for token in pattern):
        return False
    kinds = "".join("0" if token == BLANK else "1" for token in pattern)
    if len(pattern) == 1:
        return 1 in depths
    deepest, too_shallow = (
        count_bracketings(kinds, depth, word_nodes) for depth in (depths.stop - 1, depths.start - 1)
    )
    return deepest > too_shallow
