"""What a model with views or cues learns besides fragments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from dopframe.contract.modality import Modality
from dopframe.cues.evidence import Evidence
from dopframe.cues.skeletons import Shape
from dopframe.cues.training import Networks, Observed
from dopframe.model.engine import Engine
from dopframe.model.estimation import extracted, skeletons_of, weighed
from dopframe.model.parts import Parts
from dopframe.model.reading import locate
from dopframe.registry.components import choose_components
from dopframe.support.errors import InputError
from dopframe.support.progress import track
from dopframe.trees.example import Example


class SpanTrainer:
    """For one corpus. Its models share their networks, where the seed and encoder agree."""

    def __init__(self, modality: Modality, examples: Sequence[Example]) -> None:
        trees = skeletons_of(modality, examples)
        self._modality = modality
        self._examples = [_with_input(modality, examples[place]) for place in trees]
        self._shape, self._skeletons = Shape.of(list(trees.values()))
        self._networks: dict[tuple[int, str | None], Networks] = {}

    def completed(self, parts: Parts) -> Parts:
        options = parts.options
        if not options.cues:
            return parts._replace(shape=self._shape)
        if (key := (options.seed, options.encoder)) not in self._networks:
            corpus = list(map(self._observed, range(len(self._examples))))
            self._networks[key] = Networks(self._shape, corpus, options.encoder, options.seed)
        networks, evidence = self._networks[key], {}
        for part in filter(None, networks.held_out):
            engine = self._without(part, parts)
            for place in track(part, "Fitting the mix", len(part)):
                posteriors, _ = engine.posteriors(self._examples[place].input, True)
                evidence[place] = Evidence.of(self._shape, self._skeletons[place].size, posteriors)
        return parts._replace(shape=self._shape, scorer=networks.scorer(evidence))

    def _observed(self, place: int) -> Observed:
        example, skeleton = self._examples[place], self._skeletons[place]
        features = self._modality.features(example.input)
        if len(features) != skeleton.size:
            cause = f"its tree has {skeleton.size} leaves, and its input {len(features)} tokens"
            raise locate(InputError(f"{cause} with features"), example)
        return Observed(features, skeleton, float(example.weight))

    def _without(self, places: Sequence[int], like: Parts) -> Engine:
        """Fragments would recall a tree that they were cut from, and be trusted too far."""
        held_out = set(places)
        rest = [example for place, example in enumerate(self._examples) if place not in held_out]
        components = choose_components(self._modality.name, like.options)
        return Engine(weighed(self._modality, components, extracted(components, rest, None)))


def _with_input(modality: Modality, example: Example) -> Example:
    """An Example that a caller made may have only a tree."""
    if example.input is not None:
        return example
    return replace(example, input=modality.to_example(example.tree, example.id).input)
