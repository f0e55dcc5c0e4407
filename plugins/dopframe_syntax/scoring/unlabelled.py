"""Unlabelled precision and recall, as Klein and Manning (2004) and Bod (2009) count them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from dopframe import Example, Match, Tree
from dopframe_syntax.formats.dependencies import Utterance, binarise
from dopframe_syntax.scoring.evalb import require_same

Span = tuple[int, int]


def match_spans(gold: Example, predicted: Example, binarised: bool) -> dict[str, Match]:
    """The headline, and then every variant under its own name."""
    variants = _variants(gold, predicted)
    headline = "binarised" if binarised else "as_is"
    return {"unlabelled": variants[headline], **variants} if variants else {}


def span_counts(pairs: Sequence[tuple[Example, Example]]) -> dict[str, Any]:
    totals: dict[str, Match] = {}
    for pair in pairs:
        for name, match in _variants(*pair).items():
            totals[name] = Match(*map(sum, zip(match, totals.get(name, (0, 0, 0)), strict=True)))
    return {"spans": [{"measure": name, **match._asdict()} for name, match in totals.items()]}


def _variants(gold: Example, predicted: Example) -> dict[str, Match]:
    """The inner variants leave out the span of the whole sentence, which every tree has right."""
    tree = gold.flat if isinstance(gold, Utterance) and gold.is_projected else gold.tree
    if tree is None:
        return {}
    words = tree.leaves()
    if predicted.tree:
        require_same(words, predicted.tree.leaves())
    found = _spans(predicted.tree) if predicted.tree else set()
    whole = {(0, len(words))}
    variants = {}
    for name, expected in (("as_is", _spans(tree)), ("binarised", _spans(binarise(tree)))):
        variants[name] = Match.of(expected, found)
        variants[f"{name}_inner"] = Match.of(expected - whole, found - whole)
    return variants


def _spans(tree: Tree) -> set[Span]:
    return {(start, end) for _, start, end in tree.spans() if end - start > 1}
