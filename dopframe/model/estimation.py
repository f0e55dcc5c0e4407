"""The steps of training: encode, extract, weigh."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from dopframe.contract.modality import Modality
from dopframe.fragments.lookup import encoded_examples
from dopframe.fragments.sets import AllFragments
from dopframe.fragments.table import Fragments
from dopframe.model.parts import Parts
from dopframe.model.reading import locate, read_corpus, read_unlabelled, report_bad
from dopframe.model.tree_weights import TreeWeights, faded, weighted
from dopframe.registry.builtin import CORE_COMBINATION, tree_to_learn
from dopframe.registry.components import Components, same_components
from dopframe.support.collector import collector_paused
from dopframe.support.errors import InputError, PluginError, UsageError
from dopframe.support.progress import track
from dopframe.trees.example import Example


def add_trees(
    model: Parts,
    corpus: Any,
    weights: TreeWeights | None,
    half_life: float | None,
    skip_bad: bool,
    **reading: Any,
) -> Parts:
    """A model with the options and plugins of another, and with more trees."""
    kind, known = model.modality, model.fragments
    components = same_components(kind.name, model.options, model.suppliers)
    representation = components.representation
    with collector_paused():
        read = read_unlabelled if model.options.unsupervised else read_corpus
        examples = read(kind, corpus, skip_bad=skip_bad, **reading)
        earlier = faded(encoded_examples(known), half_life, len(examples))
        examples = some_examples(weighted(examples, weights, half_life), corpus)
        representation.restore(model.representation.state())
        representation.extend(tuple(examples), known)
        encoded = chain(earlier, _encoded(components, examples, skip_bad))
        return weighed(kind, components, components.extraction.extract(encoded))


def some_examples(examples: list[Example], corpus: Any) -> list[Example]:
    if not examples:
        name = ", ".join(map(str, corpus)) if isinstance(corpus, list | tuple) else str(corpus)
        raise InputError("there are no trees to train on", name[:200])
    return examples


def extracted(components: Components, examples: list[Example], skip_bad: bool) -> Fragments:
    if components.options.unsupervised:
        # Whatever trees the corpus has, nothing may learn from them.
        examples[:] = (
            Example(e.id, e.input, None, e.source, e.line, weight=e.weight) for e in examples
        )
    components.representation.fit(tuple(examples))
    return components.extraction.extract(_encoded(components, examples, skip_bad))


def weighed(modality: Modality, components: Components, fragments: Fragments) -> Parts:
    options = components.options
    if fragments.listed is not None and not isinstance(components.extraction, AllFragments):
        _check_list(fragments)
    if {options.max_sites, options.max_words, options.max_run, options.min_count} != {None}:
        from dopframe.fragments.limits import limited

        fragments = limited(fragments, options)
    weights = components.probability_model.weigh(fragments)
    weights.check(fragments)
    CORE_COMBINATION.check_tables(fragments, weights)
    if weights.listed is None and fragments.listed is not None:
        from dopframe.probability.listed import on_the_list

        weights = on_the_list(weights, fragments, fragments.listed)
    if weights.listed is not None and not getattr(components.combination, "takes_lists", False):
        raise UsageError(
            f"the combination of {modality.name} takes no explicit list of fragments, which every "
            "fragment set but all needs, as do the estimator ml and every limit but that on depth"
        )
    return Parts(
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
            tree = tree_to_learn(example, representation, options)
            yield Example(example.id, example.input, tree, weight=float(example.weight))
        except InputError as error:
            report_bad(locate(error, example), skip_bad)
