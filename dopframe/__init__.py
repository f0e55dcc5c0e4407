"""Data-Oriented Parsing for any modality.

The names in `__all__` are the whole public API. Submodules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dopframe.contract.analysis import Analysis
from dopframe.contract.generated import Generated
from dopframe.contract.modality import Flag, Match, Modality
from dopframe.contract.options import Options
from dopframe.contract.protocols import (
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
from dopframe.contract.representation import Lattice, Representation
from dopframe.experiments.scores import Scores, evaluate
from dopframe.files.download import Download
from dopframe.files.sources import Source
from dopframe.fragments.listed import FragmentList
from dopframe.fragments.table import Fragments
from dopframe.hookspecs import hookimpl
from dopframe.model.loading import load
from dopframe.model.model import Model
from dopframe.model.reading import fetch, read_corpus, read_inputs
from dopframe.model.training import train
from dopframe.model.writing import write
from dopframe.probability.weights import Weights
from dopframe.registry.components import plugins
from dopframe.registry.manager import PluginInfo, corpora, register, unregister
from dopframe.support.errors import (
    DopframeError,
    InputError,
    ModelError,
    NoAnalysis,
    PluginError,
    UsageError,
)
from dopframe.support.progress import show_progress
from dopframe.support.storage import atomic_write, cache_dir
from dopframe.trees.binary import count_binary_trees
from dopframe.trees.derivation import Derivation
from dopframe.trees.example import Corpus, Example
from dopframe.trees.tree import Tree
from dopframe.trees.treebank import read_brackets

# Parsing needs none of these, so they load on first use.
_DEFERRED = {
    "compare": "experiments.comparison",
    "Cell": "experiments.comparison",
    "explain": "explaining.explanation",
    "Explanation": "explaining.explanation",
    "FragmentInfo": "explaining.facts",
    "top_fragments": "explaining.inventory",
    "generate": "generating.generation",
}

if TYPE_CHECKING:
    from dopframe.experiments.comparison import Cell, compare
    from dopframe.explaining.explanation import Explanation, explain
    from dopframe.explaining.facts import FragmentInfo
    from dopframe.explaining.inventory import top_fragments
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
    "Download", "Representation", "Lattice", "count_binary_trees",
    "FragmentExtraction", "Fragments", "FragmentList",
    "ProbabilityModel", "Weights",
    "Combination", "Parser", "Space", "ShortestTrees", "LikeliestTrees", "Posteriors",
    "LikeliestDerivations", "SimplestTrees", "Samples", "InputProbability",
    "Objective", "Candidate", "Candidates", "NoAnalysis",
]  # fmt: skip
