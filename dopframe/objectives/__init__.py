"""The ways to choose a tree. Each is written once, against what any space of analyses offers."""

from dopframe.objectives.constituents import max_constituents
from dopframe.objectives.ranking import dop_plus, most_probable_parse
from dopframe.protocols import LikeliestTrees, Objective, Posteriors, ShortestTrees

OBJECTIVES = (
    Objective(
        "dop+",
        "the most probable tree among those built from the fewest fragments",
        (ShortestTrees,),
        dop_plus,
    ),
    Objective(
        "mpp",
        "the most probable tree; ties go to the shorter derivation",
        (LikeliestTrees,),
        most_probable_parse,
    ),
    Objective(
        "max-constituents",
        "the tree with the most expected correct constituents",
        (Posteriors,),
        max_constituents,
    ),
)
