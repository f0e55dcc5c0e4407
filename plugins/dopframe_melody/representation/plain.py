"""The paper's representation: flat S-P-N trees over EsAC notes."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from dopframe import Example, Lattice, Tree
from dopframe_melody.music.esac_notes import leaves
from dopframe_melody.music.melody import Melody
from dopframe_melody.music.trees import (
    NOTE,
    PHRASE,
    marked_starts,
    phrase_starts,
    phrase_tree,
    tree_song,
)
from dopframe_melody.representation.citing import LEGEND, Titled, Token, note_tokens

_VERSION = 1


class FlatTrees(Titled):
    # The depth-1 model knows only how many notes a phrase has, so it may prune very little.
    pruning = 1e-7
    coarse_pruning = None
    legend = f"{LEGEND} S is a song, P a phrase and N a note."

    def encode(self, example: Example) -> Tree:
        return phrase_tree(spelled(example.input), marked_starts(example))

    def query(self, input: Melody) -> Lattice:
        return leaves(spelled(input))

    def decode(self, tree: Tree, input: Melody) -> Tree:
        return phrase_tree(input, phrase_starts(tree))

    def span_posteriors(
        self, posteriors: Mapping[tuple[str, int, int], float], input: Melody
    ) -> Mapping[tuple[str, int, int], float]:
        _, indices = input.with_rests_joined()
        found: dict[tuple[str, int, int], float] = defaultdict(float)
        for (name, *edges), share in posteriors.items():
            start, end = (bisect_left(indices, edge) for edge in edges)
            if name == PHRASE and start < end:
                found[name, start, end] += share
        return found

    def input_of(self, tree: Tree) -> Melody:
        return tree_song(tree, "").melody

    def state(self) -> Mapping[str, Any]:
        return {"version": _VERSION, **super().state()}

    def restore(self, state: Mapping[str, Any]) -> None:
        check_version(state, _VERSION)
        super().restore(state)

    def tokens(self, input: Melody, tree: Tree) -> Sequence[Token]:
        return note_tokens(input, phrase_starts(tree), range(len(input.notes)))

    def is_detail(self, fragment: Tree) -> bool:
        return fragment.label == NOTE


def spelled(melody: Melody) -> Melody:
    """Bare notes stay as given; a song is spelled the same whichever format it came in."""
    return melody if melody.tonic is None else melody.as_heard()


def check_version(state: Mapping[str, Any], version: int) -> None:
    if state["version"] != version:
        raise ValueError(
            f"its melodies are in encoding {state['version']!r}, and this dopframe reads "
            f"{version}; upgrade dopframe"
        )
