"""The CRAFT treebank, as it is at one fixed commit."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from importlib.resources import files

from dopframe import Download, Source

SPLITS = ("train", "dev", "test")
_HOME = (
    "https://raw.githubusercontent.com/UCDenver-ccp/CRAFT/"
    "2abe82b8bb8089448b84937d5f61d8c218011322/structural-annotation/treebank/penn"
)


@cache
def checksums() -> dict[str, dict[str, str]]:
    """For each split, its files with their SHA-256."""
    splits: dict[str, dict[str, str]] = {split: {} for split in SPLITS}
    for line in files("dopframe_syntax.corpora").joinpath("craft.sha256").read_text().splitlines():
        digest, path = line.split()
        split, name = path.split("/")
        splits[split][name] = digest
    return splits


def _download() -> Download:
    digests = {name: digest for split in checksums().values() for name, digest in split.items()}
    return Download("craft", _HOME, digests, checksums())


def is_fetched(split: str) -> bool:
    return _download().is_fetched(split)


def sources(split: str) -> Iterator[Source]:
    return _download().sources(split)


def fetch(origin: str | None) -> None:
    _download().fetch(origin)
