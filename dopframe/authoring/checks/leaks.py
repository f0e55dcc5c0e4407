"""That an input tells the parser nothing of its tree, which would inflate every score."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from dataclasses import replace
from types import FunctionType, ModuleType
from typing import Any

from dopframe.authoring.checks.outcomes import difference, outcome
from dopframe.authoring.checks.round_trips import written
from dopframe.authoring.checks.specimen import Broken, Specimen
from dopframe.explaining.wording import counted
from dopframe.model.reading import read_corpus, read_inputs
from dopframe.support.errors import InputError
from dopframe.trees.example import Example
from dopframe.trees.tree import Tree


def inputs_hold_no_trace(specimen: Specimen) -> str:
    """An entry's input must not hold its tree, and must parse the same when it is read without
    that tree: from the format "input", or from a file that gives it another tree."""
    for entry in specimen.sample:
        if entry.tree and _holds(entry.input, entry.tree):
            raise Broken(f"the input of {entry.id} holds its tree")
    ways: dict[str, None] = {}
    for entry, analysis in zip(specimen.probes, specimen.analyses, strict=True):
        for way, own, input in _read_again(specimen, entry, analysis):
            ways[way] = None
            if _same_query(specimen, own, input):
                continue
            expected = analysis if own is entry.input else specimen.parse(own)
            if change := difference(outcome(expected), outcome(specimen.parse(input))):
                raise Broken(f"{entry.id} parses differently when read {way}: {change}")
    searched = f"no tree in {counted(len(specimen.sample), 'input')}"
    if not ways:
        return f"{searched}; without the format input, none could be read apart from its tree"
    return f"{searched}; results hold when read {' or '.join(ways)}"


def _holds(input: Any, tree: Tree) -> bool:
    """Whether the tree, or its brackets, can be reached from the input."""
    text = str(tree)
    pending, seen = [input], set()
    while pending:
        value = pending.pop()
        # Code leads to everything that the process has.
        if id(value) in seen or isinstance(value, type | ModuleType | FunctionType):
            continue
        seen.add(id(value))
        if (isinstance(value, Tree) and value == tree) or (
            isinstance(value, str) and text in value
        ):
            return True
        pending += gc.get_referents(value)
    return False


def _read_again(
    specimen: Specimen, entry: Example, analysis: Example
) -> Iterator[tuple[str, Any, Any]]:
    """Each way, with the entry's input, and what that became."""
    modality = specimen.modality
    if "input" in modality.formats:
        try:
            found = read_inputs(modality, written(specimen, [entry], "input"))
        except InputError as error:
            raise Broken(f"{entry.id}, written as input, cannot be read: {error.cause}") from None
        if len(found) != 1:
            raise Broken(f"{entry.id}, written as input, became {counted(len(found), 'input')}")
        yield "without a tree", entry.input, found[0].input
    for tree in analysis.tree, modality.fallback(entry.input):
        if tree is not None and tree != entry.tree:
            try:
                # Both go through the format, which need not hold all of an input.
                own, found = (
                    read_corpus(modality, written(specimen, [one], modality.text_format))
                    for one in (entry, replace(entry, tree=tree))
                )
            except InputError:
                # A fallback need not be a sound entry, and write-read reports a faulty reader.
                continue
            yield from (
                ("with another tree", a.input, b.input)
                for a, b in zip(own[:1], found, strict=False)
            )
            return


def _same_query(specimen: Specimen, one: Any, other: Any) -> bool:
    query = specimen.model._representation.query
    # Arrays compare element by element, and so are left to the parser.
    return (query(one) == query(other)) is True
