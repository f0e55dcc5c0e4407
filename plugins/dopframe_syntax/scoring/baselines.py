"""Binary trees that need no model: left-branching, right-branching and random."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from random import Random

from dopframe import Example, InputError, Tree, count_binary_trees
from dopframe_syntax.categories import UNLABELLED
from dopframe_syntax.corpora.selection import tagged_tokens
from dopframe_syntax.sentence import check_length

BASELINES = ("left", "right", "random")


def with_baseline(example: Example, baseline: str, seed: int) -> Example:
    """The example with the baseline's tree over its words, which keep their tags."""
    tagged = tagged_tokens(example)
    try:
        check_length(len(tagged))
    except InputError as error:
        raise error.at(example.source or example.id, example.line) from None
    # Each sentence has its own stream, so that its tree depends neither on which others are
    # selected nor on the name of its file.
    chance = Random(repr((seed, example.id.rpartition("/")[2], [word for word, _ in tagged])))
    splits: dict[str, Callable[[int], int]] = {
        "left": lambda length: length - 1,
        "right": lambda _: 1,
        "random": partial(_uniform_split, chance),
    }
    leaves = [Tree(tag or UNLABELLED, [word]) for word, tag in tagged]
    if len(leaves) > 1:
        return Example(example.id, example.input, _tree(leaves, splits[baseline]))
    return Example(example.id, example.input, Tree(UNLABELLED, leaves) if leaves else None)


def _tree(leaves: Sequence[Tree], split: Callable[[int], int]) -> Tree:
    if len(leaves) == 1:
        return leaves[0]
    left = split(len(leaves))
    return Tree(UNLABELLED, [_tree(leaves[:left], split), _tree(leaves[left:], split)])


def _uniform_split(chance: Random, length: int) -> int:
    """Each split is as likely as the trees that have it are many; even odds would favour
    balanced trees."""
    rank = chance.randrange(count_binary_trees(length))
    left = 0
    while rank >= 0:
        left += 1
        rank -= count_binary_trees(left) * count_binary_trees(length - left)
    return left
