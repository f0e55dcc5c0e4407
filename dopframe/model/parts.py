"""What a model is made of, and its way to a file and back."""

from __future__ import annotations

import os
from dataclasses import asdict
from typing import TYPE_CHECKING, NamedTuple

from dopframe.contract.modality import Modality
from dopframe.contract.options import Options
from dopframe.contract.protocols import Combination
from dopframe.contract.representation import Representation
from dopframe.fragments.table import Fragments
from dopframe.model.modelfile import DAMAGE, Stored, Tables, damaged, read_model, write_model
from dopframe.probability.weights import Weights
from dopframe.registry.components import NEEDED_TO_PARSE, Suppliers, ask, require_plugins, restored
from dopframe.registry.manager import find_modality, registry
from dopframe.support.errors import ModelError

if TYPE_CHECKING:
    from dopframe.cues.scorer import Scorer
    from dopframe.cues.skeletons import Shape


class Parts(NamedTuple):
    modality: Modality
    options: Options
    suppliers: Suppliers
    representation: Representation
    fragments: Fragments
    weights: Weights
    combination: Combination
    #: The same trees in other encodings.
    views: tuple[Parts, ...] = ()
    #: Only with views or cues.
    shape: Shape | None = None
    scorer: Scorer | None = None


def open_parts(path: str | os.PathLike[str]) -> Parts:
    stored = read_model(path)
    try:
        return _assemble(stored)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
    except DAMAGE as error:
        raise damaged(path, error) from None


def _assemble(stored: Stored) -> Parts:
    """Ask the very plugins that the model was trained with, whatever else is installed now."""
    require_plugins(stored.suppliers, NEEDED_TO_PARSE)
    if not registry().owner("modality", stored.modality):
        raise ModelError(f"needs a plugin that supplies the modality {stored.modality!r}")
    options = Options(**stored.options)
    representation, combination = (
        ask(hook, stored.modality, options, stored.suppliers[hook])[0] for hook in NEEDED_TO_PARSE
    )
    representation = restored(representation, stored.tables.representation)

    def parts(representation: Representation, tables: Tables) -> Parts:
        own = representation, tables.fragments, tables.weights, combination
        return Parts(find_modality(stored.modality), options, stored.suppliers, *own)

    pairs = zip(representation.views() if stored.views else (), stored.views, strict=True)
    views = tuple(parts(restored(view, own.representation), own) for view, own in pairs)
    whole = parts(representation, stored.tables)._replace(views=views)
    if not (views or options.cues):
        return whole
    from dopframe.cues.skeletons import Shape

    shape = Shape.restored(stored.shape)
    if not options.cues:
        return whole._replace(shape=shape)
    from dopframe.cues.scorer import Scorer

    return whole._replace(shape=shape, scorer=Scorer.restored(stored.cues, len(shape.chains)))


def save_parts(parts: Parts, path: str | os.PathLike[str]) -> None:
    tables, *views = (
        Tables(one.representation.state(), one.fragments, one.weights)
        for one in (parts, *parts.views)
    )
    stored = Stored(
        parts.modality.name,
        asdict(parts.options),
        parts.suppliers,
        tables,
        views,
        asdict(parts.shape) if parts.shape else {},
        parts.scorer.state() if parts.scorer else {},
    )
    write_model(path, stored)
