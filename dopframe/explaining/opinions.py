"""What the cues and the fragments each said of the spans of a tree that they chose together."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dopframe.explaining import wording
from dopframe.explaining.steps import shortened

if TYPE_CHECKING:
    from dopframe.model.spans import Chosen

# A span that was left out is shown if either side gave it this much.
_FAVOURED = 0.5


class SpanOpinion(NamedTuple):
    """The probability that the tokens from `start` up to `end` are a constituent: by the cues
    alone, by the fragments alone, and as the choice had it. A side that had no say has None."""

    text: str
    start: int
    end: int
    is_chosen: bool
    cues: float | None
    fragments: float | None
    combined: float

    def cells(self) -> list[str]:
        figures = self.cues, self.fragments, self.combined
        return ["-" if value is None else f"{value:.2f}" for value in figures]

    def as_dict(self) -> dict[str, Any]:
        return {name.removeprefix("is_"): value for name, value in self._asdict().items()}


def span_opinions(chosen: Chosen, unit: str) -> Iterator[SpanOpinion]:
    opinions, leaves = chosen.opinions, chosen.tree.leaves()
    cues = opinions.without_fragments().spans(chosen.alone) if opinions.readings else None
    fragments = opinions.evidence.spans if opinions.evidence else None
    taken = set(chosen.skeleton.spans())
    shown = set(taken)
    for table in (cues, fragments):
        favoured = [] if table is None else np.argwhere(table >= _FAVOURED).tolist()
        shown |= {(i, i + n + 1) for i, n in favoured if n or opinions.shape.longest}
    labels: dict[tuple[int, int], list[str]] = {}
    for node, start, end in list(chosen.tree.spans())[:-1]:
        labels.setdefault((start, end), []).insert(0, node.label)
    for start, end in sorted(shown, key=lambda span: (span[0], -span[1])):
        # A modality may join several leaves into one token.
        text = wording.place({unit if len(leaves) == opinions.size else "token": (start + 1, end)})
        if len(leaves) == opinions.size:
            names = " ".join(labels.get((start, end), ()))
            text = f"{names and f'{names} over '}{text}: {shortened(leaves[start:end])}"
        of_cues, of_fragments = (
            None if table is None else float(table[start, end - start - 1])
            for table in (cues, fragments)
        )
        combined = float(chosen.consensus.spans[start, end - start - 1])
        yield SpanOpinion(text, start, end, (start, end) in taken, of_cues, of_fragments, combined)
