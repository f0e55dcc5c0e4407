"""A melody for a generated chain.

A chain holds features, not notes, and draws them apart from each other, so as a rule no melody has
them all. This finds the rhythm and the pitches that miss the features of each note by the least.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dopframe import Tree
from dopframe_melody.music.melody import QUARTER, Melody, Metre, Note
from dopframe_melody.music.pitch import MIDDLE_C
from dopframe_melody.representation.chain.features import AHEAD, AHEAD_EDGES, DEGREES, WIDEST_MOVE
from dopframe_melody.representation.chain.timeline import BAR, accent_at

Floats = NDArray[np.float64]

_SIXTEENTH = QUARTER // 4
_METRES = (Metre(4, 4), Metre(3, 4), Metre(2, 4), Metre(6, 8))
# In sixteenths: the lengths on offer, and the typical lengths that a feature's wait may refer to.
_LENGTHS = np.array([1, 2, 3, 4, 6, 8, 12])
_TYPICAL = (2.5, 3.5, 4.5)
#: From the fifth below the tonic to the third above its octave.
_STEPS = np.arange(-4, 10)
# What a miss costs. That of a wait is for each factor of √2, and that of a move for each step.
_PLACE, _ACCENT, _WAIT, _SYNCOPATION = 1.0, 0.5, 0.8, 2.0
_MOVE, _DEGREE, _CLOSE, _OFF_CENTRE = 1.0, 0.8, 2.0, 0.02
_LEVELS = ("bar", "beat", "weak", "off")


class _Heard(NamedTuple):
    """What a note's features say of the way to it from the note before; None where they do not."""

    is_rest: bool
    wait: int | None
    accent_before: str | None
    ahead: str | None
    move: int | None
    #: Possible degrees of the sounding notes one and two before, counted from 0.
    degrees_before: tuple[Sequence[int], Sequence[int]]


def render(notes: Sequence[Tree]) -> Melody:
    """A melody in C major with a note or rest for each of a chain's notes."""
    heard = list(_heard(notes))
    options = (_rhythm(heard, metre, typical) for metre in _METRES for typical in _TYPICAL)
    _, metre, pickup, lengths = min(options, key=lambda option: option[0])
    steps = iter(_pitches([note for note in heard if not note.is_rest]))
    sounds = tuple(
        Note(None if note.is_rest else next(steps), 0, length * _SIXTEENTH)
        for note, length in zip(heard, lengths, strict=True)
    )
    unit = _SIXTEENTH * (1 if any(length % 2 for length in (*lengths, pickup)) else 2)
    return Melody(sounds, unit, MIDDLE_C, ((0, metre),), pickup * _SIXTEENTH).checked()


def _heard(notes: Sequence[Tree]) -> Iterator[_Heard]:
    may_rest = False
    for note in notes:
        *leaves, rhythm = (word.partition("=") for word in note.leaves())
        features = {name.partition(".")[0]: value.split(",") for name, _, value in leaves}
        features = {name: values for name, values in features.items() if len(values) > 1}
        timing = rhythm[2].split(",")
        wait, accent, ahead = timing if len(timing) == 3 else (None, None, None)
        move = next((features[n][-1] for n in ("Motion", "Contour", "Leap") if n in features), None)
        before = features["Cadence"][0] if "Cadence" in features else None
        earlier = [int(features["Contour"][0]) - 1] if "Contour" in features else []
        # A song opens with a note, and a run of rests is one link of the chain.
        is_rest = may_rest and rhythm[0].startswith("rest.")
        may_rest = not is_rest
        yield _Heard(
            is_rest,
            None if wait is None else int(wait),
            accent if accent in _LEVELS else None,
            ahead if ahead in AHEAD else None,
            None if move is None else int(move),
            ([n for n, name in enumerate(DEGREES) if name == before], earlier),
        )


