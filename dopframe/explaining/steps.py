"""A derivation laid over its input: which passage each fragment covers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from dopframe.contract.representation import Representation
from dopframe.explaining.facts import FragmentInfo, Index
from dopframe.trees.derivation import Derivation, Part, substitute
from dopframe.trees.tree import Tree

Token = tuple[str, Mapping[str, int | range]]

# What other fragments supply is shortened to its ends from this many tokens on.
_LONG = 8


@dataclass(frozen=True, kw_only=True)
class Step(FragmentInfo):
    """A fragment in a derivation.

    `passage` is the part of the input that it covers, with what other fragments supply in square
    brackets, and `place` has its first and last word, note or bar. Both are empty where the input
    is no sequence. A fragment that `is_given` came with the input, not from the corpus.
    """

    passage: str = ""
    place: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    is_given: bool = False
    is_detail: bool = False

    def as_dict(self) -> dict[str, Any]:
        return super().as_dict() | {
            "passage": self.passage,
            "place": {unit: list(ends) for unit, ends in self.place.items()},
            "given": self.is_given,
            "detail": self.is_detail,
        }


def steps_of(
    derivation: Derivation,
    tree: Tree,
    tokens: Sequence[Token | None],
    representation: Representation,
    index: Index,
    origins: int,
) -> tuple[Step, ...]:
    """`tokens` stand for the leaves of the encoded `tree`, or are empty."""
    built = substitute(derivation.fragments, tree.leaves()) if tokens else None
    frontiers = built.frontiers if built and built.tree == tree else None
    steps = []
    for number, fragment in enumerate(derivation.fragments):
        frontier = frontiers[number] if frontiers else []
        own = [tokens[part.start] for part in frontier if part.is_word]
        words = [token[0] if token else "" for token in own] if frontier else None
        info = index.describe(fragment, origins, words)
        if (origin := derivation.origins[number]) is None:
            info = FragmentInfo(info.fragment, fragment, None, None, (), None)
        elif info.n_origins is None:
            info = replace(info, origins=(index.origin(origin),))
        if representation.is_chain and frontier and not frontier[-1].is_word:
            frontier = frontier[:-1]
        covered = tokens[frontier[0].start : frontier[-1].end] if frontier else ()
        steps.append(
            Step(
                **vars(info),
                passage=_passage(frontier, tokens),
                place=_place(covered),
                is_given=origin is None,
                is_detail=representation.is_detail(fragment),
            )
        )
    return tuple(steps)


def distinct(tokens: Iterable[Token | None]) -> list[Token]:
    """Each token of the input once."""
    return [token for token, _ in groupby(filter(None, tokens))]


def shortened(texts: Sequence[str]) -> str:
    return " ".join(texts if len(texts) < _LONG else [*texts[:3], "…", *texts[-2:]])


def _passage(frontier: Sequence[Part], tokens: Sequence[Token | None]) -> str:
    """A token of several leaves is the fragment's own if any of them is."""
    owned = [
        (token, None if part.is_word else site)
        for site, part in enumerate(frontier)
        for token in tokens[part.start : part.end]
        if token
    ]
    suppliers = []
    for (text, _), leaves in groupby(owned, key=lambda pair: pair[0]):
        sites = [site for _, site in leaves]
        suppliers.append((text, None if None in sites else sites[0]))
    pieces = []
    for site, run in groupby(suppliers, key=lambda pair: pair[1]):
        texts = [text for text, _ in run]
        pieces.append(" ".join(texts) if site is None else f"[{shortened(texts)}]")
    return " ".join(pieces)


def _place(tokens: Iterable[Token | None]) -> dict[str, tuple[int, int]]:
    places = [token[1] for token in tokens if token]
    if not places:
        return {}
    first, last = (
        {unit: at[end] if isinstance(at, range) else at for unit, at in places[end].items()}
        for end in (0, -1)
    )
    return {unit: (at, last[unit]) for unit, at in first.items() if unit in last}
