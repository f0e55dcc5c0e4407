"""Sima'an's limits on sites, words and runs of words, and a floor on frequency."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dopframe.contract.options import Options
from dopframe.fragments.kernels import heights
from dopframe.fragments.listed import FragmentList
from dopframe.fragments.mining import Limits, list_fragments
from dopframe.fragments.store import recount
from dopframe.fragments.table import Fragments
from dopframe.support.arrays import Bools, Ints
from dopframe.support.jit import kernel

# Weighted counts are sums of floats.
_ROUNDING = 1e-9


class Frontiers(NamedTuple):
    sites: Ints
    words: Ints
    longest_run: Ints


def limited(fragments: Fragments, options: Options) -> Fragments:
    """Those of the fragments that have depth 1 or are within the limits."""
    given = options.max_sites, options.max_words, options.max_run
    floor = options.min_count or 0
    if given == (None, None, None) and floor <= fragments.count.min():
        return fragments
    sites, words, run = (Limits().sites if limit is None else limit for limit in given)
    limits = Limits(
        fragments.max_depth or Limits().depth, sites, words, run, floor * (1 - _ROUNDING)
    )
    if (listed := fragments.listed) is None:
        return replace(fragments, listed=list_fragments(fragments, limits))
    return replace(fragments, listed=recount(listed, listed.count * _within(listed, limits))[0])


def _within(listed: FragmentList, limits: Limits) -> Bools:
    sites, words, longest_run = _frontiers(listed.child_start, listed.children)
    within = (sites <= limits.sites) & (words <= limits.words) & (longest_run <= limits.run)
    is_rule: Bools = heights(listed.child_start, listed.children) == 1
    return is_rule | (within & (listed.count >= limits.min_count))


@kernel
def _frontiers(child_start: Ints, children: Ints) -> Frontiers:
    size = len(child_start) - 1
    sites, words = np.zeros(size, np.int32), np.zeros(size, np.int32)
    longest = np.zeros(size, np.int32)
    # The words before the first site, and after the last.
    opening, closing = np.zeros(size, np.int32), np.zeros(size, np.int32)
    for entry in range(size):
        for child in children[child_start[entry] : child_start[entry + 1]]:
            leading = 1 if child < 0 else opening[child]
            closing[entry] += leading
            opening[entry] += 0 if sites[entry] else leading
            longest[entry] = max(longest[entry], closing[entry], 0 if child < 0 else longest[child])
            words[entry] += 1 if child < 0 else words[child]
            if child >= 0 and sites[child]:
                sites[entry] += sites[child]
                closing[entry] = closing[child]
        sites[entry] += child_start[entry] == child_start[entry + 1]
    return Frontiers(sites, words, longest)