def _rhythm(
    heard: Sequence[_Heard], metre: Metre, typical: float
) -> tuple[float, Metre, int, list[int]]:
    """The cost, pickup and lengths of the best rhythm, by a search over places in the bar."""
    bar = metre.ticks // _SIXTEENTH
    moves = [
        _link_costs(metre, typical, note.wait, note.accent_before, note.ahead, before.is_rest)
        for before, note in pairwise(heard)
    ]
    # Only the next note's features tell where the first note lies; an even place is preferred.
    cost, places = _cheapest(np.resize([0.0, _WAIT], bar), moves, _closing_costs(metre))
    lengths = [(end - start - 1) % bar + 1 for start, end in pairwise(places)]
    return cost, metre, -places[0] % bar, [*lengths, bar - places[-1]]


@cache
def _link_costs(
    metre: Metre,
    typical: float,
    wait: int | None,
    accent: str | None,
    ahead: str | None,
    after_rest: bool,
) -> Floats:
    """From each place of a note to each place of the next. No note crosses a barline."""
    bar = metre.ticks // _SIXTEENTH
    costs = np.full((bar, bar), np.inf)
    levels = _levels(metre)
    # The wait after a rest is counted from the note before it, so half is taken as the rest's.
    expected = typical * 2 ** ((wait or 0) / 2) / (1 + after_rest)
    for start in range(bar):
        for length in _LENGTHS[bar >= start + _LENGTHS].tolist():
            end = (start + length) % bar
            cost = _WAIT * (0.2 if wait is None else 1) * abs(2 * np.log2(length / expected))
            cost += _ACCENT * (accent not in (None, _LEVELS[levels[start]]) and not after_rest)
            left = AHEAD[bisect_right(AHEAD_EDGES, -end % bar * BAR // bar)]
            cost += _PLACE * (ahead not in (None, left))
            is_syncopated = min(levels[start + 1 : start + length], default=3) < levels[start]
            is_syncopated |= start % 2 == 1 and length > 1
            costs[start, end] = cost + _SYNCOPATION * is_syncopated
    return costs


@cache
def _levels(metre: Metre) -> list[int]:
    """The metrical level of each sixteenth of a bar."""
    bar = metre.ticks // _SIXTEENTH
    return [_LEVELS.index(accent_at(metre, place * BAR // bar)) for place in range(bar)]


def _closing_costs(metre: Metre) -> Floats:
    """The last note fills its bar, and had better start on a strong beat."""
    levels = np.array(_levels(metre), np.float64)
    return _PLACE * levels


def _pitches(sounding: Sequence[_Heard]) -> list[int]:
    own = np.tile(_OFF_CENTRE * np.abs(_STEPS - 2.5), (len(sounding), 1))
    for index, note in enumerate(sounding):
        for back, degrees in enumerate(note.degrees_before, 1):
            if degrees and index >= back:
                own[index - back] += _DEGREE * ~np.isin(_STEPS % 7, degrees)
    moves = [_move_costs(note.move) + row for note, row in zip(sounding[1:], own[1:], strict=True)]
    _, path = _cheapest(own[0], moves, np.where(_STEPS % 7, _CLOSE, 0.0))
    steps: list[int] = _STEPS[path].tolist()
    return steps


@cache
def _move_costs(move: int | None) -> Floats:
    """From each step to each. A feature tells wide leaps only by their direction."""
    interval = _STEPS - _STEPS[:, None]
    size = 0.1 * np.abs(interval)
    told = np.clip(interval, -WIDEST_MOVE, WIDEST_MOVE)
    costs: Floats = size if move is None else size + _MOVE * np.abs(told - move)
    # A tritone or a seventh is hard to sing, and so is anything past the octave.
    fourth_to_seventh = np.outer(_STEPS % 7 == 3, _STEPS % 7 == 6)
    is_tritone = fourth_to_seventh | fourth_to_seventh.T
    return np.where(is_tritone | (np.abs(interval) == 6) | (np.abs(interval) > 7), np.inf, costs)


def _cheapest(first: Floats, moves: Sequence[Floats], last: Floats) -> tuple[float, list[int]]:
    """Viterbi's search: the cost and the states of the cheapest path."""
    costs, origins = first, []
    for move in moves:
        reached = costs[:, None] + move
        origins.append(reached.argmin(axis=0))
        costs = reached.min(axis=0)
    costs = costs + last
    path = [int(costs.argmin())]
    for origin in reversed(origins):
        path.append(int(origin[path[-1]]))
    return float(costs.min()), path[::-1]
