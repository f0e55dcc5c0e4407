"""Words as terminals of the refined trees, and the weighted readings of an input word.

A frequent word with a tag is a terminal of its own. Rare words share one terminal for each tag, so
that their fragments serve for unknown words too. A reading's weight corrects its terminal's count
to the word's smoothed count with that tag.
"""

from __future__ import annotations

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from dopframe_syntax.spelling import Guesser, Spelling, train_guesser

_UNKNOWN = "<unknown>"
#: A word is frequent from this count on; the guesser learns from words up to the second.
FREQUENT, GUESS_FROM = 2, 10
#: The guess counts for as much as this many occurrences of the word.
GUESS_WEIGHT = 0.5
#: Readings less likely than this, against the likeliest, are left out.
LEAST_READING = 1e-4
_SAME_MARK = str.maketrans({"’": "'"})


def normalise(word: str) -> str:
    return word if word.isascii() else unicodedata.normalize("NFC", word).translate(_SAME_MARK)


class Lexicon:
    def __init__(self, counts: Mapping[str, Mapping[str, int]], guesser: Guesser | None = None):
        """`counts` has each word's tags."""
        self._counts = counts
        self._guesser = guesser
        self._frequent = {word for word, tags in counts.items() if sum(tags.values()) >= FREQUENT}
        self._rare: Counter[str] = Counter()
        self._cases: dict[str, list[str]] = defaultdict(list)
        for word, tags in counts.items():
            self._cases[word.lower()].append(word)
            if word not in self._frequent:
                self._rare.update(tags)
        self._tags = sorted(self._rare)
        self.readings = lru_cache(maxsize=2**16)(self._readings)

    @staticmethod
    def train(sentences: Iterable[list[tuple[str, str]]]) -> Lexicon:
        """Learn from sentences of words with their tags."""
        seen, initial = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
        for sentence in sentences:
            seen.update(sentence)
            initial[sentence[0]] += 1
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        for (word, tag), count in seen.items():
            counts[normalise(word)][tag] += count
        lexicon = Lexicon(dict(counts))
        number = {tag: index for index, tag in enumerate(lexicon._tags)}
        spellings, tags = [], []
        for (word, tag), count in seen.items():
            if tag in number and counts[normalise(word)].total() <= GUESS_FROM:
                spellings.append(lexicon._spelling(normalise(word), 2 * initial[word, tag] > count))
                tags.append(number[tag])
        lexicon._guesser = train_guesser(spellings, tags, len(number))
        return lexicon

    def state(self) -> dict[str, Any]:
        assert self._guesser
        rows, weights = self._guesser.rows, self._guesser.weights
        return {"words": self._counts, "features": list(rows), "feature_weights": weights}

    @staticmethod
    def restore(state: Mapping[str, Any]) -> Lexicon:
        rows = {name: row for row, name in enumerate(state["features"], 1)}
        return Lexicon(state["words"], Guesser(rows, state["feature_weights"]))

    def terminal(self, word: str, tag: str) -> str:
        word = normalise(word)
        return f"{word if word in self._frequent and tag in self._counts[word] else _UNKNOWN}/{tag}"

    def knows(self, word: str) -> bool:
        return normalise(word) in self._counts

    def _readings(self, word: str, initial: bool) -> dict[str, float]:
        word = normalise(word)
        seen = self._counts.get(word, {})
        smoothed = dict(self._guess(word, initial))
        total = sum(seen.values())
        scale = GUESS_WEIGHT if total else 1.0
        smoothed = {tag: scale * share for tag, share in smoothed.items()}
        for tag, count in seen.items():
            smoothed[tag] = smoothed.get(tag, 0.0) + count
        least = LEAST_READING * max(smoothed.values(), default=0.0)
        own = seen if word in self._frequent else {}
        return {
            self.terminal(word, tag): count / own.get(tag, self._rare[tag])
            for tag, count in smoothed.items()
            if count >= least
        }

    def _guess(self, word: str, initial: bool) -> Iterable[tuple[str, float]]:
        if not self._tags or not self._guesser:
            return []
        shares = self._guesser.probabilities(self._spelling(word, initial))
        return zip(self._tags, shares, strict=True)

    def _spelling(self, word: str, initial: bool) -> Spelling:
        elsewhere: Counter[str] = Counter()
        for other in self._cases.get(word.lower(), ()):
            if other != word:
                elsewhere.update(self._counts[other])
        return word, max(elsewhere, key=elsewhere.__getitem__, default=""), initial
