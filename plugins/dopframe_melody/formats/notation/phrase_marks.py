"""From slurs, braces, fermatas and rests to the sounds that open phrases."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from dopframe_melody.formats.notation.repeats import Mark, Sound


class Arcs:
    """Slurs or braces, paired as they are read. Places are the indices of sounds."""

    def __init__(self) -> None:
        self.spans: list[tuple[int, int]] = []
        self.has_stray_end = False
        self._opened: dict[int, list[int]] = defaultdict(list)

    @property
    def unclosed(self) -> int:
        return sum(map(len, self._opened.values()))

    def open(self, first: int, layer: int = 0) -> None:
        """Arcs of one `layer` nest; those of two may overlap."""
        self._opened[layer].append(first)

    def close(self, last: int, layer: int = 0) -> None:
        opened = self._opened[layer] or next(filter(None, self._opened.values()), [])
        if not opened:
            self.has_stray_end = True
            return
        # Where one arc ends on the note that starts the next, the older one is meant.
        if opened == [last]:
            opened = next(
                (each for each in self._opened.values() if each and each[0] < last), opened
            )
        first = opened.pop(-2 if opened[-1] == last and len(opened) > 1 else -1)
        if first <= last:
            self.spans.append((first, last))


def mark_arcs(sounds: Sequence[Sound], arcs: Iterable[tuple[int, int]], mark: Mark) -> None:
    """Open a phrase with each arc, given by its first and last sound, that is not a nested one.

    Rests outside the arcs stay with the phrase before, and notes outside them form a phrase.
    """
    covered = -1
    ends: list[int] = []

    def open_after_arc(stop: int) -> None:
        for index in range(covered + 1, stop):
            if sounds[index].pitch is not None and not (index and sounds[index - 1].tied):
                sounds[index if covered >= 0 else 0].marks.add(mark)
                return

    for first, last in sorted(arcs, key=lambda arc: (arc[0], -arc[1])):
        ends = [end for end in ends if end > first]
        if last > min(ends, default=covered):
            open_after_arc(first)
            only_rests_before = covered < 0 and mark not in sounds[0].marks
            sounds[0 if only_rests_before else first].marks.add(mark)
            ends.append(last)
        covered = max(covered, last)
    if covered >= 0:
        open_after_arc(len(sounds))


def openings(played: Sequence[Sound], mark: Mark) -> set[int]:
    """The sounds that open a phrase by one kind of mark; none if the music has no such mark."""
    marked = {index for index, sound in enumerate(played) if mark in sound.marks}
    if mark is Mark.LINE and marked:
        # No line break stands before the first line, to which a repeat may go back.
        return marked | {index for index, sound in enumerate(played) if sound is played[0]}
    if mark is Mark.REST:
        marked = {index for index, sound in enumerate(played) if sound.pitch is None}
    elif mark is not Mark.FERMATA or not marked:
        return marked
    # These two close a phrase. It keeps the rests that follow, and the next note opens another.
    found, has_notes, is_closed = {0}, False, False
    for index, sound in enumerate(played):
        if sound.pitch is not None and not (index and played[index - 1].is_tied_to(sound)):
            if is_closed:
                found.add(index)
            has_notes, is_closed = True, False
        is_closed |= has_notes and index in marked
    return found
