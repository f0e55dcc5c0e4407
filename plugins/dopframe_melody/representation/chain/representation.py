"""The note chain.

    S  -> opens=8 P8 | end                    a phrase of eight notes comes next, or the song ends
    P8 -> Start.context N7                    its first note, with seven to come
    N7 -> Inner.context N6                    and so on, down to N1 -> Inner.context S
    Start.context -> leaves rhythm            what features.py says of the note
    Inner.context -> opens=0 leaves rhythm

So a fragment is a run of notes that may cross phrases, with any note or leaf left open. A query
offers every note all the words opens=n, with the weights of openings.py.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from dopframe import Example, InputError, Lattice, Representation, Tree
from dopframe_melody.music.melody import Melody
from dopframe_melody.music.trees import NOTE, PHRASE, SONG, phrase_tree, token_edges
from dopframe_melody.representation.chain.features import Features, features_of, leaf_names
from dopframe_melody.representation.chain.openings import Openings
from dopframe_melody.representation.chain.rendering import render
from dopframe_melody.representation.chain.timeline import Timeline
from dopframe_melody.representation.chain.vocabulary import LONGEST, Link, Tally, Vocabulary
from dopframe_melody.representation.plain import check_version

ROLES = ("Inner", "Start")
#: Between a leaf's role and its name.
LEAF_MARK = ":"
_END = "end"
_OPENS = [f"opens={count}" for count in range(LONGEST + 1)]
_VERSION = 1


class NoteChain(Representation):
    estimator = "note-chain"
    objective = "max-constituents"
    pruning = 2e-2
    coarse_pruning = None
    constituent_cost = 0.3

    def fit(self, examples: Sequence[Example]) -> None:
        songs = list(_marked(examples))
        tally = Tally(
            note for m, links in songs for note in zip(features_of(m), links, strict=True)
        )
        vocabulary = Vocabulary.of(tally)
        self._adopt(vocabulary, Openings.of(tally, vocabulary, songs))

    def state(self) -> Mapping[str, Any]:
        return {"version": _VERSION, **self._vocabulary.state(), **self._openings.state()}

    def restore(self, state: Mapping[str, Any]) -> None:
        check_version(state, _VERSION)
        self._adopt(Vocabulary.restored(state), Openings.restored(state))

    def _adopt(self, vocabulary: Vocabulary, openings: Openings) -> None:
        self._vocabulary, self._openings = vocabulary, openings
        self._nodes: dict[tuple[str, bool], list[_Nodes]] = {}

    def encode(self, example: Example) -> Tree:
        notes = zip(
            self._vocabulary.passable(features_of(example.input)), _links(example), strict=True
        )
        tree = Tree(SONG, [_END])
        for features, (is_start, left) in reversed(list(notes)):
            label = f"{PHRASE if is_start else NOTE}{min(left, LONGEST)}"
            tree = Tree(label, (self._note(features, is_start), tree))
            if is_start:
                tree = Tree(SONG, (_OPENS[min(left, LONGEST)], tree))
        return tree

    def _note(self, features: Features, is_start: bool) -> Tree:
        context, role = features.context, ROLES[is_start]
        if (nodes := self._nodes.get((context, is_start))) is None:
            nodes = [_Nodes(self._vocabulary, name, role) for name in leaf_names(context)]
            self._nodes[context, is_start] = nodes
        rhythm = self._vocabulary.word(context, features.rhythm)
        children: tuple[Tree | str, ...]
        children = *map(_Nodes.__getitem__, nodes, features.words), rhythm
        return Tree(f"{role}.{context}", children if is_start else (_OPENS[0], *children))

    def query(self, input: Melody) -> Lattice:
        readings = self._vocabulary.readings
        notes, discounts = [], []
        for context, rhythm, words in self._vocabulary.passable(features_of(input)):
            notes.append([*map(readings, leaf_names(context), words), readings(context, rhythm)])
            discounts.append(self._openings.discount(context, notes[-1]))
        weights = self._openings.weights(Timeline(input), discounts).tolist()
        lattice: list[str | Mapping[str, float]] = []
        for note, row in zip(notes, weights, strict=True):
            lattice += [dict(zip(_OPENS, row, strict=True)), *note]
        return [*lattice, _END]

    def decode(self, tree: Tree, input: Melody) -> Tree:
        starts, indices = [], iter(input.with_rests_joined()[1])
        while isinstance(following := tree.children[-1], Tree):
            if tree.label != SONG:
                index = next(indices)
                starts += [index] * tree.label.startswith(PHRASE)
            tree = following
        return phrase_tree(input, starts)

    def spellings(self, word: str) -> Mapping[str, float]:
        """Each note has one word that says what it opens, so those measure a song's length."""
        return {word: 1.0} if word in _OPENS else {}

    def input_of(self, tree: Tree) -> Melody:
        return render(
            [node for node in tree.subtrees() if self.constituents(node.label) == (NOTE,)]
        )

    def span_posteriors(
        self, posteriors: Mapping[tuple[str, int, int], float], input: Melody
    ) -> Mapping[tuple[str, int, int], float]:
        """A phrase's node runs to the song's end, and its label tells where the phrase ends."""
        ends = sorted({end for name, _, end in posteriors if name == NOTE})
        found: dict[tuple[str, int, int], float] = defaultdict(float)
        starts, overlong = defaultdict(float, {len(ends): 1.0}), []
        for (name, start, _), share in posteriors.items():
            if name.startswith(PHRASE):
                first, count = bisect_right(ends, start), int(name[1:])
                starts[first] += share
                if count < LONGEST:
                    found[PHRASE, first, first + count] += share
                else:
                    overlong.append((first, share))
        for first, share in overlong:
            for end in sorted(start for start in starts if start >= first + LONGEST):
                found[PHRASE, first, end] += (taken := min(share, starts[end]))
                if (share := share - taken) <= 0:
                    break
        return found

    def constituents(self, label: str) -> tuple[str, ...]:
        """A phrase's label holds its length, so max-constituents weighs whole phrases.

        Every tree has the same notes; they are named so that posteriors can be traced to them.
        """
        if label.startswith(ROLES) and LEAF_MARK not in label:
            return (NOTE,)
        return (label,) if label.startswith(PHRASE) else ()


class _Nodes(dict[str, Tree]):
    """The nodes of one leaf, each built once."""

    def __init__(self, vocabulary: Vocabulary, name: str, role: str) -> None:
        self.vocabulary, self.name, self.label = vocabulary, name, f"{role}{LEAF_MARK}{name}"

    def __missing__(self, word: str) -> Tree:
        node = self[word] = Tree(self.label, [self.vocabulary.word(self.name, word)])
        return node


def _marked(examples: Sequence[Example]) -> Iterator[tuple[Melody, list[Link]]]:
    for example in examples:
        with suppress(InputError):  # `encode` reports it, with its place.
            yield example.input, _links(example)


def _links(example: Example) -> list[Link]:
    return [
        Link(index == start, end - index)
        for start, end in pairwise(token_edges(example))
        for index in range(start, end)
    ]
