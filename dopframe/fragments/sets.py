"""The core's fragment sets. Each is selected from the table of all fragments."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from dopframe.contract.options import Options
from dopframe.fragments.table import Fragments
from dopframe.trees.example import Example

DRAWS, DRAWS_PER_DEPTH = 400_000, 50_000
#: How deep the samples of Bod (2001) went.
DEEPEST = 14


@dataclass(frozen=True)
class AllFragments:
    """Every fragment of every tree, up to a depth."""

    options: Options

    def extract(self, examples: Iterable[Example]) -> Fragments:
        return self.from_table(Fragments.of(examples))

    def from_table(self, table: Fragments) -> Fragments:
        return self._select(replace(table, max_depth=self.options.max_depth, listed=None))

    def _select(self, fragments: Fragments) -> Fragments:
        return fragments


class TwoStepSample(AllFragments):
    """Pick a node by its count, then toss a coin to keep or cut each child (Bonnema, Buying and
    Scha 1999). The sample decides which fragments count, and the corpus how often."""

    def _select(self, fragments: Fragments) -> Fragments:
        from dopframe.fragments.sampling import draw_fragments

        depths = [(1, fragments.max_depth)]
        return draw_fragments(fragments, depths, self.options.draws or DRAWS, self.options.seed)


class SampleByDepth(AllFragments):
    """As many draws for each depth (Bod 2001): one path goes that deep, and coins do the rest."""

    def _select(self, fragments: Fragments) -> Fragments:
        from dopframe.fragments.kernels import height
        from dopframe.fragments.sampling import draw_fragments

        tallest = height(fragments.child_start, fragments.children)
        depths = [(d, d) for d in range(2, min(fragments.max_depth or DEEPEST, tallest) + 1)]
        draws = self.options.draws or DRAWS_PER_DEPTH
        return draw_fragments(fragments, depths, draws, self.options.seed)


class Recurring(AllFragments):
    """The largest fragments that two trees share (Sangati and Zuidema 2011)."""

    def _select(self, fragments: Fragments) -> Fragments:
        from dopframe.fragments.recurring import recurring

        return recurring(fragments)


SETS = {
    "all": AllFragments,
    "sampled": TwoStepSample,
    "sampled-by-depth": SampleByDepth,
    "recurring": Recurring,
}
