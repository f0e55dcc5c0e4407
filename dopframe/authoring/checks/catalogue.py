"""The contract. A check returns what it tested, or raises Broken or NotApplicable."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from dopframe.authoring.checks import basics, leaks, recombination, repeats, round_trips, weights
from dopframe.authoring.checks.specimen import Specimen


class Check(NamedTuple):
    name: str
    run: Callable[[Specimen], str]
    #: Earlier checks whose failure would only be reported again by this one.
    needs: tuple[str, ...] = ()


CHECKS = (
    Check("hooks", basics.hooks_answer),
    Check("corpus", basics.corpus_reads),
    Check("measure", basics.trees_match_themselves, ("corpus",)),
    Check("write-read", round_trips.written_trees_read_back, ("corpus",)),
    Check("training", basics.model_trains, ("hooks", "corpus")),
    Check("encode-decode", round_trips.encoded_trees_decode, ("training",)),
    Check("weights", weights.weights_sum_to_one, ("training",)),
    Check("parsing", basics.training_entries_parse, ("training",)),
    Check("recombination", recombination.fragments_recombine, ("parsing",)),
    Check("no-trace", leaks.inputs_hold_no_trace, ("parsing",)),
    Check("determinism", repeats.results_repeat, ("parsing",)),
    Check("save-load", repeats.saved_model_agrees, ("parsing",)),
)
