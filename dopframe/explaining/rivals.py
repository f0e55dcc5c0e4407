"""The trees that lost, and why."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from dopframe.contract.analysis import Analysis
from dopframe.explaining import wording
from dopframe.explaining.reasons import why_it_lost
from dopframe.explaining.steps import shortened
from dopframe.model.model import MAX_K_BEST, Model
from dopframe.registry.objectives import find_objective
from dopframe.support.errors import UsageError
from dopframe.trees.tree import Tree

_RESERVE = 4


class Constituent(NamedTuple):
    """A label over the leaves from `start` up to `end`; both are None where there is no order."""

    label: str
    start: int | None
    end: int | None
    #: In words, such as "NP over words 3–4: the dog".
    text: str


@dataclass(frozen=True)
class RunnerUp:
    """A tree that lost: why, what it `has` that the winner has not, and what it `lacks`."""

    analysis: Analysis
    reason: str
    has: tuple[Constituent, ...]
    lacks: tuple[Constituent, ...]

    def record(self) -> dict[str, Any]:
        """Another name for `as_dict`."""
        return self.as_dict()

    def as_dict(self) -> dict[str, Any]:
        analysis = self.analysis
        return {
            "tree": str(analysis.tree),
            "log_probability": analysis.log_probability,
            "shortest": analysis.shortest,
            **analysis.figures,
            "reason": self.reason,
            "has": [constituent._asdict() for constituent in self.has],
            "lacks": [constituent._asdict() for constituent in self.lacks],
        }


def runners_up_of(
    model: Model,
    winner: Analysis,
    objective: str,
    count: int,
    unit: str | None,
    prune: bool,
    settings: Mapping[str, Any],
) -> tuple[tuple[RunnerUp, ...], bool]:
    """The objective's next best trees, then the likeliest others; and whether a list was cut off.

    `unit` is what the leaves of a tree are called, or None if their order means nothing.
    """
    name = find_objective(objective).name
    seen, found, cut_off = {winner.tree}, list[RunnerUp](), False
    for rivals, is_listed in _lists(model, winner, objective, count, prune, settings):
        cut_off |= rivals[0].cut_off
        for rival in rivals:
            if rival.tree in seen or len(found) == count:
                continue
            seen.add(rival.tree)
            reason = why_it_lost(name, winner, rival, is_listed, model._representation)
            has = _only_in(rival.tree, winner.tree, unit)
            lacks = _only_in(winner.tree, rival.tree, unit)
            found.append(RunnerUp(rival, reason, has, lacks))
        if len(found) == count:
            break
    return tuple(found), cut_off


def _lists(
    model: Model,
    winner: Analysis,
    objective: str,
    count: int,
    prune: bool,
    settings: Mapping[str, Any],
) -> Iterator[tuple[Sequence[Analysis], bool]]:
    """Each with whether it is the objective's own.

    The winner was parsed apart, since a longer list widens the search, and a search that was cut
    off could then end elsewhere than that of `parse`.
    """
    for name, own in dict.fromkeys([(objective, True), ("mpp", objective == "mpp")]):
        # Several encoded trees can be one tree to the user, so a longer list may be needed.
        for length in (count + 1, min(_RESERVE * (count + 1), MAX_K_BEST)):
            try:
                best = model.parse(
                    winner, name, prune=prune, k_best=length, **(settings if own else {})
                )
            except UsageError:  # The objective gives only one tree, or the modality has no mpp.
                break
            if not best.parsed:
                break
            yield [best, *best.alternatives], own
            if 1 + len(best.alternatives) < length:
                break
        else:
            return  # The list goes on, so nothing can be said of a tree that is not on it.


def _only_in(tree: Tree | None, other: Tree | None, unit: str | None) -> tuple[Constituent, ...]:
    assert tree and other
    if unit is None:
        shared = {node.label for node in other.subtrees()}
        own = dict.fromkeys(node.label for node in tree.subtrees() if node.label not in shared)
        return tuple(Constituent(label, None, None, label) for label in own)
    spans, common = (
        Counter((node.label, start, end) for node, start, end in one.spans())
        for one in (tree, other)
    )
    leaves, found = tree.leaves(), []
    for label, start, end in sorted(spans - common, key=lambda span: (span[1], -span[2])):
        place = wording.place({unit: (start + 1, end)})
        text = f"{label} over {place}: {shortened(leaves[start:end])}"
        found.append(Constituent(label, start, end, text))
    return tuple(found)
