"""Treebanks as they are published, reduced to what parsers are trained and scored on."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dopframe import Example, InputError, Source, Tree, read_brackets
from dopframe_syntax.categories import EMPTY, TOP, category
from dopframe_syntax.sentence import Sentence

#: Low enough that this plugin may recurse over trees.
MAX_NESTING = 500

# How other parsers write a failure, and a stand-in that the bracket reader takes.
_NO_TREE = re.compile(r"^[ \t]*\((?:[ \t]*\([ \t]*\))?[ \t]*\)[ \t]*$", re.MULTILINE)
_NO_TREE_MARK = f"({EMPTY} *)"
# Some treebanks leave a bracket unescaped under the tag for brackets.
_BARE_BRACKET = re.compile(r"\((-[LR]RB-|PUNCT|PU|SYM) ([()])\)")


def read_trees(source: Source) -> Iterator[tuple[int, Tree | None] | InputError]:
    """Each tree as it is written, with its line; None for another parser's failure."""
    text = _NO_TREE.sub(_NO_TREE_MARK, source.text())
    text = _BARE_BRACKET.sub(lambda found: f"({found[1]} {escape(found[2])})", text)
    for entry in read_brackets(replace(source, data=text.encode(), encoding="utf-8"), MAX_NESTING):
        is_mark = not isinstance(entry, InputError) and entry[1].label == EMPTY
        yield (entry[0], None) if is_mark else entry  # type: ignore[index]


def read_treebank(source: Source, function_tags: bool = False) -> Iterator[Example | InputError]:
    stem = source.stem
    for number, entry in enumerate(read_trees(source), 1):
        if isinstance(entry, InputError):
            yield entry
            continue
        line, tree = entry
        try:
            sentence, tree = clean(tree, function_tags) if tree else (Sentence(()), None)
        except InputError as error:
            yield error.at(source.name, line)
        else:
            yield Example(f"{stem}/{number}", sentence, tree, source.name, line)


def clean(tree: Tree, function_tags: bool = False) -> tuple[Sentence, Tree]:
    """Drop empty elements, and unless asked to keep them, function tags and indices. Name an
    unlabelled root TOP."""
    words: list[str] = []

    def visit(node: Tree) -> Tree | None:
        children: list[Tree | str] = []
        changed = is_phrase = False
        for child in node.children:
            if isinstance(child, str):
                words.append(child)
                children.append(child)
                continue
            is_phrase = True
            if child.label == EMPTY:
                changed = True
            elif isinstance(word := child.children[0], str) and len(child.children) == 1:
                words.append(word)
                children.append(child)
            else:
                if kept := visit(child):
                    children.append(kept)
                changed = changed or kept is not child
        label = node.label if function_tags or not is_phrase else category(node.label)
        if not changed and label and label == node.label:
            return node
        return Tree(label or TOP, children) if children else None

    if (cleaned := visit(tree)) is None:
        raise InputError("the tree has only empty elements")
    return Sentence(tuple(words)), cleaned


def escape(word: str) -> str:
    return word.replace("(", "-LRB-").replace(")", "-RRB-")


def to_tree(value: Any) -> Tree:
    """A Tree from brackets, a Tree, or an NLTK tree."""
    tree = Tree.from_brackets(value) if isinstance(value, str) else value
    return _copy(tree, 1)


def _copy(node: Any, depth: int) -> Tree:
    if depth > MAX_NESTING:
        raise InputError(f"the tree nests deeper than the limit of {MAX_NESTING}")
    if isinstance(node, Tree):
        label, children = node.label, list(node.children)
    elif isinstance(node, list) and hasattr(node, "label"):
        label, children = str(node.label()), list(node)
    else:
        raise InputError(f"expected a tree, not {node!r:.60}")
    if not children:
        raise InputError(f"the node ({label}) is empty")
    for index, child in enumerate(children):
        children[index] = escape(child) if isinstance(child, str) else _copy(child, depth + 1)
    return Tree(label, children)
