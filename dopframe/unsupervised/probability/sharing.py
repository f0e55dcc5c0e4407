"""The patterns that the inputs of one half of a corpus share with the other half."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dopframe.probability.patterns import from_keys, key
from dopframe.support.arrays import Bools, Floats, Ints, Longs
from dopframe.support.errors import UsageError
from dopframe.support.progress import track
from dopframe.unsupervised.fragments.bracketings import count_bracketings
from dopframe.unsupervised.fragments.forests import Forests, Rules
from dopframe.unsupervised.fragments.matching import SITE
from dopframe.unsupervised.fragments.patterns import fitting
from dopframe.unsupervised.probability.placements import FIRST, LAST, place

MAX_PLACEMENTS = 100_000_000
# A pattern of depth 1 takes up at most two places at the bottom of a fragment.
_RULE_LOAD = 2


class Shared(NamedTuple):
    """The inputs of one half, for `expect`, and the other half's count of each pattern."""

    inputs: Longs
    placements: Ints
    start: Longs
    tally: Floats


class Table(NamedTuple):
    """Patterns as in a PatternList, how many fragments have each, and which are of depth 1."""

    parent: Ints
    token: Ints
    shapes: Floats
    is_rule: Bools


class _Found(NamedTuple):
    """Some patterns of one input, with numbers of their own."""

    parent: Ints
    token: Ints
    leaves: Ints
    counts: Floats
    placements: Ints


def shared_patterns(forests: Forests, halves: Sequence[Floats]) -> tuple[Table, list[Shared]]:
    """`halves` has the weight of each input in each. Rules come from the whole corpus, at half
    their count."""
    inputs = [np.flatnonzero(half) for half in halves]
    tasks = [(input, halves[1 - side]) for side in (0, 1) for input in inputs[side].tolist()]
    whole, found, size = (halves[0] + halves[1]) / 2, list[_Found](), 0
    for input, other in track(tasks, "Finding shared fragments", len(tasks)):
        found += _find(forests, forests.tokens(input), other, whole)
        size += len(found[-1].placements) + len(found[-2].placements)
        if size > MAX_PLACEMENTS:
            raise UsageError(
                f"the fragments that the estimator ml needs occur in more than the limit of "
                f"{MAX_PLACEMENTS:,} places; use --max-depth, --contiguous or shorter inputs"
            )
    offset = np.cumsum([0, *(len(one.parent) for one in found)])
    number, table = _numbered(found, offset, forests.rules)
    sides = []
    for own, begin in zip(inputs, (0, 2 * len(inputs[0])), strict=True):
        count, parts = np.zeros(len(table.parent)), [np.empty((0, 3), np.int32)]
        for index in range(begin, begin + 2 * len(own)):
            one, numbers = found[index], number[offset[index] : offset[index + 1]]
            count[numbers[one.counts > 0]] = one.counts[one.counts > 0]
            one.placements[:, 0] = numbers[one.placements[:, 0]]
            if index % 2:
                both = np.concatenate([found[index - 1].placements, one.placements])
                parts.append(both[np.argsort(LAST[both[:, 1]] - FIRST[both[:, 1]], kind="stable")])
        sides.append(Shared(own, np.concatenate(parts), np.cumsum(list(map(len, parts))), count))
    return table, sides


def _find(forests: Forests, tokens: Ints, other: Floats, whole: Floats) -> Iterator[_Found]:
    """The deeper patterns, and then the rules."""
    rules = forests.rules
    scratch = np.empty((3 ** len(tokens), 3), np.int32)
    for weight, is_rule in ((other, False), (whole, True)):
        limits = rules._replace(max_depth=1) if is_rule else rules
        patterns = fitting(forests, tokens, weight, rules=limits)
        assert patterns is not None
        trie = patterns.trie
        counts = trie.tally * ((trie.load <= _RULE_LOAD) == is_rule)
        size = place(trie.child, patterns.symbols, rules.narrowest, counts > 0, scratch)
        token = np.where(trie.symbol == SITE, -1, patterns.words[trie.symbol])
        yield _Found(trie.parent.copy(), token, trie.leaves.copy(), counts, scratch[:size].copy())


def _numbered(found: Sequence[_Found], offset: Longs, rules: Rules) -> tuple[Ints, Table]:
    """Give equal patterns one number, a length at a time."""
    parent = np.concatenate([one.parent for one in found])
    token = np.concatenate([one.token for one in found])
    leaves = np.concatenate([one.leaves for one in found])
    parent += np.repeat(offset[:-1].astype(np.int32), np.diff(offset))
    number, size = np.zeros(len(parent), np.int32), 1
    keys = [key(np.array([-1]), np.array([-1]))]
    # A pattern's kinds are a 1, and then a bit for each leaf that says if it is a word.
    kinds = [np.ones(1, np.int64)]
    for length in range(1, leaves.max() + 1):
        rows = np.flatnonzero(leaves == length)
        distinct, which = np.unique(key(number[parent[rows]], token[rows]), return_inverse=True)
        shorter, last = from_keys(distinct)
        kinds.append(2 * kinds[-1][shorter - (size - len(keys[-1]))] + (last >= 0))
        keys.append(distinct)
        number[rows] = size + which
        size += len(distinct)
    distinct, which = np.unique(np.concatenate(kinds), return_inverse=True)
    shapes, of_depth_1 = (
        np.array([count_bracketings(f"{one:b}"[1:], depth, rules.word_nodes) for one in distinct])[
            which
        ]
        for depth in (rules.max_depth, 1)
    )
    return number, Table(*from_keys(np.concatenate(keys)), shapes, of_depth_1 > 0)
