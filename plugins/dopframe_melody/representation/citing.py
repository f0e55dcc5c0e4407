"""How explanations refer to music: notes by their bar and phrase, and songs by their titles."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from dopframe import Example, Fragments, Representation
from dopframe_melody.music.esac_notes import leaves
from dopframe_melody.music.melody import Melody

Token = tuple[str, Mapping[str, int]]

LEGEND = "Notes are in EsAC; | is a barline, and / starts a phrase."


def note_tokens(melody: Melody, starts: Sequence[int], firsts: Sequence[int]) -> list[Token]:
    """One token for each of the notes `firsts`, which takes in any notes before the next of them.

    `starts` are those of the phrases. An upbeat is bar 0, and free metre has no bars.
    """
    texts = leaves(melody)
    downbeats = melody.downbeats() if any(metre for _, metre in melody.metres) else []
    barlines, openings = set(downbeats), set(starts)
    for index in range(1, len(texts)):
        marks = "/ " * (index in openings) + "| " * (melody.onsets[index] in barlines)
        texts[index] = marks + texts[index]
    tokens: list[Token] = []
    for first, past in pairwise([*firsts, len(texts)]):
        bar = {"bar": bisect_right(downbeats, melody.onsets[first])} if downbeats else {}
        place = {"note": first + 1, **bar, "phrase": bisect_right(starts, first)}
        tokens.append((" ".join(texts[first:past]), place))
    return tokens


class Titled(Representation):
    """Remembers the titles of the corpus's songs. A stored model may have none."""

    _titles: Mapping[str, str] = {}

    def fit(self, examples: Sequence[Example]) -> None:
        super().fit(examples)
        self._titles = {}
        self._note_titles(examples, ())

    def extend(self, examples: Sequence[Example], known: Fragments) -> None:
        super().extend(examples, known)
        self._note_titles(examples, known.ids)

    def _note_titles(self, examples: Sequence[Example], known: Sequence[str]) -> None:
        titles = dict.fromkeys(known, "") | dict(self._titles)
        for example in examples:
            title = " ".join(getattr(example.input, "title", "").split())
            # An id that two songs share names neither.
            titles[example.id] = title if titles.get(example.id, title) == title else ""
        self._titles = {id: title for id, title in titles.items() if title}

    def title(self, id: str) -> str | None:
        return self._titles.get(id)

    def state(self) -> Mapping[str, Any]:
        return {**super().state(), "titles": self._titles}

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        self._titles = {id: str(title) for id, title in dict(state.get("titles", {})).items()}
