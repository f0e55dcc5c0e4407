"""That a modality works at all: its hooks answer, and it reads, scores, trains and parses."""

from __future__ import annotations

from dataclasses import replace

from dopframe.authoring.checks.outcomes import scores_in_full
from dopframe.authoring.checks.specimen import Broken, NotApplicable, Specimen
from dopframe.contract.options import Options
from dopframe.contract.representation import Representation
from dopframe.explaining.wording import counted
from dopframe.model.reading import read_corpus
from dopframe.registry.components import choose_components
from dopframe.support.errors import InputError


def hooks_answer(specimen: Specimen) -> str:
    first, second = (
        choose_components(specimen.modality.name, Options(**specimen.options)) for _ in range(2)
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


def corpus_reads(specimen: Specimen) -> str:
    modality = specimen.modality
    if specimen.given is None:
        if modality.train is None:
            raise NotApplicable(f"there is no default corpus; check {modality.name} with --corpus")
        if not specimen.corpus:
            raise Broken(f"{modality.train} has no trees")
        if modality.test and not read_corpus(modality, modality.test):
            raise Broken(f"{modality.test} is empty")
    name = modality.train if specimen.given is None else "the corpus"
    return (
        f"using {len(specimen.sample):,} of the {counted(len(specimen.corpus), 'tree')} of {name}"
    )


def trees_match_themselves(specimen: Specimen) -> str:
    modality = specimen.modality
    scored = [entry for entry in specimen.probes if modality.match(entry, entry)]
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


def model_trains(specimen: Specimen) -> str:
    fragments = specimen.model.fragments
    try:
        fragments.check()
    except ValueError as error:
        raise Broken(f"the fragment extraction gave {error}") from None
    held_out = len(specimen.sample) - len(specimen.training)
    return f"on {counted(len(fragments.roots), 'tree')}, with {held_out} held out"


def training_entries_parse(specimen: Specimen) -> str:
    for entry, analysis in zip(specimen.seen_probes, specimen.analyses, strict=False):
        if not analysis.parsed:
            raise Broken(
                f"{entry.id} was trained on, but its input has no analysis: {analysis.reason}; "
                "query must give the leaves that encode gives"
            )
        if specimen.model.score(entry).log_probability is None:
            raise Broken(f"{entry.id} was trained on, but its tree cannot be derived")
    for entry, analysis in zip(specimen.probes, specimen.analyses, strict=True):
        try:
            specimen.modality.match(entry, analysis)
        except InputError as error:
            raise Broken(f"the analysis of {entry.id} cannot be scored: {error.cause}") from None
    parsed = sum(analysis.parsed for analysis in specimen.analyses)
    return (
        f"{parsed} of {counted(len(specimen.probes), 'input')} analysed, all seen ones among them"
    )
