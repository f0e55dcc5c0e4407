"""That the fragments of a derivation make up the tree that it is given for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from dopframe.authoring.checks.outcomes import contrast
from dopframe.authoring.checks.specimen import Broken, Specimen
from dopframe.combination.substitution import LabelSubstitution
from dopframe.explaining.wording import counted
from dopframe.trees.derivation import substitute
from dopframe.trees.example import Example
from dopframe.trees.tree import Tree


def fragments_recombine(specimen: Specimen) -> str:
    """Only a plugin knows how its own operation joins fragments. There, they must lie in the tree
    and leave no word over; the nodes that join them, and the spelling of words, are its own."""
    is_substitution = isinstance(specimen.model._combination, LabelSubstitution)
    pairs = zip(specimen.probes, specimen.analyses, strict=True)
    chosen = [(entry, analysis._candidate) for entry, analysis in pairs if analysis._candidate]
    # Views may agree on a tree that has no derivation.
    chosen = [pair for pair in chosen if pair[1].derivation is not None]
    all_substitute = True
    for entry, candidate in chosen:
        tree, fragments = candidate.tree, candidate.derivation.fragments
        if len(fragments) < candidate.shortest:
            raise Broken(
                f"{entry.id}: its derivation has {counted(len(fragments), 'fragment')}, "
                f"yet the shortest is said to have {candidate.shortest}"
            )
        built = found.tree if (found := substitute(fragments)) else None
        if built is not None and _same_but_for_readings(specimen, entry, built, tree):
            continue
        all_substitute = False
        if is_substitution:
            change = contrast(tree, built or "no single tree")
            raise Broken(f"{entry.id}, rebuilt from its fragments: {change}")
        if misfit := _misfit(fragments, tree):
            raise Broken(f"{entry.id}: {misfit}")
    derivations = counted(len(chosen), "derivation")
    if all_substitute:
        return f"{derivations}, rebuilt by label substitution"
    return f"{derivations} cover their trees; the steps that join fragments are not checked"


def _same_but_for_readings(specimen: Specimen, entry: Example, built: Tree, tree: Tree) -> bool:
    """A derivation may take other readings of a lattice than its tree shows."""
    if built == tree:
        return True
    words = tree.leaves()
    if len(built.leaves()) != len(words) or built.with_leaves(words) != tree:
        return False
    decode = specimen.model._representation.decode
    return decode(built, entry.input) == decode(tree, entry.input)


def _misfit(fragments: Sequence[Tree], tree: Tree) -> str | None:
    for fragment in fragments:
        if not any(_lies_at(fragment, node) for node in tree.subtrees()):
            return f"the fragment {str(fragment)[:80]} is no part of the tree"
    if surplus := _labels(fragments) - _labels([tree]):
        return f"the fragments have more nodes {next(iter(surplus))!r} than the tree"
    words, needed = sum(len(fragment.leaves()) for fragment in fragments), len(tree.leaves())
    if words != needed:
        return f"the fragments have {counted(words, 'word')}, and the tree has {needed}"
    return None


def _labels(trees: Iterable[Tree]) -> Counter[str]:
    return Counter(node.label for tree in trees for node in tree.subtrees() if node.children)


def _lies_at(fragment: Tree, node: Tree) -> bool:
    pending: list[tuple[Tree | str, Tree | str]] = [(fragment, node)]
    while pending:
        part, place = pending.pop()
        if isinstance(part, str) or isinstance(place, str):
            if isinstance(part, str) != isinstance(place, str):
                return False
        elif part.children:
            if part.label != place.label or len(part.children) != len(place.children):
                return False
            pending += zip(part.children, place.children, strict=True)
    return True
