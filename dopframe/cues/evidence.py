"""What the fragments say of an input's spans, over one view or several."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dopframe.contract.protocols import ANY_NODE
from dopframe.cues.skeletons import Shape
from dopframe.support.arrays import Floats, Longs
from dopframe.support.errors import PluginError

SpanPosteriors = Mapping[tuple[str, int, int], float]


class Evidence(NamedTuple):
    #: The probability that a span is a constituent, averaged over the views.
    spans: Floats
    #: Rows of a start, a width less one and a name; and that constituent's posterior.
    named: Longs
    posteriors: Floats

    @staticmethod
    def of(shape: Shape, size: int, views: Sequence[SpanPosteriors]) -> Evidence | None:
        """Names that the corpus's trees lack count only towards their span."""
        band, names = shape.band(size), shape.names
        spans, named, shares = np.zeros((size, band)), [], []
        for posteriors in views:
            rows = [
                (i, j - i - 1, names.get(name, -1), name == ANY_NODE) for name, i, j in posteriors
            ]
            start, less, name, is_any = np.array(rows, np.int64).reshape(-1, 4).T
            share = np.fromiter(posteriors.values(), np.float64, len(posteriors))
            if ((start < 0) | (less < 0) | (start + less >= size)).any():
                raise PluginError(
                    f"a constituent lies outside the {size} tokens of the modality's features; a "
                    "representation with other positions needs `span_posteriors`"
                )
            fits, total = less < band, np.zeros((size, band))
            counts = is_any == 1 if is_any.any() else (name < 0) | shape.span_names[name]
            np.add.at(total, (start[fits & counts], less[fits & counts]), share[fits & counts])
            if is_any.any() and band == size:
                total[0, -1] -= 1  # The root is no span of a skeleton.
            spans += np.clip(total, 0, 1) / len(views)
            if (is_named := fits & (name >= 0)).any():
                named.append(np.stack([start, less, name], 1)[is_named])
                shares.append(share[is_named])
        if not named:
            return Evidence(spans, np.zeros((0, 3), np.int64), np.zeros(0)) if views else None
        return Evidence(spans, np.vstack(named), np.concatenate(shares) / len(named))

    def names_at(self, places: Longs, n_names: int) -> Floats:
        """For rows of a kind, a start and an end, the posterior of each name."""
        (size, band), found = self.spans.shape, np.zeros((len(places), n_names))
        kind, start, end = places.T
        for own in (kind == one for one in np.unique(kind)):
            rows = np.flatnonzero(own & (end - start <= band))
            row_of = np.full((size, band), -1)
            row_of[start[rows], (end - start)[rows] - 1] = rows
            row = row_of[self.named[:, 0], self.named[:, 1]]
            np.add.at(found, (row[row >= 0], self.named[row >= 0, 2]), self.posteriors[row >= 0])
        return found
