"""Writing examples and analyses, as JSON lines or in a modality's own formats."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import Any

from dopframe.contract.analysis import Analysis
from dopframe.contract.generated import Generated
from dopframe.contract.modality import Modality
from dopframe.registry.manager import find_modality
from dopframe.support.errors import unknown
from dopframe.trees.example import Example


def write(
    modality: str | Modality, examples: Iterable[Example], format: str = "text", **settings: Any
) -> Iterator[str | bytes]:
    """Yield the pieces of a file: "json", "text", or one of the modality's `formats`.

    Only binary formats yield bytes. In JSON an analysis holds its alternatives; in other formats
    they follow it. Other keywords are the modality's flags.
    """
    kind = find_modality(modality, **settings)
    if format == "json":
        return (json_line(as_record(kind, example)) for example in examples)
    if format != "text" and format not in kind.formats:
        raise unknown(f"{kind.name} format", format, ["json", "text", *kind.formats])
    return kind.write(
        _with_alternatives(examples), kind.text_format if format == "text" else format
    )


def json_line(record: object) -> str:
    return json.dumps(record, allow_nan=False) + "\n"


def _with_alternatives(examples: Iterable[Example]) -> Iterator[Example]:
    for example in examples:
        yield example
        if isinstance(example, Analysis):
            yield from example.alternatives


def as_record(modality: Modality, example: Example) -> dict[str, Any]:
    record: dict[str, Any] = {"id": example.id, "tree": str(example.tree) if example.tree else None}
    if isinstance(example, Analysis):
        record |= {
            "parsed": example.parsed,
            "reason": example.reason,
            "log_probability": example.log_probability,
            "shortest": example.shortest,
            "pruned": example.pruned,
            "cut_off": example.cut_off,
            "input_log_probability": example.input_log_probability,
            "conditional_probability": example.conditional_probability,
            **example.figures,
        }
        if example.alternatives:
            record["alternatives"] = [as_record(modality, other) for other in example.alternatives]
    if isinstance(example, Generated):
        record["input"] = _input_text(modality, example)
        record["fragments"] = list(map(str, example.fragments))
    return record if example.input is None else {**record, **modality.record(example)}


def _input_text(modality: Modality, example: Example) -> str:
    """As `parse` would read it; the leaves, where the modality has no such text."""
    pieces = list(modality.write([example], "input")) if "input" in modality.formats else []
    if pieces and all(isinstance(piece, str) for piece in pieces):
        return "".join(map(str, pieces)).strip()
    return " ".join(example.tree.leaves() if example.tree else ())
