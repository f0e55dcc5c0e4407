"""Writing a tree out in the fragments of its best derivation."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from dopframe_physics.combination.grammar.viterbi import GIVEN, Chooser, Price, Way, total
from dopframe_physics.combination.grammar.weighing import Grammar, Piece
from dopframe_physics.equations.equation import Equation
from dopframe_physics.representation.proof import Proof


def rewritten(
    chooser: Chooser, proof: Proof, piece: Piece, relation: Callable[[Equation], int]
) -> Proof:
    """The same tree, but for mathematical steps and the order of premises. `piece` weighs it."""
    if piece.given is not None:
        return Proof(piece.given, role="root").restated(proof.equation)
    if (way := chooser.chart(piece).way) is not None:
        return _written(chooser.grammar, way, "").restated(proof.equation)
    step = proof
    while [relation(one.equation) for one in step.premises] == [piece.relation]:
        (step,) = step.premises
    pairs = zip(step.premises, piece.premises, strict=True)
    premises = tuple(rewritten(chooser, one, below, relation) for one, below in pairs)
    return Proof(step.equation, premises).restated(proof.equation)


def _written(grammar: Grammar, way: Way, origin: str) -> Proof:
    if way.given is not None:
        return Proof(way.given, role="root", site=grammar.printed[way.label])
    if way.starts:
        origin = grammar.fragments.origin(way.nodes[0])
    premises = tuple(_written(grammar, part, origin) for part in way.parts)
    return grammar.step(way.label, premises, way.starts, origin)


def price_of(chooser: Chooser, proof: Proof, is_site: bool = False) -> Price:
    """That of a derivation as it is written. `is_site` says that it completes an open node."""
    if proof.role == "new":
        return total(price_of(chooser, premise) for premise in proof.premises)
    if proof.origin is None:
        return GIVEN
    grammar = chooser.grammar
    alike = grammar.table.nodes[grammar.relations.number(proof.equation)]
    nodes = [node for node in alike if _has(grammar, node, proof)]
    share = Price() if is_site else chooser.share_price(grammar.table.label[nodes[0]])
    below = _price_below(chooser, proof, nodes[0], grammar.depth)
    return total([share, chooser.root_price(nodes), below])


def _has(grammar: Grammar, node: int, proof: Proof) -> bool:
    """Whether a node has the fragment that goes on from a step."""
    table = grammar.table
    written = [proof.printed, *(one.site or one.printed for one in proof.premises)]
    is_alike = grammar.equations[table.label[node]].text == proof.equation.text
    return (
        is_alike
        and written == [grammar.printed[label] for label in table.rule(node)]
        and all(
            grammar.fragments.keep[child] > -inf and _has(grammar, child, one)
            if one.role == "inside"
            else grammar.fragments.cut[child] > -inf
            for child, one in zip(table.children[node], proof.premises, strict=True)
        )
    )


def _price_below(chooser: Chooser, proof: Proof, node: int, depth: int) -> Price:
    kept = [one.role == "inside" for one in proof.premises]
    prices = [
        _price_below(chooser, one, child, max(depth - 1, 0))
        if one.role == "inside"
        else price_of(chooser, one, is_site=True)
        for child, one in zip(chooser.grammar.table.children[node], proof.premises, strict=True)
    ]
    return total([chooser.step_price(node, kept, depth), *prices])
