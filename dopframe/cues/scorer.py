"""A model's learned cues, as it parses with them and as its file holds them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dopframe.cues.consensus import Mix
from dopframe.cues.encoder import Encoder
from dopframe.cues.features import Features, Tokens, Vocabulary
from dopframe.cues.network import Reading, Weights, shapes


@dataclass(frozen=True, eq=False)
class Scorer:
    vocabulary: Vocabulary
    encoder: Encoder | None
    networks: Sequence[Weights] = ()
    #: For the cues with the fragments, and for the cues alone.
    together: Mix = Mix()  # noqa: RUF009
    alone: Mix = Mix()  # noqa: RUF009

    def tokens(self, inputs: Sequence[Features]) -> list[Tokens]:
        found = list(map(self.vocabulary.tokens, inputs))
        if self.encoder is None:
            return found
        return [
            one._replace(numbers=np.hstack([one.numbers, vectors], dtype=np.float16))
            for one, vectors in zip(found, self.encoder.vectors(inputs), strict=True)
        ]

    def read(self, features: Features) -> list[Reading]:
        (tokens,) = self.tokens([features])
        return [Reading(weights, tokens) for weights in self.networks]

    def state(self) -> dict[str, Any]:
        return {
            **asdict(self.vocabulary),
            "encoder": self.encoder and self.encoder.state(),
            "together": self.together,
            "alone": self.alone,
            "networks": len(self.networks),
            **{f"{n}.{name}": one[name] for n, one in enumerate(self.networks) for name in one},
        }

    @staticmethod
    def restored(state: Mapping[str, Any], most_chains: int) -> Scorer:
        """Raises ValueError unless the arrays fit together; kernels index them unchecked."""
        vocabulary = Vocabulary(state["categories"], state["scales"])
        encoder = state["encoder"] and Encoder(**state["encoder"])
        numbers = len(vocabulary.scales) + (encoder.size if encoder else 0)
        width, chains = state["0.labels"].shape
        sizes = shapes(vocabulary.size, numbers, min(chains, most_chains), width)
        networks = [
            {name: state[f"{n}.{name}"] for name in sizes} for n in range(state["networks"])
        ]
        rows = [row for values in vocabulary.categories.values() for row in values.values()]
        is_sound = bool(networks) and set(rows) <= set(range(vocabulary.size))
        for array, size in ((one[name], sizes[name]) for one in networks for name in sizes):
            is_sound &= (array.dtype, array.shape) == (np.float32, size) and np.isfinite(
                array
            ).all()
        if not is_sound:
            raise ValueError("inconsistent weights of the cues")
        mixes = (Mix(*map(float, state[name])) for name in ("together", "alone"))
        return Scorer(vocabulary, encoder, networks, *mixes)
