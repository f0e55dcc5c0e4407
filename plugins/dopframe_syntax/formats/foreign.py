"""Treebank formats that are not read, so that each can be refused by its name."""

from __future__ import annotations

import re
from collections.abc import Sequence

from dopframe import InputError, Source

_SAMPLE = 2**16
_CONVERSION = (
    "convert it to brackets first, as with disco-dop: "
    "discodop treetransforms --inputfmt={} --outputfmt=bracket --splitdisc IN OUT"
)
#: Each format's name, its name in disco-dop, and how it shows.
_FORMATS = (
    ("Alpino XML", "alpino", r"\A\s*<(?s:.*?)(?<=<)(alpino(_ds)?\b|node\b[^<>]*\brel=)"),
    ("TIGER XML", "tiger", r"\A\s*<(?s:.*?)(?<=<)(graph\s+root=|terminals>|edgelabel>|subcorpus )"),
    ("NEGRA's export format", "export", r"(?m)^#(BOS[ \t]+\d|FORMAT[ \t]+[34]\s|BOT[ \t]+[A-Z])"),
)
_XML = re.compile(r"\s*<(\?xml|!DOCTYPE)")
_TREE_LINE = re.compile(r"^[ \t]*\(", re.M)
_NESTED_TREE = re.compile(r"^[ \t]*\(\w*\s*\(\w", re.M)
_LEAF = re.compile(r"\([^\s()]+[ \t]+([^\s()]+)\)")
_INDEXED_WORD = re.compile(r"[0-9]+=.*")
# The older notation has only the positions in the tree, and the words after a tab.
_WORDS_AFTER_TREE = re.compile(r"\)\t[^\s(]")

DISCONTINUOUS = (
    "these are discontinuous brackets, whose leaves give each word's position, and they are not "
    f"read; {_CONVERSION.format('discbracket')}"
)


def start_of(source: Source) -> str:
    """Enough of a file to tell its format, and right as far as it is ASCII."""
    head = source.data[:_SAMPLE]
    # Only UTF-16 and UTF-32 need decoding; a guess at a code page is left to the reader.
    text = source.text()[:_SAMPLE] if b"\0" in head else head.decode("utf-8-sig", "replace")
    return text.replace("\r", "\n")


def refusal(source: Source) -> InputError | None:
    text = start_of(source)
    for name, known_as, sign in _FORMATS:
        # A converter may leave the old format's headers between the trees.
        if re.search(sign, text) and not _NESTED_TREE.search(text):
            cause = f"this is {name}, which is not read; {_CONVERSION.format(known_as)}"
            return InputError(cause, source.name)
    if not _TREE_LINE.search(text):
        if _XML.match(text) or (source.suffix == ".xml" and text.lstrip().startswith("<")):
            cause = "this is XML, which is not read; convert it to brackets, CoNLL-U or plain text"
            return InputError(cause, source.name)
        return None
    words = _LEAF.findall("\n".join(re.findall(r"^[ \t]*\(.*", text, re.M)))
    are_positions = (
        "0" in words and all(map(str.isdecimal, words)) and _WORDS_AFTER_TREE.search(text)
    )
    return InputError(DISCONTINUOUS, source.name) if are_positions or are_indexed(words) else None


def are_indexed(words: Sequence[str]) -> bool:
    """Whether leaves have the form position=word."""
    return all(map(_INDEXED_WORD.fullmatch, words)) and any(
        word.startswith(("0=", "1=") if len(words) > 1 else "0=") for word in words
    )
