"""UML-DOP: ML-DOP, where what is made likely is each input, summed over its trees.

Fragments with one pattern start equal, and expectation-maximisation keeps them so. It therefore
runs on patterns, as the rules of a flat grammar.
"""

from __future__ import annotations

import numpy as np

from dopframe.fragments.table import Fragments
from dopframe.probability.halves import LEAST_USE, PCFG_SHARE, halves_of, hold_out, iterate
from dopframe.probability.patterns import PatternList
from dopframe.probability.weights import Weights
from dopframe.support.arrays import Floats
from dopframe.unsupervised.fragments.forests import Forests
from dopframe.unsupervised.probability.placements import expect
from dopframe.unsupervised.probability.sharing import Shared, Table, shared_patterns


def maximise_likelihood(fragments: Fragments, iterations: int | None, seed: int) -> Weights:
    def of_inputs(examples: list[int]) -> Floats:
        weight = fragments.tree_weights()[examples]
        return np.bincount(fragments.roots[examples], weight, len(fragments.count)).astype(float)

    halves = halves_of(len(fragments.roots), seed)
    table, sides = shared_patterns(Forests(fragments), [of_inputs(half) for half in halves])
    pcfg = _shares(np.maximum(sides[0].tally, sides[1].tally) * table.is_rule)
    folds = [
        _Fold(side, table, pcfg, *(of_inputs(part)[side.inputs] for part in hold_out(half)))
        for side, half in zip(sides, halves, strict=True)
        if half
    ]
    iterate(folds, iterations)
    uses = np.sum([fold.all_uses() for fold in folds], axis=0)
    uses[uses < LEAST_USE * fragments.tree_weights().min()] = 0
    weight = _mixed(_shares(uses), pcfg) / np.maximum(table.shapes, 1)
    ones = np.ones(len(fragments.labels))
    patterns = _without_unused(table, weight)
    return Weights(log_root=np.log(fragments.count), keep=ones, cut=ones, patterns=patterns)


class _Fold:
    """The patterns of one half, starting from DOP1, on the inputs of the other."""

    def __init__(
        self, shared: Shared, table: Table, pcfg: Floats, training: Floats, held_out: Floats
    ) -> None:
        self._shared, self._pcfg = shared, pcfg
        self._training, self._held_out = training, held_out
        self._before = self._learned = _shares(shared.tally * table.shapes)
        self._uses = self._expect(training)[0]

    def iterate(self) -> tuple[float, float]:
        learned, mixed = self._learned, _mixed(self._learned, self._pcfg)
        # Only the learned part of the mixture takes up its share of the uses.
        share = np.divide(learned, mixed, out=np.zeros(len(mixed)), where=mixed > 0)
        self._before, self._learned = learned, _shares(self._uses * share)
        self._uses, of_input = self._expect(self._training)
        return float(of_input @ self._training), float(of_input @ self._held_out)

    def undo(self) -> None:
        self._learned = self._before

    def all_uses(self) -> Floats:
        return self._expect(self._training + self._held_out)[0]

    def _expect(self, weight: Floats) -> tuple[Floats, Floats]:
        shared, mixed = self._shared, _mixed(self._learned, self._pcfg)
        uses = np.zeros(len(mixed))
        return uses, expect(shared.placements, shared.start, weight, mixed, uses)


def _shares(counts: Floats) -> Floats:
    return counts / float(counts.sum())


def _mixed(learned: Floats, pcfg: Floats) -> Floats:
    return (1 - PCFG_SHARE) * learned + PCFG_SHARE * pcfg


def _without_unused(table: Table, weight: Floats) -> PatternList:
    stays = weight > 0
    while not stays[needed := table.parent[1:][stays[1:]]].all():
        stays[needed] = True
    parent = (np.cumsum(stays, dtype=np.int32) - 1)[table.parent[stays]]
    parent[0] = -1
    return PatternList(parent=parent, token=table.token[stays], weight=weight[stays])
