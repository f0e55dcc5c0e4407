"""Doing a comparison's jobs, so that one that fails loses no other."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby

from dopframe.errors import DopframeError
from dopframe.experiments.bench import Bench, Outcome
from dopframe.experiments.plan import Job, Outcomes
from dopframe.progress import track


def run(jobs: Iterable[Job], threads: int, skip_bad: bool) -> Outcomes:
    outcomes: dict[Job, Outcome | DopframeError] = {}
    ordered = _in_order(jobs)
    for data, own in groupby(track(ordered, "Comparing", len(ordered)), lambda job: job[0]):
        bench = Bench(data.modality, data.examples, skip_bad, threads)
        for job in own:
            try:
                outcomes[job] = bench(job[1])
            except DopframeError as error:
                outcomes[job] = error.with_traceback(None)
            except Exception as error:
                outcomes[job] = DopframeError(f"{type(error).__name__}: {error}")
    return outcomes


def _in_order(jobs: Iterable[Job]) -> list[Job]:
    """Each job once, next to those that share its data, its training set and its model."""
    first_seen: dict[object, int] = {}

    def place(job: Job) -> list[int]:
        data, task = job
        shared = (data, task.split.train, task.options.representation, task.options)
        return [first_seen.setdefault(shared[:n], len(first_seen)) for n in range(1, 5)]

    return sorted(dict.fromkeys(jobs), key=place)
