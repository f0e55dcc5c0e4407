"""Choosing a tree by its spans, where a model has views or cues."""

from __future__ import annotations

from typing import Any, NamedTuple

from dopframe.contract.protocols import Candidate
from dopframe.cues.consensus import Consensus, Mix, Opinions
from dopframe.cues.evidence import Evidence
from dopframe.cues.skeletons import Skeleton
from dopframe.model.engine import Engine
from dopframe.support.errors import InputError, NoAnalysis
from dopframe.support.lazy import lazy
from dopframe.trees.derivation import Derivation
from dopframe.trees.example import Example
from dopframe.trees.tree import Tree


class Chosen(NamedTuple):
    tree: Tree
    skeleton: Skeleton
    consensus: Consensus
    opinions: Opinions
    #: How the cues would count without the fragments.
    alone: Mix
    pruned: bool


def choose_by_spans(
    engine: Engine, input: Any, prune: bool, uses_fragments: bool, uses_cues: bool
) -> Chosen | None:
    """None if neither has anything to say."""
    parts = engine.parts
    assert parts.shape is not None
    tokens = parts.representation.tokenised(input)
    if not (features := parts.modality.features(tokens)):
        return None
    posteriors, pruned = engine.posteriors(input, prune) if uses_fragments else ([], False)
    evidence = Evidence.of(parts.shape, len(features), posteriors)
    if scorer := uses_cues and parts.scorer:
        readings, mix = scorer.read(features), scorer.together if evidence else scorer.alone
    elif evidence:
        readings, mix = [], Mix(labels=1.0, threshold=parts.representation.constituent_cost)
    else:
        return None
    opinions = Opinions(parts.shape, len(features), readings, evidence)
    consensus = Consensus(opinions, mix)
    skeleton = consensus.best(mix.threshold)
    tree = parts.modality.from_skeleton(skeleton.tree(), tokens)
    return Chosen(tree, skeleton, consensus, opinions, scorer.alone if scorer else mix, pruned)


class Rescored:
    """A tree that was put together from spans, as the model's own fragments see it. They may be
    unable to derive it, and then its figures are None."""

    def __init__(self, engine: Engine, example: Example, chosen: Chosen) -> None:
        self._engine, self._example, self.chosen = engine, example, chosen

    @lazy
    def _found(self) -> Candidate | None:
        representation, input = self._engine.parts.representation, self._example.input
        parser: Any = self._engine.parser
        try:
            found = parser.candidate(
                representation.encode(self._example), representation.query(input)
            )
        except (InputError, NoAnalysis):
            return None
        return found  # type: ignore[no-any-return]

    @property
    def tree(self) -> Tree | None:
        return self._found.tree if self._found else None

    @property
    def log_probability(self) -> float | None:
        return self._found.log_probability if self._found else None

    @property
    def shortest(self) -> int | None:
        return self._found.shortest if self._found else None

    @property
    def derivation(self) -> Derivation | None:
        return self._found.derivation if self._found else None
