"""Copies of the general laws, and of the subtrees that rest on those alone."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

from dopframe_physics.combination.grammar.weighing import Copies, Grammar
from dopframe_physics.equations.equation import Renamed
from dopframe_physics.representation.proof import COPY, GENERAL
from dopframe_physics.representation.subscripts import stems
from dopframe_physics.representation.theory import ANY, Theory


def with_general_laws(grammar: Grammar) -> Grammar:
    """An exemplar that uses only a copy of a law teaches the law itself too."""
    batches = []
    for word in sorted({word for word in grammar.words if word.startswith(COPY)}):
        nodes = _resting_on(grammar, word)
        originals = {label: grammar.equations[label] for label in _labels(grammar, nodes)}
        subscript = word.removeprefix(COPY)
        laws = {label: Renamed(one, stems(one, subscript)) for label, one in originals.items()}
        batches.append(Copies(nodes, laws, GENERAL))
    return grammar.with_copies(batches) if batches else grammar


class Copier:
    def __init__(self, grammar: Grammar, theory: Theory) -> None:
        self._grammar = grammar
        self._theory = theory
        self._nodes = _resting_on(grammar, GENERAL)
        self.copies: Callable[[str, frozenset[str]], Copies] = lru_cache(256)(self._copies)

    def _copies(self, subscript: str, constants: frozenset[str]) -> Copies:
        """All of them for one subscript. `constants` are a problem's own."""
        grammar, theory, equations = self._grammar, self._theory, {}
        for label in _labels(grammar, self._nodes):
            law, units = grammar.equations[label], grammar.units[label]
            varied = (
                n for n in law.written - constants if not theory.is_constant(n, units.get(n, ANY))
            )
            names = {name: f"{name}_{subscript}" for name in varied}
            # With the subscript 0, mu must not turn into the constant mu_0.
            is_clash = any(new in theory.constants or new in constants for new in names.values())
            if names and not is_clash:
                equations[label] = Renamed(law, names)
        corpus, nodes = grammar.corpus, dict[int, None]()
        for node in self._nodes:
            if corpus.label[node] in equations and all(c in nodes for c in corpus.children[node]):
                nodes[node] = None
        return Copies(list(nodes), equations, f"{COPY}{subscript}")

    def narrowed(self, batch: Copies, is_wanted: Callable[[Renamed], bool]) -> Copies:
        """Only some of the nodes, with all below them."""
        corpus, kept = self._grammar.corpus, set[int]()
        for node in reversed(batch.nodes):
            if node in kept or is_wanted(batch.equations[corpus.label[node]]):
                kept.update([node, *corpus.children[node]])
        return batch._replace(nodes=sorted(kept))


def _resting_on(grammar: Grammar, word: str) -> list[int]:
    """The nodes of the corpus all of whose leaves have this word."""
    corpus, nodes = grammar.corpus, dict[int, None]()
    for node, children in enumerate(corpus.children):
        is_leaf = not children and grammar.words[corpus.label[node]] == word
        if is_leaf or (children and all(child in nodes for child in children)):
            nodes[node] = None
    return list(nodes)


def _labels(grammar: Grammar, nodes: Iterable[int]) -> Sequence[int]:
    return sorted({grammar.corpus.label[node] for node in nodes})
