"""The corpora that have a name, and the selection of sentences from any corpus."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from importlib.resources import files

from dopframe import Corpus, Example, InputError, Source
from dopframe_syntax.corpora import craft
from dopframe_syntax.formats.treebank import read_treebank

_TRAVEL = "Travel enquiries, a small model-labelled treebank"
_CRAFT = "CRAFT treebank of biomedical articles, annotated at the University of Colorado, CC BY 3.0"


def _examples(source: Source) -> Iterator[Example]:
    for entry in read_treebank(source):
        if isinstance(entry, InputError):
            raise entry
        yield entry


def _travel(split: str) -> Iterator[Example]:
    name = f"travel-{split}.mrg"
    return _examples(Source(name, files("dopframe_syntax.corpora").joinpath(name).read_bytes()))


def _craft(split: str) -> Iterator[Example]:
    return (example for source in craft.sources(split) for example in _examples(source))


CORPORA = [
    Corpus(f"travel:{split}", "syntax", _TRAVEL, partial(_travel, split))
    for split in ("train", "test")
] + [
    Corpus(f"craft:{split}", "syntax", _CRAFT, partial(_craft, split), craft.fetch)
    for split in craft.SPLITS
]
