"""The corpora that a grid names."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from dopframe.experiments.flags import describe_flags
from dopframe.experiments.settings import BadSetting, listed
from dopframe.model.reading import is_name, named_corpus


@dataclass(frozen=True)
class Corpora:
    """What to train and test on, as `read_corpus` takes it. None is the modality's default."""

    train: Any = None
    test: Any = None
    #: The modality's flags for one part alone.
    train_flags: Mapping[str, Any] = field(default_factory=dict)
    test_flags: Mapping[str, Any] = field(default_factory=dict)


def read_corpora(settings: Mapping[str, Any]) -> tuple[Corpora, ...]:
    if "corpus" not in settings:
        return (Corpora(settings.get("train"), settings.get("test")),)
    if "train" in settings or "test" in settings:
        raise BadSetting("give either corpus, or train and test", "corpus")
    tables = listed(settings["corpus"])
    if not tables or not all(isinstance(table, Mapping) and table for table in tables):
        raise BadSetting('corpus takes tables such as {train = "a", test = "b"}', "corpus")
    keys = [member.name for member in fields(Corpora)]
    if unknown := [key for table in tables for key in table if key not in keys]:
        raise BadSetting(f"corpus takes tables of {', '.join(keys)}, not {unknown[0]!r}", "corpus")
    return tuple(Corpora(**table) for table in tables)


def check_distinct(corpora: tuple[Corpora, ...]) -> None:
    names = [
        [part is not None and corpus_name(part) for part in (one.train, one.test)]
        + [describe_flags(flags) for flags in (one.train_flags, one.test_flags)]
        for one in corpora
    ]
    if len(set(map(tuple, names))) < len(corpora):
        raise BadSetting("two of the corpora have the same name", "corpus")


def corpus_name(corpus: Any) -> str:
    parts = corpus if type(corpus) in (list, tuple) else [corpus]
    if parts and all(map(is_name, parts)):
        return ", ".join(map(os.fspath, parts))
    return "given examples"


def beside(folder: Path, corpus: Any) -> Any:
    """A corpus as a file in `folder` means it: relative paths start there."""
    if isinstance(corpus, list):
        return [beside(folder, part) for part in corpus]
    is_path = isinstance(corpus, str) and corpus != "-" and not named_corpus(corpus)
    return os.fspath(folder / corpus) if is_path else corpus
