"""Words as terminals of the refined trees, and the weighted readings of an input word.

A frequent word with a tag is a terminal of its own. Rare words share one terminal for each tag, so
that their fragments serve for unknown words too. A reading's weight corrects its terminal's count
to the share of the word's smoothed count that goes to that terminal.
"""

from __future__ import annotations

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any

from dopframe.representation.spelling import Guesser, Spelling, train_guesser

RARE = "<rare>"
# Words are frequent from a count that grows with the corpus, up to 8 for a large one.
_TOKENS_PER_COUNT, _FREQUENT_COUNTS = 20_000, (2, 8)
_WORDS_OF_OPEN_TAG = 10
#: A word with this many occurrences under one tag has that tag to itself.
COMMON = 300
#: So many of a frequent word's occurrences also count as those of a rare word.
POOLED = 3.0
#: Readings less likely than this, against the likeliest, are left out.
LEAST_READING = 1e-3
_STAND_INS_PER_TAG = 3
# What any other tag counts for, once the likely ones have given no parse.
_DESPERATE = 1e-6


def normalise(word: str) -> str:
    return word if word.isascii() else unicodedata.normalize("NFC", word).replace("’", "'")


def _frequent_words(counts: Mapping[str, Mapping[str, int]], frequent_from: int) -> set[str]:
    """An open tag gives up its least frequent words in any case, so that it can take new ones."""
    totals = {word: sum(tags.values()) for word, tags in counts.items()}
    frequent = {word for word, total in totals.items() if total >= frequent_from}
    by_tag = defaultdict(list)
    for word, tags in counts.items():
        for tag in tags:
            by_tag[tag].append(word)
    for words in by_tag.values():
        if len(words) >= _WORDS_OF_OPEN_TAG:
            least = min(map(totals.__getitem__, words))
            frequent -= {word for word in words if totals[word] == least}
    return frequent


