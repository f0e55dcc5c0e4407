"""One figure of a comparison."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from math import nan
from typing import Any

from dopframe.contract.options import Options
from dopframe.experiments.scores import Scores

NO_SCORES = Scores(nan, nan, nan, nan, 0)


@dataclass(frozen=True)
class Cell:
    """One figure of a comparison, with what it was measured on.

    `n_test` of the test corpus's `n_available` items were parsed. The next three counts say how
    many of those got no analysis, or one that rests on pruning or a cut-off candidate list.
    `seed` chose the sample and the folds. A cell that was refused or failed says why in `error`,
    and its scores are NaN.
    """

    modality: str
    max_depth: int | None
    objective: str
    scores: Scores
    measure: str
    representation: str
    estimator: str
    train: str
    test: str
    data: str
    n_train: int
    n_test: int
    n_available: int
    seed: int
    n_unparsed: int
    n_pruned: int
    n_cut_off: int
    #: That of its grid.
    title: str = ""
    #: As they were asked for, so the estimator may be None.
    options: Options = field(default_factory=Options)
    prune: bool = True
    max_length: int | None = None
    folds: int | None = None
    error: str | None = None
    #: The 95% bootstrap interval of F1, and F1 in each fold.
    f1_low: float | None = None
    f1_high: float | None = None
    fold_f1: tuple[float, ...] = ()
    #: F1 less that of the cell which differs only in having `baseline` on the axis `against`.
    against: str | None = None
    baseline: str | None = None
    difference: float | None = None
    difference_low: float | None = None
    difference_high: float | None = None
    #: The paired t-test of that difference over the folds.
    t: float | None = None
    p: float | None = None
    leave_out: bool = False
    #: The modality's flags, and those that hold over them for one part of the corpus.
    flags: Mapping[str, Any] = field(default_factory=dict)
    train_flags: Mapping[str, Any] = field(default_factory=dict)
    test_flags: Mapping[str, Any] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        """The flat object that `--format json` prints."""
        record = {member.name: getattr(self, member.name) for member in fields(self)}
        record["fold_f1"] = list(self.fold_f1)
        scores = self.scores.as_dict()
        record |= dict.fromkeys(scores) if self.error else scores
        options = asdict(self.options)
        options["training_seed"] = options.pop("seed")
        record |= {name: value for name, value in options.items() if name not in record}
        return {
            key: value for key, value in record.items() if key not in ("scores", "n", "options")
        }
