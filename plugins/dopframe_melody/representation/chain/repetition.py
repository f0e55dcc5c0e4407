"""Repetition within a song, found in linear time. A passage is a string with a character a note."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence


def as_text(values: Iterable[Hashable]) -> str:
    codes: dict[Hashable, str] = {}
    return "".join([codes.setdefault(value, chr(len(codes))) for value in values])


def like_opening(text: str, lengths: Sequence[int]) -> list[int]:
    """For each later place, the longest of `lengths` for which it repeats the opening, or 0."""
    longest = [0] * len(text)
    for length in lengths:
        place = text.find(text[:length], 1)
        while place > 0:
            longest[place] = length
            place = text.find(text[:length], place + 1)
    return longest


def repeat_starts(text: str, lengths: Sequence[int]) -> list[int]:
    """For each place, the longest of `lengths` for which a repeat starts just there, or 0.

    That is, the same passage is found elsewhere, but after another note or at the very beginning.
    """
    longest = [0] * len(text)
    places: Sequence[int] = range(len(text))
    for length in lengths:
        passages = [(place, text[place : place + length]) for place in places]
        first_lead: dict[str, str] = {}
        varied = set()
        for place, passage in passages:
            lead = text[place - 1] if place else ""
            if first_lead.setdefault(passage, lead) != lead:
                varied.add(passage)
        places = [place for place, passage in passages if passage in varied]
        for place in places:
            longest[place] = length
    return longest


def repeat_ends(text: str, lengths: Sequence[int]) -> list[int]:
    """The mirror image: the longest repeat that ends just before each place."""
    return [0, *repeat_starts(text[::-1], lengths)[:0:-1]]
