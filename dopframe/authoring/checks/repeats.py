"""That results repeat: after training again, and after saving and loading."""

from __future__ import annotations

from collections.abc import Callable

from dopframe.authoring.outcomes import Outcome, difference, outcome
from dopframe.authoring.second_process import Repetition
from dopframe.authoring.trial import Broken, Trial
from dopframe.explaining.wording import counted
from dopframe.loading import load


def results_repeat(trial: Trial) -> str:
    if trial.given is None:
        first, second = ([(e.id, e.tree) for e in read] for read in (trial.corpus, trial.read()))
        if first != second:
            raise Broken(f"{trial.modality.train} gave other entries when it was read again")
    _require_same(trial, trial.outcomes(trial.train()), "after training again")
    return _in_a_second_process(trial, lambda other: other.retrained, "after training")


def saved_model_agrees(trial: Trial) -> str:
    hint = "; state and restore must carry all that fit learns"
    _require_same(trial, trial.outcomes(load(trial.model_file)), "after saving and loading", hint)
    return _in_a_second_process(trial, lambda other: other.loaded, "after loading", hint)


def _in_a_second_process(
    trial: Trial, choose: Callable[[Repetition], list[Outcome] | str], when: str, hint: str = ""
) -> str:
    same = f"the same results for {counted(len(trial.probes), 'input')}"
    if isinstance(trial.elsewhere, str):
        return f"{same}; in this process only, as {trial.elsewhere}"
    if isinstance(found := choose(trial.elsewhere), str):
        raise Broken(f"{when} in a second process: {found}{hint}")
    _require_same(trial, found, f"{when} in a second process, with another hash seed", hint)
    return f"{same}, also in a second process"


def _require_same(trial: Trial, found: list[Outcome], when: str, hint: str = "") -> None:
    for entry, analysis, again in zip(trial.probes, trial.analyses, found, strict=True):
        if change := difference(outcome(analysis), again):
            raise Broken(f"{entry.id}, {when}: {change}{hint}")
