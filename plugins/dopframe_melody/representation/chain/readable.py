"""The note chain as a reader sees it: runs of notes, with their features in the background."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from dopframe import Tree, UsageError
from dopframe_melody.music.melody import Melody
from dopframe_melody.music.trees import NOTE, PHRASE, SONG, phrase_starts
from dopframe_melody.representation.chain.representation import LEAF_MARK, ROLES, NoteChain
from dopframe_melody.representation.citing import LEGEND, Titled, Token, note_tokens


class ReadableChain(Titled, NoteChain):
    is_chain = True
    legend = (
        f"{LEGEND} A passage recalls a song by its place in the phrase and by features of rhythm, "
        "contour and repetition, not by its exact notes; a note in brackets shares only its "
        "rhythmic context. P:8 is a phrase of 8 notes, and …P:3 the last 3 notes of one."
    )

    def tokens(self, input: Melody, tree: Tree) -> Sequence[Token | None]:
        starts = phrase_starts(self.decode(tree, input))
        notes = iter(note_tokens(input, starts, input.with_rests_joined()[1]))
        tokens: list[Token | None] = []
        while isinstance(following := tree.children[-1], Tree):
            note = tree.children[0]
            tokens += [next(notes)] * len(note.leaves()) if isinstance(note, Tree) else [None]
            tree = following
        return [*tokens, None]

    def is_detail(self, fragment: Tree) -> bool:
        """All but the runs of notes: a feature, one note's features, or a link between phrases."""
        if fragment.label == SONG:
            return not any(part.label.startswith(ROLES) for part in fragment.subtrees())
        return fragment.label.startswith(ROLES)

    def readable(self, fragment: Tree, words: Sequence[str] | None) -> Tree:
        return fragment.fold(_readable)

    def own_labels(self, label: str) -> tuple[str, ...]:
        shown = _shown(label)
        return tuple(dict.fromkeys((shown.partition(":")[0], shown)))

    def encoded_words(self, word: str) -> Iterable[str]:
        raise UsageError(
            f"a refined melody model holds features, not notes, and has no feature {word!r}; "
            "to search for a note or require one, train with --representation plain"
        )


def _shown(label: str) -> str:
    """P8 is P:8, N3 is …P:3, Inner.note.on-grid is N:note.on-grid, and a leaf is its feature."""
    if LEAF_MARK in label:
        return label.partition(LEAF_MARK)[2].partition(".")[0]
    if label.startswith(ROLES):
        return f"{NOTE}:{label.partition('.')[2]}"
    return label if label == SONG else f"{'…' * label.startswith(NOTE)}{PHRASE}:{label[1:]}"


def _readable(node: Tree, parts: list[Tree | str]) -> Tree:
    """Without what the labels say already, and with the notes of a phrase side by side."""
    children: list[Tree | str] = []
    for part in parts:
        if isinstance(part, Tree):
            is_joined = part.children and part.label.startswith("…")
            children += part.children if is_joined else [part]
        elif not part.startswith("opens="):
            children.append(part.partition("=")[2] or part)
    return Tree(_shown(node.label), children)
