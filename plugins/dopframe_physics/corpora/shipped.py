"""The corpora that ship, by name."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from hashlib import sha256
from importlib import resources

from dopframe import Corpus, Example, InputError, Source

FIELDS = ("mechanics", "fluids", "heat", "waves", "electricity", "modern")
_TEXTBOOK = [f"textbook-{field}" for field in FIELDS]
_CREDIT = "model-labelled from the worked examples of OpenStax College Physics 2e (CC BY 4.0)"


def _load(files: Sequence[str], split: str | None) -> Iterator[Example]:
    from dopframe_physics.formats.reading import read_corpus

    for name in files:
        file = resources.files("dopframe_physics.corpora") / f"{name}.toml"
        # The tests check the textbook's steps, which takes many seconds.
        for entry in read_corpus(Source(file.name, file.read_bytes()), name in _TEXTBOOK):
            if isinstance(entry, InputError):
                raise entry
            if split in (None, _split_of(entry.id)):
                yield entry


def _split_of(name: str) -> str:
    """By the example's number in the book, with which its name starts."""
    return "train" if int(sha256(name.split()[0].encode()).hexdigest(), 16) % 5 else "test"


def _corpus(name: str, description: str, files: Sequence[str], split: str | None = None) -> Corpus:
    return Corpus(name, "physics", description, partial(_load, files, split))


CORPORA = [
    _corpus(
        "physics:train",
        "33 model-labelled derivations from classical and fluid mechanics",
        ["physics-train"],
    ),
    _corpus(
        "physics:test",
        "24 model-labelled problems; no replication of the chapter's study of students",
        ["physics-test"],
    ),
    _corpus("physics-textbook", f"167 derivations {_CREDIT}", _TEXTBOOK),
    _corpus("physics-textbook:train", f"141 derivations {_CREDIT}", _TEXTBOOK, "train"),
    _corpus("physics-textbook:test", f"26 derivations {_CREDIT}", _TEXTBOOK, "test"),
]
