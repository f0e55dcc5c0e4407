"""EVALB's parameter files."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from dopframe import InputError, Source
from dopframe_syntax.categories import EMPTY, TOP, WRAPPERS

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


@dataclass(frozen=True)
class Equalities:
    """As in EVALB, each pair holds both ways, but two pairs do not make a third."""

    pairs: tuple[tuple[str, ...], ...] = ()

    def hold(self, one: str, other: str) -> bool:
        return one == other or (one, other) in self.pairs or (other, one) in self.pairs

    @cached_property
    def names(self) -> dict[str, str]:
        """For tables: one name for all that pairs connect."""
        chosen: dict[str, str] = {}
        for one, other in self.pairs:
            kept, merged = chosen.get(one, one), chosen.get(other, other)
            chosen = {name: kept if head == merged else head for name, head in chosen.items()}
            chosen[merged] = kept
        return chosen


@dataclass(frozen=True)
class Parameters:
    """The defaults are those of COLLINS.prm."""

    cutoff: int = 40
    labelled: bool = True
    deleted: frozenset[str] = frozenset([TOP, EMPTY, ",", ":", "``", "''", "."])
    deleted_for_length: frozenset[str] = frozenset([EMPTY])
    quotes: frozenset[str] = frozenset()
    equal_labels: Equalities = Equalities((("ADVP", "PRT"),))
    equal_words: Equalities = Equalities()
    #: Labels that do not count above the real root, though they do elsewhere.
    wrappers: frozenset[str] = frozenset()

    @cached_property
    def deleted_phrases(self) -> frozenset[str]:
        """EVALB deletes a phrase whose label equals a deleted one, but a word only by its own."""
        pairs = (pair for pair in self.equal_labels.pairs if self.deleted.intersection(pair))
        return self.deleted.union(*pairs)


COLLINS = Parameters()
#: COLLINS.prm, with other parsers' roots deleted like TOP. S1 is BLLIP's.
DEFAULT = replace(
    COLLINS,
    deleted=COLLINS.deleted.union(WRAPPERS),
    wrappers=frozenset(["S1", *WRAPPERS, *map(str.lower, WRAPPERS), *map(str.title, WRAPPERS)]),
)


def read_parameters(source: Source) -> Parameters:
    values: dict[str, list[tuple[str, ...]]] = {key: [] for key in _ARITY}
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
        values[key].append(tuple(arguments))
    return Parameters(
        int(values["CUTOFF_LEN"][-1][0]) if values["CUTOFF_LEN"] else COLLINS.cutoff,
        bool(int(values["LABELED"][-1][0])) if values["LABELED"] else COLLINS.labelled,
        frozenset(label for (label,) in values["DELETE_LABEL"]),
        frozenset(label for (label,) in values["DELETE_LABEL_FOR_LENGTH"]),
        frozenset(label for (label,) in values["QUOTE_LABEL"]),
        Equalities(tuple(values["EQ_LABEL"])),
        Equalities(tuple(values["EQ_WORD"])),
    )
