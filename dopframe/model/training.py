"""Training a model: encode, extract, weigh."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from dopframe.components import Components, choose_components, same_components
from dopframe.errors import InputError, PluginError, UsageError
from dopframe.example import Example
from dopframe.fragments import Fragments
from dopframe.fragments.lookup import encoded_examples
from dopframe.fragments.sets import AllFragments
from dopframe.modality import Modality
from dopframe.model import Model
from dopframe.options import Options
from dopframe.progress import track
from dopframe.reading import collector_paused, locate, read_corpus, read_unlabelled, report_bad
from dopframe.registry import find_modality
from dopframe.representation import Representation
from dopframe.unsupervised.extraction import flat_tree
from dopframe.weighting import TreeWeights, faded, weighted

log = logging.getLogger("dopframe")


def train(
    modality: str,
    corpus: Any = None,
    *,
    representation: str = "refined",
    estimator: str | None = None,
    fragments: str = "all",
    max_depth: int | None = None,
    max_sites: int | None = None,
    max_words: int | None = None,
    max_run: int | None = None,
    min_count: int | None = None,
    draws: int | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    unsupervised: bool = False,
    word_nodes: bool = True,
    contiguous: bool = False,
    weights: TreeWeights | None = None,
    half_life: float | None = None,
    skip_bad: bool = False,
    encoding: str | None = None,
    **settings: Any,
) -> Model:
    """Train on anything that `read_corpus` takes, or on the modality's default corpus.

    With `unsupervised`, the corpus needs no trees, and a list may hold the inputs themselves.
    The estimator defaults to the representation's own; `Options` explains the other choices.
    `weights` has a number for each tree, or is a file of them. With `half_life`, a tree's weight
    is halved for every so many trees after it. Other keywords are the modality's flags.
    """
    kind = find_modality(modality)
    chosen: dict[str, Any] = {
        "max_sites": max_sites,
        "max_words": max_words,
        "max_run": max_run,
        "seed": seed,
        "min_count": min_count,
        "draws": draws,
        "iterations": iterations,
        "unsupervised": unsupervised or None,
        "word_nodes": None if word_nodes else False,
        "contiguous": contiguous or None,
        "weights": weights,
        "half_life": half_life,
    }
    chosen, own = kind._claim_flags(chosen)
    weights, half_life = chosen.pop("weights", None), chosen.pop("half_life", None)
    options = Options(
        representation=representation,
        fragments=fragments,
        max_depth=max_depth,
        estimator=estimator,
        **chosen,
    )
    components = choose_components(kind.name, options)
    _warn_of_unused(components.options)
    if corpus is None and (corpus := kind.train) is None:
        raise UsageError(f"{kind.name} has no default corpus; name one to train on")
    with collector_paused():
        read = read_unlabelled if options.unsupervised else read_corpus
        examples = read(kind, corpus, skip_bad=skip_bad, encoding=encoding, **settings, **own)
        examples = _some(weighted(examples, weights, half_life), corpus)
        return _weigh(kind, components, _extract(components, examples, skip_bad))


def add_trees(
    model: Model,
    corpus: Any,
    weights: TreeWeights | None,
    half_life: float | None,
    skip_bad: bool,
    **reading: Any,
) -> Model:
    """A model with the options and plugins of another, and with more trees."""
    kind, known = model.modality, model.fragments
    components = same_components(kind.name, model.options, model._suppliers)
    representation = components.representation
    with collector_paused():
        read = read_unlabelled if model.options.unsupervised else read_corpus
        examples = read(kind, corpus, skip_bad=skip_bad, **reading)
        earlier = faded(encoded_examples(known), half_life, len(examples))
        examples = _some(weighted(examples, weights, half_life), corpus)
        representation.restore(model._representation.state())
        representation.extend(tuple(examples), known)
        encoded = chain(earlier, _encoded(components, examples, skip_bad))
        return _weigh(kind, components, components.extraction.extract(encoded))


class Trainer:
    """Makes models of one corpus. Those with the same representation share their encoding."""

    def __init__(self, modality: Modality, examples: list[Example], skip_bad: bool) -> None:
        self._modality = modality
        self._examples = weighted(examples, None, None)
        self._skip_bad = skip_bad
        self._encodings: dict[object, tuple[Representation, Fragments]] = {}

    def model(self, options: Options) -> Model:
        components = choose_components(self._modality.name, options)
        blank, extraction = components.representation, components.extraction
        if not isinstance(extraction, AllFragments):
            return _weigh(self._modality, components, self._extract(components))
        # A hook may have made its representation depend on other options than its name.
        key = type(blank), repr(vars(blank)), options.representation
        if key not in self._encodings:
            whole = replace(components, extraction=AllFragments(Options()))
            self._encodings[key] = blank, self._extract(whole)
        fitted, table = self._encodings[key]
        components = replace(components, representation=fitted)
        return _weigh(self._modality, components, extraction.from_table(table))

    def _extract(self, components: Components) -> Fragments:
        with collector_paused():
            return _extract(components, self._examples.copy(), self._skip_bad)


def _warn_of_unused(options: Options) -> None:
    if options.draws and options.fragments in ("all", "recurring"):
        log.warning("--draws has no effect without --fragments sampled or sampled-by-depth")
    if options.iterations and options.estimator in ("dop1", "bonnema", "equal-weights"):
        log.warning("--iterations has no effect without --estimator ml")


def _some(examples: list[Example], corpus: Any) -> list[Example]:
    if not examples:
        name = ", ".join(map(str, corpus)) if isinstance(corpus, list | tuple) else str(corpus)
        raise InputError("there are no trees to train on", name[:200])
    return examples


def _extract(components: Components, examples: list[Example], skip_bad: bool) -> Fragments:
    if components.options.unsupervised:
        # Whatever trees the corpus has, nothing may learn from them.
        examples[:] = (
            Example(e.id, e.input, None, e.source, e.line, weight=e.weight) for e in examples
        )
    components.representation.fit(tuple(examples))
    return components.extraction.extract(_encoded(components, examples, skip_bad))


def _weigh(modality: Modality, components: Components, fragments: Fragments) -> Model:
    options = components.options
    if fragments.listed is not None and not isinstance(components.extraction, AllFragments):
        _check_list(fragments)
    if {options.max_sites, options.max_words, options.max_run, options.min_count} != {None}:
        from dopframe.fragments.limits import limited

        fragments = limited(fragments, options)
    weights = components.probability_model.weigh(fragments)
    weights.check(fragments)
    if weights.listed is None and fragments.listed is not None:
        from dopframe.estimators.listed import on_the_list

        weights = on_the_list(weights, fragments, fragments.listed)
    if weights.listed is not None and not getattr(components.combination, "takes_lists", False):
        raise UsageError(
            f"the combination of {modality.name} takes no explicit list of fragments, which every "
            "fragment set but all needs, as do the estimator ml and every limit but that on depth"
        )
    return Model(
        modality,
        components.options,
        components.suppliers,
        components.representation,
        fragments if weights.listed is None else replace(fragments, listed=weights.listed),
        weights,
        components.combination,
    )


def _check_list(fragments: Fragments) -> None:
    """Kernels trust a list, and a plugin made this one."""
    from dopframe.fragments.occurrences import check_occurrences

    try:
        fragments.check()
        check_occurrences(fragments)
    except ValueError as error:
        raise PluginError(f"the fragment extraction gave a bad list: {error}") from None


def _encoded(components: Components, examples: list[Example], skip_bad: bool) -> Iterator[Example]:
    """Empties `examples`: a tree is cheapest to free just after its use."""
    representation, options = components.representation, components.options
    examples.reverse()
    for _ in track(range(len(examples)), "Training", len(examples)):
        example = examples.pop()
        try:
            if options.unsupervised:
                tree = flat_tree(representation.query(example.input), options)
            else:
                tree = representation.encode(example)
            yield Example(example.id, example.input, tree, weight=float(example.weight))
        except InputError as error:
            report_bad(locate(error, example), skip_bad)
