"""ML-DOP: expectation-maximisation, with fragments and likelihood from different halves.

Trained on the trees that they came from, whole trees would take all the weight. So the fragments of
each half are weighed to make the other half likely, and the two results are pooled. A fragment that
only one half has would weigh nothing after one iteration, and is never listed.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dopframe.fragments.kernels import count_nodes, heights
from dopframe.fragments.listed import FragmentList
from dopframe.fragments.mining import Limits, list_fragments
from dopframe.fragments.store import recount
from dopframe.fragments.table import Fragments
from dopframe.probability.expectation import Table, expected_uses, inside
from dopframe.probability.halves import LEAST_USE, PCFG_SHARE, halves_of, hold_out, iterate
from dopframe.probability.listed import normalised
from dopframe.probability.weights import Weights
from dopframe.support.arrays import Floats


def maximise_likelihood(fragments: Fragments, iterations: int | None, seed: int) -> Weights:
    halves = halves_of(len(fragments.roots), seed)
    corpus = _Corpus(fragments, halves)
    folds = [_Fold(corpus, source, target) for source, target in (halves, halves[::-1])]
    iterate(folds, iterations)
    uses = folds[0].all_uses() + folds[1].all_uses()
    uses[uses < LEAST_USE * fragments.tree_weights().min()] = 0
    weight = corpus.mixed(corpus.shares(uses, corpus.pcfg))
    listed, stay = recount(corpus.listed, corpus.listed.count * (weight > 0))
    return normalised(listed, _log(weight[stay]))


class _Corpus:
    """The trees, and the fragments that both halves have."""

    def __init__(self, fragments: Fragments, halves: tuple[list[int], list[int]]) -> None:
        self.fragments = fragments
        if fragments.listed is None:
            limits = Limits(fragments.max_depth or Limits().depth)
            in_half = np.stack([self.node_counts(half) > 0 for half in halves])
            what = "the fragments that the estimator ml needs"
            fragments = replace(fragments, listed=list_fragments(fragments, limits, in_half, what))
        assert fragments.listed is not None
        listed = self.listed = fragments.listed
        self.occurrences = fragments._occurrences
        self.tables = _table(fragments), _table(listed), self.occurrences
        self.is_rule = heights(listed.child_start, listed.children) == 1
        first, second = map(self.entry_counts, halves)
        self.is_shared = (first > 0) & (second > 0) & (listed.count > 0)
        self.pcfg = self.shares(listed.count * self.is_rule, np.zeros(len(listed.count)))
        root_labels = fragments.label[fragments.roots]
        of_label = np.bincount(root_labels, fragments.tree_weights())
        self._log_root_share = np.log(of_label[root_labels] / of_label.sum())

    def node_counts(self, trees: list[int]) -> Floats:
        table = self.fragments
        weight = table.tree_weights()[trees]
        return count_nodes(table.roots[trees], weight, table.child_start, table.children)

    def entry_counts(self, trees: list[int]) -> Floats:
        return self.occurrences.total(self.node_counts(trees), len(self.listed.count))

    def as_root(self, trees: list[int]) -> Floats:
        table = self.fragments
        weight = table.tree_weights()[trees]
        return np.bincount(table.roots[trees], weight, len(table.label)).astype(np.float64)

    def log_likelihood(self, of_node: Floats, trees: list[int]) -> float:
        of_tree = of_node[self.fragments.roots[trees]] + self._log_root_share[trees]
        return float(of_tree @ self.fragments.tree_weights()[trees])

    def shares(self, counts: Floats, otherwise: Floats) -> Floats:
        """Relative frequencies by root label; `otherwise` for a label without counts."""
        total = np.bincount(self.listed.label, counts)[self.listed.label]
        shares: Floats = np.divide(counts, total, out=otherwise.copy(), where=total > 0)
        return shares

    def mixed(self, learned: Floats) -> Floats:
        return (1 - PCFG_SHARE) * learned + PCFG_SHARE * self.pcfg


class _Fold:
    """The fragments of one half, starting from DOP1, on the trees of the other."""

    def __init__(self, corpus: _Corpus, source: list[int], target: list[int]) -> None:
        self._corpus, self._target = corpus, target
        self._training, self._held_out = hold_out(target)
        self._wanted = corpus.node_counts(target) > 0
        deeper = corpus.entry_counts(source) * corpus.is_shared
        counts = np.where(corpus.is_rule, corpus.listed.count / 2, deeper)
        self._learned = corpus.shares(counts, corpus.pcfg)
        self._adopt(self._learned)

    def iterate(self) -> tuple[float, float]:
        corpus, learned = self._corpus, self._learned
        mixed = corpus.mixed(learned)
        # Only the learned part of the mixture takes up its share of the uses.
        share = np.divide(learned, mixed, out=np.zeros(len(mixed)), where=mixed > 0)
        self._adopt(corpus.shares(self._uses(self._training) * share, learned))
        training, held_out = (
            corpus.log_likelihood(self._inside.node, trees)
            for trees in (self._training, self._held_out)
        )
        return training, held_out

    def undo(self) -> None:
        self._adopt(self._before)

    def all_uses(self) -> Floats:
        return self._uses(self._target)

    def _adopt(self, learned: Floats) -> None:
        self._before, self._learned = self._learned, learned
        self._log_weight = _log(self._corpus.mixed(learned))
        self._inside = inside(*self._corpus.tables, self._log_weight, self._wanted)

    def _uses(self, trees: list[int]) -> Floats:
        corpus = self._corpus
        return expected_uses(*corpus.tables, self._log_weight, self._inside, corpus.as_root(trees))


def _table(nodes: Fragments | FragmentList) -> Table:
    return Table(nodes.label, nodes.child_start, nodes.children)


def _log(weight: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(weight)
