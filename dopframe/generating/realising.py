"""From a derivation to an example in the user's own terms."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from dopframe.errors import InputError, UsageError
from dopframe.generating.condition import Drawn
from dopframe.generating.generated import Generated
from dopframe.model import Model
from dopframe.representation import Representation
from dopframe.tree import Tree


def realise(model: Model, drawn: Drawn, id: str) -> Generated:
    representation = model._representation
    tree = _substituted(drawn)
    try:
        input = _input(model, tree, drawn, id)
    except InputError as error:
        raise UsageError(f"{id} is no input of {model.modality.name}: {error}") from None
    fragments = partial(_readable, representation, drawn)
    return Generated(id, input, representation.decode(tree, input), _fragments=fragments)


def _input(model: Model, tree: Tree, drawn: Drawn, id: str) -> Any:
    representation = model._representation
    if (input := representation.input_of(tree)) is not None:
        return input
    if type(representation).encode is Representation.encode:
        return model.modality.to_example(tree, id).input
    return model.modality.to_input(list(drawn.words))


def _substituted(drawn: Drawn) -> Tree:
    """The derivation's tree, over its spelled words."""
    fragments, words = iter(drawn.fragments), iter(drawn.words)
    node = next(fragments)
    children: list[Tree | str] = []
    remaining = iter(node.children)
    above: list[tuple[Tree, list[Tree | str], Iterator[Tree | str]]] = []
    while True:
        for child in remaining:
            if isinstance(child, str):
                children.append(next(words))
            else:
                above.append((node, children, remaining))
                node = child if child.children else next(fragments)
                children, remaining = [], iter(node.children)
                break
        else:
            tree = Tree(node.label, children)
            if not above:
                return tree
            node, children, remaining = above.pop()
            children.append(tree)


def _readable(representation: Representation, drawn: Drawn) -> tuple[Tree, ...]:
    fragments, words = drawn.fragments, iter(drawn.words)
    own_words: list[list[str]] = [[] for _ in fragments]
    pending: list[tuple[Tree | str, int]] = [(fragments[0], 0)]
    latest = 0
    while pending:
        part, number = pending.pop()
        if isinstance(part, str):
            own_words[number].append(next(words))
        elif part.children:
            pending += [(child, number) for child in reversed(part.children)]
        else:
            latest += 1
            pending.append((fragments[latest], latest))
    return tuple(map(representation.readable, fragments, own_words))
