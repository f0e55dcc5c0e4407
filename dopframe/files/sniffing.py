"""Telling trees from raw text, and a file's name from an input, where a user may give either."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Collection
from itertools import islice

from dopframe.files.sources import Source
from dopframe.support.errors import InputError

log = logging.getLogger("dopframe")

_SAMPLE_LINES = 200
_TREEBANK_SUFFIXES = (".mrg", ".ptb", ".penn", ".tree", ".trees", ".psd", ".prd", ".gld", ".tbf")
_DATA_SUFFIXES = (
    *_TREEBANK_SUFFIXES,
    ".txt",
    ".conll",
    ".conllu",
    ".conllup",
    ".json",
    ".jsonl",
    ".gz",
    ".zip",
)

_LABEL = r"[A-Z][^\s()a-z]*"
_COMMENT = re.compile(r"\s*(#|%|;|//|\*|<[^()]*>\s*$)")
# No sentence starts or ends like this, so one such line marks a treebank, however damaged.
_NESTED_LABELS = re.compile(rf"\s*(\(\s*)?\(({_LABEL})?\s*\({_LABEL}(\s+[^\s)]|\(|\s*$)")
_CLOSING_NODES = re.compile(rf"\({_LABEL} [^\s()]+\)+ \([^\s()a-z]+ [^\s()]+\)\)+\s*$")
_LIKELY_TREE = re.compile(
    rf"""\s*(
        \((?!\d)[^\s()a-z]+(\s+[^\s)]|\s*$)  # a label in capitals, with something under it
      | \(\s*(\(\s*)?{_LABEL}\s*\(       # spaces around every bracket
      | (\(\s*)?\([^\s()]+\s.*\([^\s()]+\s   # labels of any kind, one inside the other
      | (\(\s*)?\([^\s()]*\s*$           # the first line of an indented tree
    )""",
    re.VERBOSE,
)
_ONE_BRACKET = re.compile(r"\s*\([^\s()]+\s[^()]+\)\s*$")
_PATH_START = re.compile(r"(\.{1,2}|~|[A-Za-z]:)?[/\\]\S")
_PATH_OR_CORPUS = re.compile(r"\S*[/\\]\S*|\S+\.[A-Za-z]\w+|[A-Za-z][\w-]*:[A-Za-z][\w-]*")


def rough_lines(source: Source) -> list[str]:
    """The lines, right as far as they are ASCII, and none of a binary file. Unlike `lines` it
    leaves guessing the encoding, and warning of that, to the reader."""
    try:
        is_wide = b"\0" in source.data
        text = source.text() if is_wide else source.data.decode("utf-8", "replace")
    except InputError:
        return []
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return re.split(r"\r\r\n|\r\n|\r|\n", text.removesuffix("\n").removesuffix("\r"))


def holds_brackets(source: Source) -> bool:
    """Whether a file is meant as bracketed trees, whole or damaged, by its name and its start."""
    if source.suffix in _TREEBANK_SUFFIXES:
        return True
    if b"(" not in source.data:
        return False
    content = (line for line in rough_lines(source) if line.strip() and not _COMMENT.match(line))
    lines = list(islice(content, _SAMPLE_LINES))
    if not lines:
        return False
    if any(_NESTED_LABELS.match(line) or _CLOSING_NODES.search(line) for line in lines):
        return True
    likely = sum(bool(_LIKELY_TREE.match(line)) and not _has_words_outside(line) for line in lines)
    is_indented = any(line[0].isspace() for line in lines) and _opens_a_tree(lines[0])
    if is_indented or 2 * likely >= len(lines):
        return True
    if all(map(_ONE_BRACKET.match, lines)):
        log.warning("%s is read as text; if it holds trees, give it the suffix .mrg", source.name)
    return False


def looks_like_path(text: str, suffixes: Collection[str]) -> bool:
    """Whether a string is meant as a file or a corpus, even if there is none of that name."""
    return (
        text == "-"
        or os.path.lexists(text)
        or text.lower().endswith((*_DATA_SUFFIXES, *suffixes))
        or bool(_PATH_START.match(text) or _PATH_OR_CORPUS.fullmatch(text))
    )


def _opens_a_tree(line: str) -> bool:
    return bool(_LIKELY_TREE.match(line)) and line.count("(") > line.count(")")


def _has_words_outside(line: str) -> bool:
    depth = 0
    for character in line:
        if character in "()":
            depth += 1 if character == "(" else -1
        elif depth <= 0 and not character.isspace():
            return True
    return False
