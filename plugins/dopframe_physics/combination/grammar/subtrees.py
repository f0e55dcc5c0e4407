"""The trees that the corpus's fragments make among themselves, ready for term substitution."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from math import inf
from typing import Any

from dopframe_physics.combination.grammar.weighing import Grammar, Piece
from dopframe_physics.equations.equation import Equation
from dopframe_physics.equations.structure import related
from dopframe_physics.representation.proof import Proof

#: How many trees of one relation are made by completing open nodes from other exemplars.
MAX_RECOMBINED = 64


class Subtrees:
    """Every subtree of the corpus, and the same with open nodes completed in other ways.

    `given` holds a problem's equations that the corpus knows too, by relation. `incomplete` are
    the relations that have more trees than are listed. What neither givens nor copies bear on is
    taken over from `plain`, the subtrees without them.
    """

    def __init__(
        self, grammar: Grammar, given: Mapping[int, Equation], plain: Subtrees | None = None
    ) -> None:
        self._grammar = grammar
        self._given = given
        self._made: dict[tuple[Any, ...], Piece] = {}
        corpus = grammar.corpus
        self._of_node: list[Piece] = list(plain._of_node) if plain else []
        known = len(self._of_node)
        self._uses: dict[int, frozenset[int]] = dict(plain._uses) if plain else {}
        for node in range(known, len(corpus.label)):
            for below in (corpus.relation[child] for child in corpus.children[node]):
                self._uses[below] = self._uses.get(below, frozenset()) | {corpus.relation[node]}
        changed = self._built_on({*given, *corpus.relation[known:]})
        self.pieces: dict[int, list[Piece]] = defaultdict(list)
        self.incomplete: set[int] = plain.incomplete - changed if plain else set()
        for relation in given:
            self._add(relation, ())
        if plain:
            self.pieces |= {n: some for n, some in plain.pieces.items() if n not in changed}
        rules = {}
        for node in sorted(node for relation in changed for node in corpus.nodes[relation]):
            relation, children = corpus.relation[node], corpus.children[node]
            premises = tuple(self._of_node[child] for child in children)
            restates = corpus.restates(node)
            self._of_node[node : node + 1] = [
                premises[0] if restates else self._add(relation, premises)
            ]
            if children and not restates:
                rules[relation, *(corpus.relation[child] for child in children)] = True
        self._recombine(list(rules))

    def _built_on(self, relations: set[int]) -> set[int]:
        """These relations, and those whose trees may hold one."""
        pending = list(relations)
        while pending:
            found = self._uses.get(pending.pop(), frozenset()) - relations
            relations |= found
            pending += found
        return relations

    def _add(self, relation: int, premises: tuple[Piece, ...]) -> Piece:
        key = (relation, *sorted(premise.key for premise in premises))
        if key not in self._made:
            given = None if premises else self._given.get(relation)
            piece = self._made[key] = self._grammar.piece(relation, premises, given)
            if piece.sites or given is not None:
                self.pieces[relation].append(piece)
        return self._made[key]

    def _recombine(self, rules: list[tuple[int, ...]]) -> None:
        room = {rule[0]: len(self.pieces[rule[0]]) + MAX_RECOMBINED for rule in rules}
        progress = None
        while progress != (progress := (len(self._made), len(self.incomplete))):
            for relation, *below in rules:
                if self.incomplete.intersection(below):
                    self.incomplete.add(relation)
                # A tree that holds its own conclusion is a detour, and there is no end to those.
                choices = [
                    [piece for piece in self.pieces.get(one, ()) if relation not in piece.relations]
                    for one in below
                ]
                for premises in product(*choices):
                    if len(self.pieces[relation]) >= room[relation]:
                        self.incomplete.add(relation)
                        break
                    self._add(relation, premises)


def shortest_proof(grammar: Grammar, piece: Piece) -> Proof:
    """A piece written out in equations, from the fewest fragments."""
    if piece.given is not None:
        return Proof(piece.given, role="root")
    table = grammar.table
    nodes = table.nodes[piece.relation]
    forms = [
        _from_fragment(grammar, piece, node, grammar.depth, None)
        for node in nodes
        if grammar.rooted(piece, node).size == piece.size
    ]
    if forms:
        plainest = min(forms, key=lambda one: len(one.equation.names - related(one.equation)))
        return replace(plainest, forms=tuple(forms))
    # Its fragments are too small to compete with term substitution, which makes the same step.
    node, pairs = next(
        (node, pairs)
        for node in nodes
        if not table.restates(node)
        for pairs in grammar.alignments(piece, node)
    )
    premises = tuple(
        shortest_proof(grammar, below).restated(grammar.equations[table.label[child]])
        for child, below in pairs
    )
    return Proof(grammar.equations[table.label[node]], premises)


def _from_fragment(
    grammar: Grammar, piece: Piece, node: int, depth: int, origin: str | None
) -> Proof:
    """Follow the cheapest choices down from a node; without an origin it is a root."""
    source = grammar.fragments.origin(node) if origin is None else origin

    def size(pair: tuple[int, Piece]) -> float:
        return min(value.size for value in grammar.continuations(pair[1], pair[0], depth))

    premises = []
    for child, below in min(grammar.alignments(piece, node), key=lambda one: sum(map(size, one))):
        cut, kept = grammar.continuations(below, child, depth)
        if kept.size <= cut.size:
            premises.append(_from_fragment(grammar, below, child, max(depth - 1, 0), source))
        else:
            premises.append(_filling(grammar, below, grammar.table.label[child]))
    return grammar.step(grammar.table.label[node], tuple(premises), origin is None, source)


def _filling(grammar: Grammar, piece: Piece, label: int) -> Proof:
    if piece.given is not None and grammar.is_given(piece, label):
        return Proof(piece.given, role="root", site=grammar.printed[label])

    def size(node: int) -> float:
        return grammar.rooted(piece, node).size if grammar.table.label[node] == label else inf

    node = min(grammar.table.nodes[piece.relation], key=size)
    return _from_fragment(grammar, piece, node, grammar.depth, None)
