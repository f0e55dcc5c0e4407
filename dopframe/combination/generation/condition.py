"""What a sampler is asked for, and what it gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from numpy.random import Generator

from dopframe.trees.tree import Tree


@dataclass(frozen=True)
class Condition:
    """A sample has from one to `max_length` tokens, and each of `required` at least so often."""

    max_length: int
    required: Mapping[str, int]
    #: For each encoded word, the tokens that it may be written as, with probabilities that sum to
    #: one. Most words are their own only spelling. One without any adds nothing to the length.
    spellings: Mapping[str, Mapping[str, float]]

    def __str__(self) -> str:
        """What is required, for messages."""
        counts = self.required.items()
        return " and ".join(f"{word!r}" + f" {n} times" * (n > 1) for word, n in counts)


class Drawn(NamedTuple):
    """A derivation."""

    #: Encoded fragments; each fills the leftmost open site of those before it.
    fragments: Sequence[Tree]
    #: The leaves of its tree as they are spelled. One without a spelling stays as it is encoded.
    words: Sequence[str]


class Sampler(Protocol):
    @property
    def longest(self) -> float:
        """The most tokens that it can draw."""

    def __call__(self, condition: Condition, random: Generator) -> Iterator[Drawn]:
        """Independent derivations without end, each with its probability given the condition.

        Raise UsageError if there is none.
        """