class Lexicon:
    def __init__(
        self, counts: Mapping[str, Mapping[str, int]], frequent_from: int, guesser: Guesser | None
    ) -> None:
        """`counts` has each word's tags. The guesser is None only until `train` has fitted it."""
        self._counts = counts
        self._frequent_from = frequent_from
        self._guesser = guesser
        self.tags = Counter[str]()
        self._frequent = _frequent_words(counts, frequent_from)
        self._rare: dict[str, int] = defaultdict(int)
        self._cases: dict[str, list[str]] = defaultdict(list)
        for word, tags in counts.items():
            self._cases[word.lower()].append(word)
            for tag, count in tags.items():
                self.tags[tag] += count
                if word not in self._frequent:
                    self._rare[tag] += count
        self._rare = dict(sorted(self._rare.items()))
        #: As they were in training. The encoding goes by these, whatever is added later.
        self.n_tokens, self.first_tags, self._first_counts = (
            self.tags.total(),
            set(self.tags),
            counts,
        )
        #: For each word, the added counts by tag, and the tags that got a terminal when added.
        self._added: dict[str, dict[str, int]] = {}
        self._added_terminals: dict[str, list[str]] = {}
        self.readings = lru_cache(maxsize=2**16)(self._readings)

    @staticmethod
    def train(sentences: Iterable[list[tuple[str, str]]]) -> Lexicon:
        """Learn from sentences of words with their tags."""
        seen, initial = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
        for sentence in sentences:
            seen.update(sentence)
            initial.update(sentence[:1])
        counts: dict[str, dict[str, int]] = {}
        for (word, tag), count in seen.items():
            tags = counts.setdefault(normalise(word), {})
            tags[tag] = tags.get(tag, 0) + count
        least, most = _FREQUENT_COUNTS
        frequent_from = min(least + seen.total() // _TOKENS_PER_COUNT, most)
        lexicon = Lexicon(counts, frequent_from, None)
        number = {tag: index for index, tag in enumerate(lexicon._rare)}
        spellings, answers = [], []
        for (written, tag), count in seen.items():
            word = normalise(written)
            is_uncommon = (
                word not in lexicon._frequent or sum(counts[word].values()) < 2 * frequent_from
            )
            if tag in number and is_uncommon:
                spellings.append(lexicon._spelling(word, 2 * initial[written, tag] > count))
                answers.append(number[tag])
        lexicon._guesser = train_guesser(spellings, answers, len(number))
        return lexicon

    def extend(self, tokens: Iterable[tuple[str, str]]) -> None:
        """Count more words with their tags. A pair that is known keeps its terminal."""
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        for word, tag in tokens:
            counts[normalise(word)][tag] += 1
        terminals = {}
        for word, tags in counts.items():
            known = self._counts.get(word, {})
            is_frequent = word in self._frequent if known else tags.total() >= self._frequent_from
            new = [t for t in tags if t not in known and (is_frequent or t not in self._rare)]
            terminals[word] = new
        self._take_up(counts, terminals)

    def _take_up(
        self, counts: Mapping[str, Mapping[str, int]], terminals: Mapping[str, list[str]]
    ) -> None:
        self._counts = merged = dict(self._counts)
        for word, tags in counts.items():
            if word not in merged:
                self._cases[word.lower()].append(word)
            if new := terminals.get(word):
                self._added_terminals[word] = self._added_terminals.get(word, []) + new
            merged[word] = dict(Counter(merged.get(word)) + Counter(tags))
            self._added[word] = dict(Counter(self._added.get(word)) + Counter(tags))
            self.tags.update(tags)
            for tag in tags.keys() - self._with_terminals(word).keys():
                self._rare[tag] += tags[tag]

    def _with_terminals(self, word: str) -> Mapping[str, int]:
        """The word's counts for the tags with which it is a terminal of its own."""
        if word in self._frequent:
            return self._counts[word]
        return {tag: self._counts[word][tag] for tag in self._added_terminals.get(word, ())}

    def state(self) -> dict[str, Any]:
        assert self._guesser
        return {
            "words": self._first_counts,
            "added_words": self._added,
            "added_terminals": self._added_terminals,
            "frequent_from": self._frequent_from,
            "features": list(self._guesser.rows),
            "feature_weights": self._guesser.weights,
        }

    @staticmethod
    def restore(state: Mapping[str, Any]) -> Lexicon:
        rows = {name: row for row, name in enumerate(state["features"], 1)}
        guesser = Guesser(rows, state["feature_weights"])
        lexicon = Lexicon(state["words"], state["frequent_from"], guesser)
        lexicon._take_up(state.get("added_words", {}), state.get("added_terminals", {}))
        return lexicon

    def knows(self, word: str) -> bool:
        return normalise(word) in self._counts

    def terminal(self, word: str, tag: str) -> str:
        word = normalise(word)
        return f"{word if tag in self._with_terminals(word) else RARE}/{tag}"

    @cached_property
    def words_by_terminal(self) -> Mapping[str, Mapping[str, int]]:
        """The words that each terminal stands for in the corpus, with their counts."""
        words: dict[str, dict[str, int]] = defaultdict(dict)
        for word, tags in sorted(self._counts.items()):
            for tag, count in tags.items():
                words[self.terminal(word, tag)][word] = count
        return dict(words)

    def common_form(self, word: str, tag: str) -> str:
        """The word in lower case if it is common enough to refine its tag, else ""."""
        lower = word.lower()
        count = self._first_counts.get(lower, {}).get(tag, 0)
        is_common = word in self._frequent and count >= COMMON
        return lower if is_common else ""

    def likeliest_tag(self, word: str, initial: bool) -> str:
        counts = self._smoothed(normalise(word), initial)
        return max(counts, key=counts.__getitem__, default="") or "X"

    def _readings(
        self, word: str, initial: bool, only_tag: str | None, wide: bool
    ) -> dict[str, float]:
        """With `wide`, the word may also stand in for the usual words of any tag."""
        word = normalise(word)
        own = self._with_terminals(word)
        counts = self._smoothed(word, initial)
        if only_tag is not None:
            counts = {only_tag: counts[only_tag]} if only_tag in counts else {}
        least = 0 if wide else LEAST_READING * max(counts.values(), default=0)
        readings = {}
        for tag, count in counts.items():
            if count > least:
                pooled = POOLED if tag in self._rare else 0
                kept = own[tag] / (own[tag] + pooled) if tag in own else 0.0
                if kept:
                    readings[f"{word}/{tag}"] = count * kept / own[tag]
                if count * (1 - kept) > least:
                    readings[f"{RARE}/{tag}"] = count * (1 - kept) / self._rare[tag]
        for tag, terminal, total in self._stand_ins if wide or not readings else ():
            if only_tag in (None, tag):
                readings.setdefault(terminal, _DESPERATE / total)
        return readings

    def _smoothed(self, word: str, initial: bool) -> dict[str, float]:
        """The word's count with each tag, plus one occurrence spread by its spelling."""
        counts: dict[str, float] = {}
        if self._rare and self._guesser:
            shares = self._guesser.probabilities(self._spelling(word, initial))
            counts.update(zip(self._rare, shares, strict=True))
        for tag, count in self._counts.get(word, {}).items():
            counts[tag] = counts.get(tag, 0.0) + count
        return counts

    @cached_property
    def _stand_ins(self) -> list[tuple[str, str, int]]:
        """Each tag's most frequent terminals, with their counts."""
        by_tag: dict[str, Counter[str]] = defaultdict(Counter)
        for word, tags in self._counts.items():
            for tag, count in tags.items():
                by_tag[tag][self.terminal(word, tag)] += count
        return [
            (tag, terminal, count)
            for tag, terminals in by_tag.items()
            for terminal, count in terminals.most_common(_STAND_INS_PER_TAG)
        ]

    def _spelling(self, word: str, initial: bool) -> Spelling:
        elsewhere = [
            (count, tag)
            for other in self._cases.get(word.lower(), ())
            if other != word
            for tag, count in self._counts[other].items()
        ]
        return word, max(elsewhere)[1] if elsewhere else "", initial
