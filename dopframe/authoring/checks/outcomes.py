"""When two analyses, or two trees, count as the same, and how to say where they differ."""

from __future__ import annotations

import math
from itertools import takewhile
from typing import NamedTuple

from dopframe.contract.analysis import Analysis
from dopframe.contract.modality import Modality
from dopframe.contract.protocols import TIE
from dopframe.trees.example import Example

_BEFORE, _SHOWN = 25, 70


class Outcome(NamedTuple):
    tree: str
    log_probability: float | None
    shortest: int | None


def outcome(analysis: Analysis) -> Outcome:
    tree = str(analysis.tree) if analysis.parsed else "no analysis"
    return Outcome(tree, analysis.log_probability, analysis.shortest)


def difference(expected: Outcome, found: Outcome) -> str | None:
    if expected.tree != found.tree:
        return contrast(expected.tree, found.tree)
    one, other = expected.log_probability, found.log_probability
    if one is not None and other is not None and not math.isclose(one, other, abs_tol=TIE):
        return f"the log probability {one:.10g} became {other:.10g}"
    if expected.shortest != found.shortest:
        return f"a derivation of {expected.shortest} fragments became one of {found.shortest}"
    return None


def contrast(expected: object, found: object) -> str:
    """Both as text, cut down to the place where they part."""
    texts = str(expected), str(found)
    shared = takewhile(lambda pair: pair[0] == pair[1], zip(*texts, strict=False))
    start = max(len(list(shared)) - _BEFORE, 0)
    end = start + _SHOWN
    return " became ".join(
        f"{'...' * bool(start)}{text[start:end]}{'...' * (len(text) > end)}" for text in texts
    )


def scores_in_full(modality: Modality, gold: Example, other: Example) -> bool:
    """Whether the modality has a measure for the pair, and none of them finds a fault."""
    matches = modality.match(gold, other).values()
    return bool(matches) and all(one.matched == one.gold == one.predicted for one in matches)
