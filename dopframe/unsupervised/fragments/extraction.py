"""The fragment extraction of U-DOP. It keeps each input as one flat node, which stands for the
forest of all binary trees over its tokens."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dopframe.contract.options import Options
from dopframe.fragments.sets import SETS
from dopframe.fragments.table import Fragments
from dopframe.support.errors import InputError, UsageError
from dopframe.trees.binary import NO_LABEL
from dopframe.trees.example import Example
from dopframe.trees.tree import Tree
from dopframe.unsupervised import LONGEST, LONGEST_SHORT


@dataclass(frozen=True)
class AllBinaryTrees:
    options: Options

    def extract(self, examples: Iterable[Example]) -> Fragments:
        options = self.options
        table = Fragments.of(examples, options.max_depth)
        return replace(
            table, unsupervised=True, word_nodes=options.word_nodes, contiguous=options.contiguous
        )


def check_options(options: Options, combination: object, modality: str) -> None:
    if not options.unsupervised:
        if options.contiguous or not options.word_nodes:
            raise UsageError("--contiguous and --no-word-nodes go only with --unsupervised")
        return
    if not getattr(combination, "takes_forests", False):
        raise UsageError(
            f"--unsupervised needs trees over a sequence of tokens, and the combination of "
            f"{modality} builds others"
        )
    limits = options.max_sites, options.max_words, options.max_run, options.min_count
    if options.fragments in SETS.keys() - {"all"} or set(limits) != {None}:
        raise UsageError(
            "--unsupervised never lists its fragments, so it takes no fragment set but all, and "
            "no limit but --max-depth and --contiguous"
        )


def flat_tree(query: Any, options: Options) -> Tree:
    """What stands for all binary trees over a query."""
    tokens = tokens_of(query)
    if not tokens:
        raise InputError("there are no tokens to learn from")
    limit, whose = LONGEST, "U-DOP's limit"
    if options.estimator in ("equal-weights", "ml"):
        limit, whose = LONGEST_SHORT, f"U-DOP's limit under {options.estimator}"
    if len(tokens) > limit:
        raise InputError(
            f"{len(tokens)} tokens are past {whose} of {limit}; --skip-bad leaves such inputs out"
        )
    return Tree(NO_LABEL, tokens)


def tokens_of(query: Any) -> list[str]:
    is_sequence = isinstance(query, Sequence) or hasattr(query, "__getitem__")
    if not is_sequence or not all(isinstance(token, str) for token in query):
        raise UsageError(
            "U-DOP needs inputs that are plain sequences of tokens, and this representation's "
            "queries are not"
        )
    return list(query)
