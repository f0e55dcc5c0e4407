"""Fitting a Mix to held-out trees."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from dopframe.contract.modality import Match
from dopframe.cues.charts import marginals
from dopframe.cues.consensus import Consensus, Mix, Opinions
from dopframe.cues.skeletons import ROOT, SPAN, TOKEN, Skeleton
from dopframe.support.arrays import Floats

_SHARES, _THRESHOLDS = np.linspace(0.1, 0.9, 9), np.linspace(0.3, 0.6, 5)
# How firmly the weights are drawn to the prior's, in nats: it decides only for few trees.
_PULL = 2.0

HeldOut = Sequence[tuple[Opinions, Skeleton]]


def fit_mix(held_out: HeldOut, has_fragments: bool) -> Mix:
    usual = Mix(0.5, 0.0, 0.5, -0.5, blend=0.25, labels=0.5) if has_fragments else Mix()
    if not held_out:
        return usual
    mix = Mix(*_likeliest_weights(held_out, np.array(usual[: 4 if has_fragments else 2])).tolist())
    # F1 changes little with the blend and the threshold, so a few hundred trees place them
    # poorly. Each is taken halfway from its usual value to the best one here.
    if has_fragments:
        blend = (usual.blend + _best_blend(held_out, mix)) / 2
        mix = mix._replace(blend=blend, labels=_best_share(held_out))
    return mix._replace(threshold=(usual.threshold + _best_threshold(held_out, mix)) / 2)


def _likeliest_weights(held_out: HeldOut, prior: Floats) -> Floats:
    """Under these the trees are likeliest, which also makes the posteriors calibrated."""
    observed = sum(
        opinions.terms[start, end - start - 1]
        for opinions, gold in held_out
        for start, end in gold.spans()
    ) + np.zeros(len(prior))

    def loss(weights: Floats) -> tuple[float, Floats]:
        away = weights - prior
        total, gradient = _PULL * away @ away / 2 - observed @ weights, _PULL * away - observed
        for opinions, _ in held_out:
            log_total, shares = marginals(opinions.shape, (opinions.terms * weights).sum(axis=2))
            total += log_total
            gradient += np.einsum("ij,ijk->k", shares, opinions.terms)
        return float(total), gradient

    found: Floats = minimize(loss, prior, jac=True, method="L-BFGS-B", tol=1e-6).x
    return found


def _best_blend(held_out: HeldOut, mix: Mix) -> float:
    """That with the least squared error in the probabilities of spans."""
    along, length = 0.0, 1e-9
    for opinions, gold in held_out:
        assert opinions.evidence is not None
        error = -opinions.spans(mix)
        step = opinions.evidence.spans + error
        for start, end in gold.spans():
            error[start, end - start - 1] += 1
        along, length = along + (error * step).sum(), length + (step**2).sum()
    return float(np.clip(along / length, 0, 1))


def _best_share(held_out: HeldOut) -> float:
    """That with the least squared error in the labels of the right spans."""
    errors = 1e-3 * (_SHARES - 0.5) ** 2  # Where labels are never in doubt, this decides.
    for opinions, gold in held_out:
        shape, places = opinions.shape, np.array(list(gold.chains))
        right = shape.members[[shape.numbers[at[0], chain] for at, chain in gold.chains.items()]]
        allowed = (shape.of_kind @ shape.members)[places[:, 0]] > 0
        errors += [((opinions.names(places, one) - right)[allowed] ** 2).sum() for one in _SHARES]
    return float(_SHARES[errors.argmin()])


def _best_threshold(held_out: HeldOut, mix: Mix) -> float:
    """The top of a parabola through F1, which is too noisy to take its highest value."""
    counts = np.zeros((len(_THRESHOLDS), 3))
    for opinions, gold in held_out:
        consensus, expected = Consensus(opinions, mix), _phrases(gold)
        counts += [Match.of(expected, _phrases(consensus.best(one))) for one in _THRESHOLDS]
    f1 = 2 * counts[:, 0] / np.maximum(counts[:, 1] + counts[:, 2], 1)
    if np.ptp(f1) == 0:
        return Mix().threshold
    return float(_THRESHOLDS[np.polyval(np.polyfit(_THRESHOLDS, f1, 2), _THRESHOLDS).argmax()])


def _phrases(skeleton: Skeleton) -> list[tuple[str, int, int]]:
    """The constituents but for the root and the tags."""
    kept = {ROOT: slice(0), SPAN: slice(None), TOKEN: slice(-1)}
    return [
        (label, start, end)
        for (kind, start, end), chain in skeleton.chains.items()
        for label in chain[kept[kind]]
    ]
