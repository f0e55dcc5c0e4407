"""What a part of a tree contributes to a condition: its required words, and perhaps its length."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

import numpy as np

from dopframe.combination.generation.condition import Condition
from dopframe.support.arrays import Floats, Longs


class States:
    """A state counts each required word, up to the number that is required.

    With `by_length` it counts the tokens too. A state's number is never below that of a part of
    it, and 0 is the state of nothing.
    """

    def __init__(self, condition: Condition, by_length: bool = False) -> None:
        self.condition, self.by_length = condition, by_length
        self._caps = np.array(list(condition.required.values()), np.int64)
        sizes = [count + 1 for count in condition.required.values()]
        self._strides = np.array([prod(sizes[:n]) for n in range(len(sizes))], np.int64)
        #: The number of states for each length.
        self.width = prod(sizes)
        self._lengths = condition.max_length + 1 if by_length else 1
        self.size = self.width * self._lengths
        counts = np.arange(self.width)[:, None] // self._strides % (self._caps + 1)
        self._joined = np.minimum(counts[:, None] + counts, self._caps) @ self._strides
        self.n_splits = self.width**2 * self._lengths * (self._lengths + 1) // 2
        self._of_required: dict[str, int]
        self._of_required = dict(zip(condition.required, self._strides.tolist(), strict=True))
        self._splits: dict[int, tuple[Longs, Longs]] = {}

    @property
    def final(self) -> Longs:
        """The states of a whole tree that has all the required words."""
        return np.arange(self.width - 1, self.size, self.width)[int(self.by_length) :]

    def splits(self, state: int) -> tuple[Longs, Longs]:
        """The pairs of states that join to this one."""
        if state not in self._splits:
            length, counts = divmod(state, self.width)
            left, right = np.nonzero(self._joined == counts)
            shift = self.width * np.arange(length + 1)[:, None]
            self._splits[state] = (shift + left).ravel(), (shift[::-1] + right).ravel()
        return self._splits[state]

    def of_token(self, token: str) -> int:
        return self._of_required.get(token, 0) + self.width * self.by_length

    def of_words(self, words: Sequence[str]) -> Floats:
        """For each encoded word and state, the probability that the word is spelled so."""
        shares = np.zeros((len(words), self.size))
        for row, word in zip(shares, words, strict=True):
            spellings = self.condition.spellings[word]
            row[0] = not spellings
            for token, share in spellings.items():
                row[self.of_token(token)] += share
        return shares
