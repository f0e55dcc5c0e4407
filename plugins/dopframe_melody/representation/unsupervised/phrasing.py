"""From binary trees to phrases: the largest constituents that are short enough."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate

from dopframe_melody.music.melody import Melody
from dopframe_melody.representation.unsupervised.groups import groups_of

LABEL = "X"
#: The most sounding notes in a phrase of several tokens. It was chosen on held-out songs.
LONGEST_PHRASE = 11

Span = tuple[int, int]


def starts_of(melody: Melody, edges: Sequence[int], spans: Iterable[Span]) -> list[int]:
    """The first note of each phrase. `spans` count tokens, which lie between the notes `edges`."""
    short = _short(melody, edges, spans)
    inner = {token for start, end in short for token in range(start + 1, end)}
    return [note for token, note in enumerate(edges[:-1]) if token not in inner]


def note_edges(melody: Melody) -> list[int]:
    """The edges where a token is a note or a run of rests."""
    return [*melody.with_rests_joined()[1], len(melody.notes)]


def probabilities_of_starts(
    melody: Melody, posteriors: Mapping[tuple[str, int, int], float]
) -> dict[int, float]:
    """A phrase starts at a group unless it is joined to the one before: no phrase holds three.

    Where tokens are notes the result is empty. Many nested spans can join two notes, and their
    posteriors do not tell how likely it is that any does.
    """
    count = max(end for _, _, end in posteriors)
    edges = groups_of(melody, count).edges
    if len(edges) != count + 1:
        return {}
    pairs = _short(melody, edges, ((token - 1, token + 1) for token in range(1, count)))
    joined = {edges[start + 1]: posteriors.get((LABEL, start, end), 0.0) for start, end in pairs}
    return {note: 1 - joined.get(note, 0.0) for note in edges[:-1]}


def _short(melody: Melody, edges: Sequence[int], spans: Iterable[Span]) -> list[Span]:
    sounded = list(accumulate((note.step is not None for note in melody.notes), initial=0))
    return [(a, b) for a, b in spans if sounded[edges[b]] - sounded[edges[a]] <= LONGEST_PHRASE]
