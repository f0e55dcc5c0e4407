"""PARSEVAL scores as EVALB (Sekine and Collins) computes them, with its parameter files."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from dopframe import InputError, Match, Source, Tree
from dopframe_syntax.categories import EMPTY, WRAPPERS, category
from dopframe_syntax.sentence import is_preterminal, tagged_words

log = logging.getLogger("dopframe.syntax")

_ARITY = {
    "DEBUG": 1,
    "MAX_ERROR": 1,
    "CUTOFF_LEN": 1,
    "LABELED": 1,
    "DELETE_LABEL": 1,
    "DELETE_LABEL_FOR_LENGTH": 1,
    "QUOTE_LABEL": 1,
    "EQ_LABEL": 2,
    "EQ_WORD": 2,
}

Bracket = tuple[str, int, int]


@dataclass(frozen=True)
class Parameters:
    """The defaults are those of COLLINS.prm, with ROOT and VROOT deleted like TOP."""

    cutoff: int = 40
    labelled: bool = True
    deleted: frozenset[str] = frozenset([*WRAPPERS, EMPTY, ",", ":", "``", "''", "."])
    deleted_for_length: frozenset[str] = frozenset([EMPTY])
    #: Each label or word that has equals, with the one that stands for them all.
    equal_labels: Mapping[str, str] = field(default_factory=lambda: {"PRT": "ADVP"})
    equal_words: Mapping[str, str] = field(default_factory=dict)


def read_parameters(source: Source) -> Parameters:
    values: dict[str, list[list[str]]] = {key: [] for key in _ARITY}
    for number, line in enumerate(source.lines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        key, *arguments = line.split()
        if key not in _ARITY:
            raise InputError(f"unknown parameter {key!r}", source.name, number)
        if len(arguments) != _ARITY[key]:
            raise InputError(f"{key} takes {_ARITY[key]} value(s)", source.name, number)
        if key in ("CUTOFF_LEN", "LABELED") and not arguments[0].isdecimal():
            raise InputError(f"{key} takes a number, not {arguments[0]!r}", source.name, number)
        values[key].append(arguments)
    if values["QUOTE_LABEL"]:
        log.warning("%s: QUOTE_LABEL is ignored; without --evalb it is not needed", source.name)
    return Parameters(
        int(values["CUTOFF_LEN"][-1][0]) if values["CUTOFF_LEN"] else Parameters.cutoff,
        bool(int(values["LABELED"][-1][0])) if values["LABELED"] else Parameters.labelled,
        frozenset(label for (label,) in values["DELETE_LABEL"]),
        frozenset(label for (label,) in values["DELETE_LABEL_FOR_LENGTH"]),
        _representatives(values["EQ_LABEL"]),
        _representatives(values["EQ_WORD"]),
    )


def _representatives(pairs: list[list[str]]) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for one, other in pairs:
        kept, merged = chosen.get(one, one), chosen.get(other, other)
        chosen = {name: kept if head == merged else head for name, head in chosen.items()}
        chosen[merged] = kept
    return chosen


@dataclass(frozen=True)
class Comparison:
    """One sentence's brackets and tags. With a `problem`, EVALB leaves it out."""

    length: int
    problem: str | None = None
    gold: Counter[Bracket] = field(default_factory=Counter)
    predicted: Counter[Bracket] = field(default_factory=Counter)
    words: int = 0
    right_tags: int = 0

    @property
    def match(self) -> Match:
        return Match.of(self.gold.elements(), self.predicted.elements())

    @property
    def crossing(self) -> int:
        """How many predicted brackets cross a gold one."""
        spans = {(start, end) for _, start, end in self.gold}
        return sum(
            any(a < start < b < end or start < a < end < b for a, b in spans)
            for _, start, end in self.predicted.elements()
        )


SKIPPED, MISMATCHED = "skipped", "mismatched"


def compare_trees(
    gold: Tree, predicted: Tree | None, parameters: Parameters, as_evalb: bool
) -> Comparison:
    """EVALB deletes words by each tree's own tags, and so loses any sentence whose punctuation is
    tagged differently. Unless `as_evalb`, the gold tags decide for both."""
    expected, found = tagged_words(gold), tagged_words(predicted) if predicted else []
    length = sum(tag not in parameters.deleted_for_length for _, tag in expected)
    gold_kept = [tag not in parameters.deleted for _, tag in expected]
    kept = [tag not in parameters.deleted for _, tag in found] if as_evalb else gold_kept
    if as_evalb:
        if not any(kept):
            return Comparison(length, SKIPPED)
        if _words(_only(expected, gold_kept), parameters) != _words(_only(found, kept), parameters):
            return Comparison(length, MISMATCHED)
    elif predicted:
        require_same(_words(expected, parameters), _words(found, parameters))
    equal = parameters.equal_labels
    tags = zip(_only(expected, gold_kept), _only(found, kept), strict=False)
    return Comparison(
        length,
        None,
        _brackets(gold, gold_kept, parameters),
        _brackets(predicted, kept, parameters) if predicted else Counter(),
        sum(gold_kept),
        sum(equal.get(one, one) == equal.get(other, other) for (_, one), (_, other) in tags),
    )


def _only(tagged: list[tuple[str, str]], kept: list[bool]) -> list[tuple[str, str]]:
    return [pair for pair, keep in zip(tagged, kept, strict=False) if keep]


def _words(tagged: list[tuple[str, str]], parameters: Parameters) -> list[str]:
    return [parameters.equal_words.get(word, word) for word, _ in tagged]


def require_same(expected: list[str], found: list[str]) -> None:
    for position, (one, other) in enumerate(zip(expected, found, strict=False), 1):
        if one != other:
            raise InputError(f"word {position} is {other!r}, but {one!r} in the gold tree")
    if len(expected) != len(found):
        raise InputError(f"the tree has {len(found)} words, but the gold tree {len(expected)}")


def _brackets(tree: Tree, kept: list[bool], parameters: Parameters) -> Counter[Bracket]:
    position = [0]
    for keep in kept:
        position.append(position[-1] + keep)
    brackets: Counter[Bracket] = Counter()
    for node, start, end in tree.spans():
        label = category(node.label)
        if is_preterminal(node) or label in parameters.deleted or position[start] == position[end]:
            continue
        label = parameters.equal_labels.get(label, label) if parameters.labelled else ""
        brackets[label, position[start], position[end]] += 1
    return brackets
