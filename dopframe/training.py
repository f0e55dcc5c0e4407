"""Training a model: encode, extract, weigh."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from dopframe.components import Components, choose_components
from dopframe.errors import InputError, UsageError
from dopframe.example import Example
from dopframe.fragments import AllFragments, Fragments
from dopframe.modality import Modality
from dopframe.model import Model
from dopframe.options import Options
from dopframe.progress import track
from dopframe.reading import collector_paused, locate, read_corpus, report_bad
from dopframe.registry import find_modality
from dopframe.representation import Representation


def train(
    modality: str,
    corpus: Any = None,
    *,
    representation: str = "refined",
    estimator: str | None = None,
    fragments: str = "all",
    max_depth: int | None = None,
    skip_bad: bool = False,
    encoding: str | None = None,
    **settings: Any,
) -> Model:
    """Train on anything that `read_corpus` takes, or on the modality's default corpus.

    The estimator defaults to the representation's own. Other keywords are the modality's flags.
    """
    kind = find_modality(modality)
    options = Options(
        representation=representation, fragments=fragments, max_depth=max_depth, estimator=estimator
    )
    components = choose_components(kind.name, options)
    if corpus is None and (corpus := kind.train) is None:
        raise UsageError(f"{kind.name} has no default corpus; name one to train on")
    with collector_paused():
        examples = read_corpus(kind, corpus, skip_bad=skip_bad, encoding=encoding, **settings)
        if not examples:
            raise InputError("there are no trees to train on", _name(corpus))
        return _fit(kind, components, examples, skip_bad)


def train_each(
    modality: Modality, examples: list[Example], variants: Iterable[Options], skip_bad: bool
) -> Iterator[Model]:
    """One model for each of the options. Those that differ only in depth share their encoding."""
    encoded: dict[object, tuple[Representation, Fragments]] = {}
    for options in variants:
        components = choose_components(modality.name, options)
        blank = components.representation
        # A hook may have made its representation depend on the depth.
        key = type(blank), repr(vars(blank)), replace(components.options, max_depth=None)
        if type(extraction := components.extraction) is AllFragments and key in encoded:
            fitted, fragments = encoded[key]
            fragments = replace(fragments, max_depth=extraction.max_depth)
            yield _weigh(modality, replace(components, representation=fitted), fragments)
            continue
        with collector_paused():
            model = _fit(modality, components, examples.copy(), skip_bad)
        if type(extraction) is AllFragments:
            encoded[key] = components.representation, model.fragments
        yield model


def _name(corpus: Any) -> str | None:
    return ", ".join(map(str, corpus)) if isinstance(corpus, list | tuple) else str(corpus)


def _fit(
    modality: Modality, components: Components, examples: list[Example], skip_bad: bool
) -> Model:
    representation = components.representation
    representation.fit(tuple(examples))
    fragments = components.extraction.extract(_encoded(representation, examples, skip_bad))
    return _weigh(modality, components, fragments)


def _weigh(modality: Modality, components: Components, fragments: Fragments) -> Model:
    weights = components.probability_model.weigh(fragments)
    weights.check(fragments)
    return Model(
        modality,
        components.options,
        components.suppliers,
        components.representation,
        fragments,
        weights,
        components.combination,
    )


def _encoded(
    representation: Representation, examples: list[Example], skip_bad: bool
) -> Iterator[Example]:
    """Empties `examples`: a tree is cheapest to free just after its use."""
    examples.reverse()
    for _ in track(range(len(examples)), "Training", len(examples)):
        example = examples.pop()
        try:
            yield Example(example.id, example.input, representation.encode(example))
        except InputError as error:
            report_bad(locate(error, example), skip_bad)
