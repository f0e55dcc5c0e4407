"""Data-Oriented Parsing for any modality.

The names in `__all__` are the whole public API. Submodules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dopframe.analysis import Analysis
from dopframe.brackets import read_brackets
from dopframe.derivation import Derivation
from dopframe.errors import (
    DopframeError,
    InputError,
    ModelError,
    NoAnalysis,
    PluginError,
    UsageError,
)
from dopframe.estimators import Weights
from dopframe.example import Corpus, Example
from dopframe.experiments.scores import Scores, evaluate
from dopframe.fragments import FragmentList, Fragments
from dopframe.hookspecs import hookimpl
from dopframe.loading import load
from dopframe.modality import Flag, Match, Modality
from dopframe.model import Model
from dopframe.options import Options
from dopframe.progress import show_progress
from dopframe.protocols import (
    Candidate,
    Candidates,
    Combination,
    FragmentExtraction,
    InputProbability,
    InputScore,
    LikeliestDerivations,
    LikeliestTrees,
    Objective,
    Parser,
    Posteriors,
    ProbabilityModel,
    Samples,
    Score,
    ShortestTrees,
    SimplestTrees,
    Space,
)
from dopframe.reading import fetch, read_corpus, read_inputs
from dopframe.registry import PluginInfo, corpora, plugins, register, unregister
from dopframe.representation import Lattice, Representation
from dopframe.sources import Source
from dopframe.storage import atomic_write, cache_dir
from dopframe.training import train
from dopframe.tree import Tree
from dopframe.writing import write

# Parsing needs none of these, so they load on first use.
_DEFERRED = {
    "compare": "experiments.comparison",
    "Cell": "experiments.comparison",
    "explain": "explaining.explanation",
    "Explanation": "explaining.explanation",
    "FragmentInfo": "explaining.facts",
    "top_fragments": "explaining.inventory",
    "generate": "generating.generation",
    "Generated": "generating.generated",
}

if TYPE_CHECKING:
    from dopframe.experiments.comparison import Cell, compare
    from dopframe.explaining.explanation import Explanation, explain
    from dopframe.explaining.facts import FragmentInfo
    from dopframe.explaining.inventory import top_fragments
    from dopframe.generating.generated import Generated
    from dopframe.generating.generation import generate
else:

    def __getattr__(name: str) -> object:
        if name not in _DEFERRED:
            raise AttributeError(f"module 'dopframe' has no attribute {name!r}")
        return getattr(import_module(f"dopframe.{_DEFERRED[name]}"), name)

    def __dir__() -> list[str]:
        return [*globals(), *_DEFERRED]


__version__ = "0.1.0"

__all__ = [  # noqa: RUF022
    # Using models
    "train", "load", "evaluate", "compare", "read_corpus", "read_inputs", "write",
    "explain", "top_fragments", "generate", "corpora", "fetch", "plugins", "show_progress",
    "Model", "Analysis", "Derivation", "Example", "Tree", "Score", "InputScore",
    "Explanation", "FragmentInfo", "Generated", "Scores", "Cell", "PluginInfo",
    "DopframeError", "InputError", "ModelError", "PluginError", "UsageError",
    # Writing plugins
    "hookimpl", "register", "unregister", "Options",
    "Modality", "Corpus", "Flag", "Match", "Source", "read_brackets", "cache_dir", "atomic_write",
    "Representation", "Lattice",
    "FragmentExtraction", "Fragments", "FragmentList",
    "ProbabilityModel", "Weights",
    "Combination", "Parser", "Space", "ShortestTrees", "LikeliestTrees", "Posteriors",
    "LikeliestDerivations", "SimplestTrees", "Samples", "InputProbability",
    "Objective", "Candidate", "Candidates", "NoAnalysis",
]  # fmt: skip
