"""That a tree survives being written and read, and being encoded and decoded."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dopframe.authoring.checks.outcomes import contrast, scores_in_full
from dopframe.authoring.checks.specimen import Broken, Specimen
from dopframe.explaining.wording import counted
from dopframe.model.reading import read_corpus
from dopframe.model.writing import write
from dopframe.support.errors import InputError
from dopframe.trees.example import Example

#: The share of trees in which an encoding may lose something.
_MOST_LOST = 0.1


def written_trees_read_back(specimen: Specimen) -> str:
    """In the formats of `parse`, whose output `eval` must read. Others may be for display only."""
    formats = dict.fromkeys([specimen.modality.text_format, "json"])
    respelt = 0
    for format in formats:
        try:
            found = read_corpus(specimen.modality, written(specimen, specimen.sample, format))
        except InputError as error:
            place = f" (line {error.line})" if error.line else ""
            raise Broken(
                f"what is written as {format} cannot be read{place}: {error.cause}"
            ) from None
        if len(found) != len(specimen.sample):
            raise Broken(f"{len(specimen.sample)} entries written as {format} became {len(found)}")
        for entry, result in zip(specimen.sample, found, strict=True):
            if not _is_equivalent(specimen, entry, result):
                change = contrast(entry.tree, result.tree)
                raise Broken(f"{entry.id}, written as {format} and read: {change}")
            respelt += entry.tree != result.tree
    return f"{counted(len(specimen.sample), 'tree')} as {' and '.join(formats)}{_note(respelt)}"


def encoded_trees_decode(specimen: Specimen) -> str:
    """An encoding may give up a rare distinction, as melody's does that of a phrase which starts
    between two rests. Even then, `decode` must give one of the trees that have that encoding."""
    representation = specimen.model._representation
    respelt, losses = 0, []
    for entry in specimen.training:
        encoded = representation.encode(entry)
        result = replace(entry, tree=representation.decode(encoded, entry.input))
        if _is_equivalent(specimen, entry, result):
            respelt += entry.tree != result.tree
            continue
        losses.append(f"{entry.id}, encoded and decoded: {contrast(entry.tree, result.tree)}")
        if not _is_comparable(specimen, entry, result) or representation.encode(result) != encoded:
            raise Broken(losses[-1])
    total = len(specimen.training)
    lost = f"the encoding loses a distinction in {len(losses)} of {counted(total, 'tree')}"
    if len(losses) > min(math.ceil(_MOST_LOST * total), total - 1):
        raise Broken(f"{lost}; {losses[0]}")
    return (f"{lost}, which is tolerated" if losses else counted(total, "tree")) + _note(respelt)


def written(specimen: Specimen, examples: Sequence[Example], format: str) -> Path:
    """A scratch file, so that it is read by the same path as a user's."""
    path = specimen.folder / f"written.{format}"
    pieces = write(specimen.modality, examples, format)
    path.write_bytes(b"".join(one.encode() if isinstance(one, str) else one for one in pieces))
    return path


def _is_equivalent(specimen: Specimen, entry: Example, result: Example) -> bool:
    """Equal, or only in another spelling, such as that of an equivalent equation."""
    return entry.tree == result.tree or (
        _is_comparable(specimen, entry, result) and scores_in_full(specimen.modality, entry, result)
    )


def _is_comparable(specimen: Specimen, entry: Example, result: Example) -> bool:
    """Whether the modality takes both for trees of one input."""
    try:
        specimen.modality.match(entry, result)
    except InputError:
        return False
    return True


def _note(respelt: int) -> str:
    return f"; {respelt} respelt, in nothing that the modality scores" if respelt else ""
