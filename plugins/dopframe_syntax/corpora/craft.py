"""Fetching the CRAFT treebank from one fixed commit, with every file's checksum checked."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path

from dopframe import InputError, Source, atomic_write, cache_dir

log = logging.getLogger("dopframe.syntax")

SPLITS = ("train", "dev", "test")
_HOME = (
    "https://raw.githubusercontent.com/UCDenver-ccp/CRAFT/"
    "2abe82b8bb8089448b84937d5f61d8c218011322/structural-annotation/treebank/penn"
)
_TIMEOUT = 60


@cache
def checksums() -> dict[str, dict[str, str]]:
    """For each split, its files with their SHA-256."""
    splits: dict[str, dict[str, str]] = {split: {} for split in SPLITS}
    for line in files("dopframe_syntax.corpora").joinpath("craft.sha256").read_text().splitlines():
        digest, path = line.split()
        split, name = path.split("/")
        splits[split][name] = digest
    return splits


def _folder() -> Path:
    return cache_dir() / "corpora" / "craft"


def _has_digest(data: bytes, digest: str) -> bool:
    return hashlib.sha256(data).hexdigest() == digest


def is_fetched(split: str) -> bool:
    return all((_folder() / name).is_file() for name in checksums()[split])


def sources(split: str) -> Iterator[Source]:
    if not is_fetched(split):
        raise InputError("not fetched yet; run `dopframe corpora fetch craft`", f"craft:{split}")
    for name, digest in checksums()[split].items():
        source = Source.open(_folder() / name)
        if not _has_digest(source.data, digest):
            raise InputError("damaged; run `dopframe corpora fetch craft` again", source.name)
        yield source


def fetch(origin: str | None) -> None:
    """From GitHub, another URL or a folder. Files already there and whole are kept."""
    try:
        _folder().mkdir(parents=True, exist_ok=True)
        if origin is None or origin.startswith(("http://", "https://")):
            _download(origin or _HOME)
        else:
            _copy(Path(origin))
    except OSError as error:
        raise InputError(f"CRAFT could not be stored: {error}", str(_folder())) from None
    ready = [f"craft:{split}" for split in SPLITS if is_fetched(split)]
    log.info("ready: %s", ", ".join(ready))


def _download(url: str) -> None:
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
    for split, digests in checksums().items():
        log.info("fetching the %d files of craft:%s", len(digests), split)
        for name, digest in digests.items():
            address = f"{url.rstrip('/')}/{name}"
            try:
                pooch.retrieve(address, f"sha256:{digest}", name, _folder(), downloader=downloader)
            except ValueError:
                raise InputError("the download does not match its checksum", address) from None
            except OSError as error:
                cause = f"the download failed ({type(error).__name__}); fetch again to resume"
                raise InputError(cause, address) from None


def _copy(folder: Path) -> None:
    """Take every split that the folder holds whole, at any depth."""
    found = {path.name: path for path in sorted(folder.rglob("*.tree"))}
    whole = [split for split, digests in checksums().items() if digests.keys() <= found.keys()]
    if not whole:
        raise InputError("holds no complete split of CRAFT's .tree files", str(folder))
    for split, digests in checksums().items():
        if split not in whole:
            missing = len(digests.keys() - found.keys())
            log.warning("%s lacks %d files of craft:%s, which is left out", folder, missing, split)
            continue
        for name, digest in digests.items():
            data = found[name].read_bytes()
            # Git on Windows may have changed the line ends.
            versions = (data, data.replace(b"\r\n", b"\n"))
            if not (matching := [version for version in versions if _has_digest(version, digest)]):
                raise InputError("does not match its checksum", str(found[name]))
            with atomic_write(_folder() / name) as file:
                file.write(matching[0])
