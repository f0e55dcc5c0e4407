"""Which of the features' words and contexts a corpus has, and what stands in for the others."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from dopframe_melody.representation.chain.features import Features, leaf_names

#: Labels count the notes left in a phrase up to this.
LONGEST = 24
RARE, ANY = "rare", "*"
# A word is kept if it is seen this often both at the start of a phrase and inside one.
_ENOUGH = 2
_PAST_LONGEST = 1 << LONGEST


class Link(NamedTuple):
    """A note's place in its phrase: whether it is the first, and how many are left, with itself."""

    is_start: bool
    left: int


class Tally:
    """How often a corpus has each context and word: inside a phrase, and at its start."""

    def __init__(self, notes: Iterable[tuple[Features, Link]]) -> None:
        self.counts: dict[str, list[int]] = defaultdict(lambda: [0, 0])
        self.contexts = Counter[str](), Counter[str]()
        self.words: dict[str, tuple[Counter[str], ...]]
        self.words = defaultdict(lambda: (Counter(), Counter()))
        rows: dict[tuple[str, bool], list[tuple[str, ...]]] = defaultdict(list)
        for (context, rhythm, words), (is_start, left) in notes:
            self.counts[context][is_start] |= 1 << min(left - 1, LONGEST)
            rows[context, is_start].append((rhythm, *words))
        for (context, is_start), table in rows.items():
            self.contexts[is_start][context] = len(table)
            names = context, *leaf_names(context)
            for name, column in zip(names, zip(*table, strict=True), strict=True):
                self.words[name][is_start].update(column)


@dataclass(frozen=True)
class Vocabulary:
    #: For each leaf, and for the rhythm of each context, the words that are kept.
    words: Mapping[str, frozenset[str]]
    #: The leaves and contexts that have RARE wherever they occur.
    with_rare: frozenset[str]
    #: For each context, inside a phrase and at its start, a bit for each count of notes left.
    counts: Mapping[str, Sequence[int]]

    @staticmethod
    def of(tally: Tally) -> Vocabulary:
        seen = tally.words
        kept = {
            name: frozenset(word for word, count in (inner & start).items() if count >= _ENOUGH)
            for name, (inner, start) in seen.items()
        }
        with_rare = (n for n in seen if all(role.keys() - kept[n] for role in seen[n] if role))
        return Vocabulary(kept, frozenset(with_rare), dict(tally.counts))

    def word(self, name: str, word: str) -> str:
        """The word as encoded trees have it."""
        return f"{name}={word if word in self.words.get(name, ()) else RARE}"

    def readings(self, name: str, word: str) -> str | dict[str, float]:
        """A word that cannot be compared is read as every word, and so tells nothing."""
        known = self.words.get(name, frozenset())
        if word in known or (word != ANY and name in self.with_rare):
            return self.word(name, word)
        return {self.word(name, each): 1.0 for each in [*sorted(known), RARE]}

    def passable(self, features: Sequence[Features]) -> list[Features]:
        """The features, with the nearest known context for any that would stop every analysis."""
        result = list(features)
        possible = 1
        for index in range(len(features) - 1, -1, -1):
            context = features[index].context
            if not (preceding := self._step(context, possible, index)):
                own = set(context.split("."))
                usable = [each for each in sorted(self.counts) if self._step(each, possible, index)]
                if not usable:
                    break
                context = max(usable, key=lambda each: len(own.intersection(each.split("."))))
                result[index] = Features(context, ANY, (ANY,) * len(leaf_names(context)))
                preceding = self._step(context, possible, index)
            possible = preceding
        return result

    def _step(self, context: str, possible: int, index: int) -> int:
        """From the counts that a note may have, those that the note before it may have."""
        inner, start = self.counts.get(context, (0, 0))
        inner &= possible if index else 0
        return (inner << 1 | inner & _PAST_LONGEST) % (2 * _PAST_LONGEST) | bool(start & possible)

    def state(self) -> dict[str, Any]:
        return {
            "words": {name: sorted(words) for name, words in self.words.items()},
            "with_rare": sorted(self.with_rare),
            "counts": dict(self.counts),
        }

    @staticmethod
    def restored(state: Mapping[str, Any]) -> Vocabulary:
        return Vocabulary(
            {name: frozenset(map(str, words)) for name, words in state["words"].items()},
            frozenset(state["with_rare"]),
            {name: (int(inner), int(start)) for name, (inner, start) in state["counts"].items()},
        )
