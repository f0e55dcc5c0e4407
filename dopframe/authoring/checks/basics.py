"""That a modality works at all: its hooks answer, and it reads, scores, trains and parses."""

from __future__ import annotations

from dataclasses import replace

from dopframe.authoring.outcomes import scores_in_full
from dopframe.authoring.trial import Broken, NotApplicable, Trial
from dopframe.components import choose_components
from dopframe.errors import InputError
from dopframe.explaining.wording import counted
from dopframe.options import Options
from dopframe.reading import read_corpus
from dopframe.representation import Representation


def hooks_answer(trial: Trial) -> str:
    first, second = (
        choose_components(trial.modality.name, Options(**trial.options)) for _ in range(2)
    )
    # One that learns nothing can be shared without harm.
    representation = first.representation
    learns = type(representation).fit is not Representation.fit
    if representation is second.representation and learns:
        raise Broken(
            "dop_representation gave the same object twice, so training one model would change "
            "another; return a new one each time"
        )
    names = dict.fromkeys(name for names in first.suppliers.values() for name in names)
    return f"the four components come from {', '.join(names)}"


def corpus_reads(trial: Trial) -> str:
    modality = trial.modality
    if trial.given is None:
        if modality.train is None:
            raise NotApplicable(f"there is no default corpus; check {modality.name} with --corpus")
        if not trial.corpus:
            raise Broken(f"{modality.train} has no trees")
        if modality.test and not read_corpus(modality, modality.test):
            raise Broken(f"{modality.test} is empty")
    name = modality.train if trial.given is None else "the corpus"
    return f"using {len(trial.sample):,} of the {counted(len(trial.corpus), 'tree')} of {name}"


def trees_match_themselves(trial: Trial) -> str:
    modality = trial.modality
    scored = [entry for entry in trial.probes if modality.match(entry, entry)]
    if not scored:
        raise Broken("match gives no measure for any tree")
    for entry in scored:
        if not scores_in_full(modality, entry, entry):
            raise Broken(f"{entry.id} does not match itself: {dict(modality.match(entry, entry))}")
        # `compare` passes this for an input without analysis.
        blank = replace(entry, tree=None)
        if any(match.matched for match in modality.match(entry, blank).values()):
            raise Broken(f"{entry.id} is matched by a prediction that has no tree")
    return f"{counted(len(scored), 'tree')}, each against itself and against no tree"


def model_trains(trial: Trial) -> str:
    fragments = trial.model.fragments
    try:
        fragments.check()
    except ValueError as error:
        raise Broken(f"the fragment extraction gave {error}") from None
    held_out = len(trial.sample) - len(trial.training)
    return f"on {counted(len(fragments.roots), 'tree')}, with {held_out} held out"


def training_entries_parse(trial: Trial) -> str:
    for entry, analysis in zip(trial.seen_probes, trial.analyses, strict=False):
        if not analysis.parsed:
            raise Broken(
                f"{entry.id} was trained on, but its input has no analysis: {analysis.reason}; "
                "query must give the leaves that encode gives"
            )
        if trial.model.score(entry).log_probability is None:
            raise Broken(f"{entry.id} was trained on, but its tree cannot be derived")
    for entry, analysis in zip(trial.probes, trial.analyses, strict=True):
        try:
            trial.modality.match(entry, analysis)
        except InputError as error:
            raise Broken(f"the analysis of {entry.id} cannot be scored: {error.cause}") from None
    parsed = sum(analysis.parsed for analysis in trial.analyses)
    return f"{parsed} of {counted(len(trial.probes), 'input')} analysed, all seen ones among them"
