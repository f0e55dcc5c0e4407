"""The core's own components, supplied through the hooks like any plugin's."""

from __future__ import annotations

from dopframe.estimators.ml import MaximumLikelihood
from dopframe.estimators.relative import ESTIMATORS
from dopframe.fragments.sets import SETS
from dopframe.hookspecs import hookimpl
from dopframe.objectives import OBJECTIVES
from dopframe.options import Options
from dopframe.protocols import Combination, FragmentExtraction, Objective, ProbabilityModel
from dopframe.representation import Representation
from dopframe.substitution import LabelSubstitution
from dopframe.unsupervised.extraction import AllBinaryTrees

#: The values that the core knows for each option, for messages.
CHOICES = {
    "representation": ("plain", "refined"),
    "fragments": tuple(SETS),
    "estimator": (*ESTIMATORS, "ml"),
}


@hookimpl
def dop_representation(options: Options) -> Representation | None:
    return Representation() if options.representation in CHOICES["representation"] else None


@hookimpl
def dop_fragment_extraction(options: Options) -> FragmentExtraction | None:
    if options.unsupervised and options.fragments in SETS:
        return AllBinaryTrees(options)
    return SETS[options.fragments](options) if options.fragments in SETS else None


@hookimpl
def dop_probability_model(options: Options) -> ProbabilityModel | None:
    if options.estimator == "ml":
        return MaximumLikelihood(options.iterations, options.seed)
    return ESTIMATORS.get(options.estimator or "")


@hookimpl
def dop_combination() -> Combination:
    return LabelSubstitution()


@hookimpl
def dop_objectives() -> tuple[Objective, ...]:
    return OBJECTIVES
