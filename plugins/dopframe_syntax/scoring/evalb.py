"""PARSEVAL scores as EVALB (Sekine and Collins) computes them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, compress
from operator import eq

from dopframe import Example, InputError, Match, Tree
from dopframe_syntax.categories import SEVERAL, category
from dopframe_syntax.scoring.evalb_parameters import Parameters
from dopframe_syntax.sentence import is_preterminal, tagged_words

SKIPPED, MISMATCHED = "skipped", "mismatched"
# The words that one parser takes for punctuation and another for a possessive or a conjunction.
_QUOTES = ("'", '"', "/")
_TAIL = re.compile(r"[-=].*")

Bracket = tuple[str, int, int]
_Tagged = list[tuple[str, str]]


@dataclass(frozen=True)
class Comparison:
    """One sentence's brackets and tags. With a `problem`, EVALB leaves it out."""

    length: int
    problem: str | None = None
    matched: Sequence[Bracket] = ()
    gold: Sequence[Bracket] = ()
    predicted: Sequence[Bracket] = ()
    words: int = 0
    right_tags: int = 0

    @property
    def match(self) -> Match:
        return Match(len(self.matched), len(self.gold), len(self.predicted))

    @property
    def crossing(self) -> int:
        """How many predicted brackets cross a gold one."""
        spans = {(start, end) for _, start, end in self.gold}
        return sum(
            any(a < start < b < end or start < a < end < b for a, b in spans)
            for _, start, end in self.predicted
        )


def compare_trees(
    gold: Tree | None, predicted: Tree | None, parameters: Parameters, as_evalb: bool
) -> Comparison:
    """EVALB deletes words by each tree's own tags, and so loses any sentence whose punctuation is
    tagged differently. Unless `as_evalb`, the gold tags decide for both."""
    expected, found = (tagged_words(tree) if tree else [] for tree in (gold, predicted))
    length = sum(tag not in parameters.deleted_for_length for _, tag in expected)
    gold_kept = [tag not in parameters.deleted for _, tag in expected]
    kept = [tag not in parameters.deleted for _, tag in found] if as_evalb else gold_kept
    same_word = parameters.equal_words.hold
    if as_evalb and not any(kept):
        return Comparison(length, SKIPPED)
    if sum(gold_kept) != sum(kept):
        _restore_quotes(expected, gold_kept, found, kept, parameters)
    pairs = list(zip(compress(expected, gold_kept), compress(found, kept), strict=False))
    if as_evalb:
        if sum(gold_kept) != sum(kept) or not all(same_word(a, b) for (a, _), (b, _) in pairs):
            return Comparison(length, MISMATCHED)
    elif predicted:
        require_same([word for word, _ in expected], [word for word, _ in found], same_word)
    wanted = _brackets(gold, gold_kept, parameters, as_evalb)
    given = _brackets(predicted, kept, parameters, as_evalb)
    names = parameters.equal_labels.names

    def named(brackets: list[Bracket]) -> list[Bracket]:
        return [(names.get(label, label), start, end) for label, start, end in brackets]

    return Comparison(
        length,
        None,
        named(_matched(wanted, given, parameters)),
        named(wanted),
        named(given),
        sum(gold_kept),
        sum(parameters.equal_labels.hold(one, other) for (_, one), (_, other) in pairs),
    )


def require_same(
    expected: list[str], found: list[str], same: Callable[[str, str], bool] = eq
) -> None:
    for position, (one, other) in enumerate(zip(expected, found, strict=False), 1):
        if not same(one, other):
            raise InputError(f"word {position} is {other!r}, but {one!r} in the gold tree")
    if len(expected) != len(found):
        raise InputError(f"the tree has {len(found)} words, but the gold tree {len(expected)}")


def with_equal_lines(
    gold: Sequence[Example], predicted: Sequence[Example]
) -> tuple[Sequence[Example], Sequence[Example]]:
    """Without the blank lines that only one file has: at its end, or between the gold trees."""
    for expected in (gold, [example for example in gold if example.tree]):
        common = min(len(expected), len(predicted))
        if not any(example.tree for example in (*expected[common:], *predicted[common:])):
            return expected[:common], predicted[:common]
    return gold, predicted


def _restore_quotes(
    expected: _Tagged, gold_kept: list[bool], found: _Tagged, kept: list[bool], rules: Parameters
) -> None:
    """QUOTE_LABEL: a quote that only one tree deletes stays in both."""
    gold_quotes, quotes = (
        [n for n, (word, tag) in enumerate(tagged) if word in _QUOTES and tag in rules.quotes]
        for tagged in (expected, found)
    )
    for place in quotes:
        for gold_place in gold_quotes:
            is_level = sum(gold_kept[:gold_place]) == sum(kept[:place])
            if is_level and gold_kept[gold_place] != kept[place]:
                gold_kept[gold_place] = kept[place] = True


def _brackets(
    tree: Tree | None, kept: list[bool], parameters: Parameters, as_evalb: bool
) -> list[Bracket]:
    """Parents come before their children."""
    if tree is None:
        return []
    position = [0, *accumulate(kept)]
    spans = list(tree.spans())[::-1]
    brackets = []
    for node, start, end in spans[_count_wrappers(tree, parameters) :]:
        label = _TAIL.sub("", node.label) if as_evalb else category(node.label)
        is_deleted = label in parameters.deleted_phrases or label == SEVERAL
        if not (is_preterminal(node) or is_deleted or position[start] == position[end]):
            brackets.append((label if parameters.labelled else "", position[start], position[end]))
    return brackets


def _count_wrappers(node: Tree | str, parameters: Parameters) -> int:
    if isinstance(node, str) or node.label not in parameters.wrappers:
        return 0
    return 1 + (len(node.children) == 1 and _count_wrappers(node.children[0], parameters))


def _matched(gold: list[Bracket], given: list[Bracket], parameters: Parameters) -> list[Bracket]:
    """Each gold bracket takes the first one of its span that equals it and is still free."""
    free = defaultdict(list)
    for label, start, end in given:
        free[start, end].append(label)
    matched = []
    for label, start, end in gold:
        for other in free[start, end]:
            if parameters.equal_labels.hold(label, other):
                free[start, end].remove(other)
                matched.append((label, start, end))
                break
    return matched
