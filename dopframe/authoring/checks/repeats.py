"""That results repeat: after training again, and after saving and loading."""

from __future__ import annotations

from collections.abc import Callable

from dopframe.authoring.checks.outcomes import Outcome, difference, outcome
from dopframe.authoring.checks.second_process import Repetition
from dopframe.authoring.checks.specimen import Broken, Specimen
from dopframe.explaining.wording import counted
from dopframe.model.loading import load


def results_repeat(specimen: Specimen) -> str:
    if specimen.given is None:
        first, second = (
            [(e.id, e.tree) for e in read] for read in (specimen.corpus, specimen.read())
        )
        if first != second:
            raise Broken(f"{specimen.modality.train} gave other entries when it was read again")
    _require_same(specimen, specimen.outcomes(specimen.train()), "after training again")
    return _in_a_second_process(specimen, lambda other: other.retrained, "after training")


def saved_model_agrees(specimen: Specimen) -> str:
    hint = "; state and restore must carry all that fit learns"
    _require_same(
        specimen, specimen.outcomes(load(specimen.model_file)), "after saving and loading", hint
    )
    return _in_a_second_process(specimen, lambda other: other.loaded, "after loading", hint)


def _in_a_second_process(
    specimen: Specimen,
    choose: Callable[[Repetition], list[Outcome] | str],
    when: str,
    hint: str = "",
) -> str:
    same = f"the same results for {counted(len(specimen.probes), 'input')}"
    if isinstance(specimen.elsewhere, str):
        return f"{same}; in this process only, as {specimen.elsewhere}"
    if isinstance(found := choose(specimen.elsewhere), str):
        raise Broken(f"{when} in a second process: {found}{hint}")
    _require_same(specimen, found, f"{when} in a second process, with another hash seed", hint)
    return f"{same}, also in a second process"


def _require_same(specimen: Specimen, found: list[Outcome], when: str, hint: str = "") -> None:
    for entry, analysis, again in zip(specimen.probes, specimen.analyses, found, strict=True):
        if change := difference(outcome(analysis), again):
            raise Broken(f"{entry.id}, {when}: {change}{hint}")
