"""Opening a model: from a file, or from the cache of the modalities' default models."""

from __future__ import annotations

import inspect
import logging
import os
import sys
from contextlib import suppress
from pathlib import Path

from dopframe.components import NEEDED_TO_PARSE, ask, choose_components, require_plugins
from dopframe.errors import ModelError
from dopframe.model import Model
from dopframe.modelfile import DAMAGE, Stored, damaged, read_model
from dopframe.options import Options
from dopframe.reading import read_corpus
from dopframe.registry import find_modality, registry
from dopframe.storage import cache_dir, fingerprint
from dopframe.training import train

log = logging.getLogger("dopframe")


def load(model: str | os.PathLike[str]) -> Model:
    """Open a model file. A modality's name gives its default model, trained once and cached."""
    if isinstance(model, str) and not os.path.isfile(model):
        if registry().owner("modality", model):
            return _default_model(model)
        if not os.path.exists(model):
            known = ", ".join(registry().offers("modality"))
            raise ModelError(f"{model}: no such model file or modality; the modalities are {known}")
    stored = read_model(model)
    try:
        return _assemble(stored)
    except ModelError as error:
        raise ModelError(f"{model}: {error}") from None
    except DAMAGE as error:
        raise damaged(model, error) from None


def _assemble(stored: Stored) -> Model:
    """Ask the very plugins that the model was trained with, whatever else is installed now."""
    require_plugins(stored.suppliers, NEEDED_TO_PARSE)
    if not registry().owner("modality", stored.modality):
        raise ModelError(f"needs a plugin that supplies the modality {stored.modality!r}")
    options = Options(**stored.options)
    representation, combination = (
        ask(hook, stored.modality, options, stored.suppliers[hook])[0] for hook in NEEDED_TO_PARSE
    )
    representation.restore(stored.representation)
    return Model(
        find_modality(stored.modality),
        options,
        stored.suppliers,
        representation,
        stored.fragments,
        stored.weights,
        combination,
    )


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
    files = {file for name in names for file in _source_files(registry().implementation(name))}
    corpus = find_modality(modality).train
    trees = [str(example.tree) for example in read_corpus(modality, corpus or [])]
    return fingerprint(files, suppliers, trees)


def _source_files(plugin: object) -> list[Path]:
    module = inspect.getmodule(plugin)
    package = sys.modules.get(module.__name__.partition(".")[0]) if module else None
    if not (file := getattr(package, "__file__", None)):
        return []
    path = Path(file)
    return list(path.parent.rglob("*.py")) if path.name == "__init__.py" else [path]
