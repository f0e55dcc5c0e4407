"""What a model is made of, and putting that together again from its file."""

from __future__ import annotations

import os
from typing import NamedTuple

from dopframe.contract.modality import Modality
from dopframe.contract.options import Options
from dopframe.contract.protocols import Combination
from dopframe.contract.representation import Representation
from dopframe.fragments.table import Fragments
from dopframe.model.modelfile import DAMAGE, Stored, damaged, read_model
from dopframe.probability.weights import Weights
from dopframe.registry.components import NEEDED_TO_PARSE, Suppliers, ask, require_plugins
from dopframe.registry.manager import find_modality, registry
from dopframe.support.errors import ModelError


class Parts(NamedTuple):
    modality: Modality
    options: Options
    suppliers: Suppliers
    representation: Representation
    fragments: Fragments
    weights: Weights
    combination: Combination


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
    representation.restore(stored.representation)
    return Parts(
        find_modality(stored.modality),
        options,
        stored.suppliers,
        representation,
        stored.fragments,
        stored.weights,
        combination,
    )
