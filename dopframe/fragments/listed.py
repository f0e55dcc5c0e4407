"""An explicit list of fragments, for the sets that cannot be held implicitly."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dopframe.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FragmentList:
    """Each entry is one fragment, in the labels and words of the Fragments that it belongs to.

    Entry `e` has the label `label[e]` and the children
    `children[child_start[e]:child_start[e + 1]]`: earlier entries, or `~w` for the word `w`. The
    first entries, one for each label and in that order, have no children: they are open sites.

    `count[e]` is how often the corpus has the fragment. It is 0 for a site, and for an entry that
    is only a part of others and may not be used alone. Every fragment of depth 1 is listed.
    """

    label: Ints
    count: Floats
    child_start: Ints
    children: Ints

    def __len__(self) -> int:
        """The number of fragments that may be used."""
        return int(np.count_nonzero(self.count))

    def check(self, n_labels: int, n_words: int) -> None:
        """Raise ValueError unless the arrays fit together; kernels index them unchecked."""
        check_nodes(self.label, self.child_start, self.children, n_labels, n_words, n_labels)
        require(np.array_equal(self.label[:n_labels], np.arange(n_labels)), "sites")
        require(self.count.dtype == np.float64 and self.count.shape == self.label.shape, "counts")
        require(bool(np.all((self.count >= 0) & np.isfinite(self.count))), "counts")
        require(not self.count[:n_labels].any() and bool(self.count.any()), "counts")


def check_nodes(
    label: Ints, child_start: Ints, children: Ints, n_labels: int, n_words: int, n_sites: int = 0
) -> None:
    """Children must come before their parents, and only the first `n_sites` nodes have none."""
    arrays = label, child_start, children
    require(all(a.dtype == np.int32 and a.ndim == 1 and len(a) for a in arrays), "types")
    require(label.min() >= 0 and label.max() < n_labels, "labels")
    arity = np.diff(child_start)
    require(len(arity) == len(label) > n_sites and arity[n_sites:].min() > 0, "arities")
    require(not child_start[: n_sites + 1].any() and child_start[-1] == len(children), "arities")
    parents = np.repeat(np.arange(len(label), dtype=np.int32), arity)
    require(bool(np.all(children < parents)), "children")
    require(~children.min() < n_words, "words")


def require(condition: bool, what: str) -> None:
    if not condition:
        raise ValueError(f"inconsistent {what} in the table of fragments")
