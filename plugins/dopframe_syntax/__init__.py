"""Syntax for dopframe: Penn-style treebanks, parsed by label substitution.

Everything here is reached through dopframe's own API; the package has no public names.
"""

from __future__ import annotations

from dopframe import Corpus, Modality, Options, ProbabilityModel, Representation, hookimpl
from dopframe_syntax.corpora import CORPORA
from dopframe_syntax.modality import Syntax
from dopframe_syntax.representation import estimator, unsupervised
from dopframe_syntax.representation.plain import Plain
from dopframe_syntax.representation.refined import RefinedSyntax

__all__: list[str] = []

_REPRESENTATIONS = {"plain": Plain, "refined": RefinedSyntax}


@hookimpl
def dop_modalities() -> list[Modality]:
    return [Syntax()]


@hookimpl
def dop_corpora() -> list[Corpus]:
    return CORPORA


@hookimpl
def dop_representation(modality: str, options: Options) -> Representation | None:
    known = modality == "syntax" and options.representation in _REPRESENTATIONS
    if known and options.unsupervised:
        return unsupervised.Tokens(options)
    return _REPRESENTATIONS[options.representation]() if known else None


@hookimpl
def dop_probability_model(modality: str, options: Options) -> ProbabilityModel | None:
    if options.unsupervised:
        is_own = (modality, options.estimator) == ("syntax", unsupervised.ESTIMATOR)
        return unsupervised.RightLeaning.of(options) if is_own else None
    wanted = (modality, options.representation, options.estimator)
    return estimator.Tuned() if wanted == ("syntax", "refined", estimator.NAME) else None
