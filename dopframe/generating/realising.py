"""From a derivation to an example in the user's own terms."""

from __future__ import annotations

from functools import partial
from typing import Any

from dopframe.combination.generation.condition import Drawn
from dopframe.contract.generated import Generated
from dopframe.contract.representation import Representation
from dopframe.model.model import Model
from dopframe.support.errors import InputError, UsageError
from dopframe.trees.derivation import Part, substitute
from dopframe.trees.tree import Tree


def realise(model: Model, drawn: Drawn, id: str) -> Generated:
    representation = model._representation
    built = substitute(drawn.fragments, drawn.words)
    assert built is not None
    tree, frontiers = built
    try:
        input = _input(model, tree, drawn, id)
    except InputError as error:
        raise UsageError(f"{id} is no input of {model.modality.name}: {error}") from None
    fragments = partial(_readable, representation, drawn, frontiers)
    return Generated(id, input, representation.decode(tree, input), _fragments=fragments)


def _input(model: Model, tree: Tree, drawn: Drawn, id: str) -> Any:
    representation = model._representation
    if (input := representation.input_of(tree)) is not None:
        return input
    if type(representation).encode is Representation.encode:
        return model.modality.to_example(tree, id).input
    return model.modality.to_input(list(drawn.words))


def _readable(
    representation: Representation, drawn: Drawn, frontiers: list[list[Part]]
) -> tuple[Tree, ...]:
    own = ([drawn.words[part.start] for part in parts if part.is_word] for parts in frontiers)
    return tuple(map(representation.readable, drawn.fragments, own))
