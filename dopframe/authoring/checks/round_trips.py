"""That a tree survives being written and read, and being encoded and decoded."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dopframe.authoring.outcomes import contrast, scores_in_full
from dopframe.authoring.trial import Broken, Trial
from dopframe.errors import InputError
from dopframe.example import Example
from dopframe.explaining.wording import counted
from dopframe.reading import read_corpus
from dopframe.writing import write

#: The share of trees in which an encoding may lose something.
_MOST_LOST = 0.1


def written_trees_read_back(trial: Trial) -> str:
    """In the formats of `parse`, whose output `eval` must read. Others may be for display only."""
    formats = dict.fromkeys([trial.modality.text_format, "json"])
    respelt = 0
    for format in formats:
        try:
            found = read_corpus(trial.modality, written(trial, trial.sample, format))
        except InputError as error:
            place = f" (line {error.line})" if error.line else ""
            raise Broken(
                f"what is written as {format} cannot be read{place}: {error.cause}"
            ) from None
        if len(found) != len(trial.sample):
            raise Broken(f"{len(trial.sample)} entries written as {format} became {len(found)}")
        for entry, result in zip(trial.sample, found, strict=True):
            if not _is_equivalent(trial, entry, result):
                change = contrast(entry.tree, result.tree)
                raise Broken(f"{entry.id}, written as {format} and read: {change}")
            respelt += entry.tree != result.tree
    return f"{counted(len(trial.sample), 'tree')} as {' and '.join(formats)}{_note(respelt)}"


def encoded_trees_decode(trial: Trial) -> str:
    """An encoding may give up a rare distinction, as melody's does that of a phrase which starts
    between two rests. Even then, `decode` must give one of the trees that have that encoding."""
    representation = trial.model._representation
    respelt, losses = 0, []
    for entry in trial.training:
        encoded = representation.encode(entry)
        result = replace(entry, tree=representation.decode(encoded, entry.input))
        if _is_equivalent(trial, entry, result):
            respelt += entry.tree != result.tree
            continue
        losses.append(f"{entry.id}, encoded and decoded: {contrast(entry.tree, result.tree)}")
        if not _is_comparable(trial, entry, result) or representation.encode(result) != encoded:
            raise Broken(losses[-1])
    total = len(trial.training)
    lost = f"the encoding loses a distinction in {len(losses)} of {counted(total, 'tree')}"
    if len(losses) > min(math.ceil(_MOST_LOST * total), total - 1):
        raise Broken(f"{lost}; {losses[0]}")
    return (f"{lost}, which is tolerated" if losses else counted(total, "tree")) + _note(respelt)


def written(trial: Trial, examples: Sequence[Example], format: str) -> Path:
    """A scratch file, so that it is read by the same path as a user's."""
    path = trial.folder / f"written.{format}"
    pieces = write(trial.modality, examples, format)
    path.write_bytes(b"".join(one.encode() if isinstance(one, str) else one for one in pieces))
    return path


def _is_equivalent(trial: Trial, entry: Example, result: Example) -> bool:
    """Equal, or only in another spelling, such as that of an equivalent equation."""
    return entry.tree == result.tree or (
        _is_comparable(trial, entry, result) and scores_in_full(trial.modality, entry, result)
    )


def _is_comparable(trial: Trial, entry: Example, result: Example) -> bool:
    """Whether the modality takes both for trees of one input."""
    try:
        trial.modality.match(entry, result)
    except InputError:
        return False
    return True


def _note(respelt: int) -> str:
    return f"; {respelt} respelt, in nothing that the modality scores" if respelt else ""
