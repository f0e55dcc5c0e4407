"""EsAC lists a song's metres without saying where each holds; its barlines tell."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from dopframe_melody.music.melody import WHOLE, Metre, Metres


def place_metres(
    declared: Sequence[Metre | None], barlines: Sequence[int], line_starts: Sequence[int], end: int
) -> tuple[Metres, int]:
    """The metres in time and the pickup, for a song with several metres.

    Files leave out a barline at the end of a line. It is put back only where the written bar fits
    no metre and its two parts both do.
    """
    by_length = {metre.ticks: metre for metre in reversed(declared) if metre}
    edges = sorted({*barlines, end})
    current, pickup = declared[0], 0
    if current and edges[0] < current.ticks:
        pickup = edges[0] if edges[0] < end else 0
    elif current and edges[0] not in by_length and None not in declared:
        pickup = edges[0] % current.ticks
    changes = {0: current}
    breaks = set(line_starts)
    for start, stop in pairwise(sorted({pickup, *edges})):
        for time, length in _bars(start, stop, stop == end, by_length, breaks):
            # A short last bar is incomplete, unless it is what a listed metre is still wanted for.
            is_due = length in by_length and by_length[length] not in changes.values()
            if time + length == end and current and length <= current.ticks and not is_due:
                continue
            if current is None or length != current.ticks:
                metre = _metre_of(length, time + length == end, declared, by_length)
                if metre != current:
                    changes[time] = current = metre
    return tuple(changes.items()), pickup


def _bars(
    start: int, stop: int, is_last: bool, by_length: dict[int, Metre], breaks: set[int]
) -> list[tuple[int, int]]:
    """The start and length of each bar between two written barlines."""
    bars, time = [], start
    while stop - time not in by_length:
        step = next((n for n in by_length if time + n in breaks and time + n < stop), None)
        if step is None:
            if not is_last:
                return [(start, stop - start)]
            break
        bars.append((time, step))
        time += step
    return [*bars, (time, stop - time)]


def _metre_of(
    length: int, may_be_short: bool, declared: Sequence[Metre | None], by_length: dict[int, Metre]
) -> Metre | None:
    if length in by_length or None in declared:
        return by_length.get(length)
    if may_be_short and (longer := [ticks for ticks in by_length if ticks > length]):
        return by_length[min(longer)]
    value = next((value for value in (4, 8, 16, 32, 64) if length * value % WHOLE == 0), None)
    return Metre(length * value // WHOLE, value) if value else None
