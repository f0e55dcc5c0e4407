"""Opening a model: from a file, or from the cache of the modalities' default models."""

from __future__ import annotations

import logging
import os
from contextlib import suppress

from dopframe.contract.options import Options
from dopframe.model.model import Model
from dopframe.model.parts import open_parts
from dopframe.model.reading import read_corpus
from dopframe.model.training import train
from dopframe.registry.components import choose_components
from dopframe.registry.manager import find_modality, registry
from dopframe.registry.provenance import source_files
from dopframe.support.errors import ModelError
from dopframe.support.storage import cache_dir, fingerprint

log = logging.getLogger("dopframe")


def load(model: str | os.PathLike[str]) -> Model:
    """Open a model file. A modality's name gives its default model, trained once and cached."""
    if isinstance(model, str) and not os.path.isfile(model):
        if registry().owner("modality", model):
            return _default_model(model)
        if not os.path.exists(model):
            known = ", ".join(registry().offers("modality"))
            raise ModelError(f"{model}: no such model file or modality; the modalities are {known}")
    return Model(open_parts(model))


def _default_model(modality: str) -> Model:
    path = cache_dir() / "models" / f"{modality}-{_recipe(modality)}.dop"
    with suppress(ModelError):
        return load(path)
    log.info("training the default %s model, once", modality)
    model = train(modality)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        model.save(path)
    except (OSError, ModelError) as error:
        log.warning("the default %s model could not be cached: %s", modality, error)
    return model


def _recipe(modality: str) -> str:
    """A digest of all that a default model depends on, so that a stale one is never used."""
    suppliers = choose_components(modality, Options()).suppliers
    names = {registry().owner("modality", modality) or ""}.union(*suppliers.values())
    files = {file for name in names for file in source_files(registry().implementation(name))}
    corpus = find_modality(modality).train
    trees = [str(example.tree) for example in read_corpus(modality, corpus or [])]
    return fingerprint(files, suppliers, trees)
