"""Raw English text to tokens, by the conventions of the Penn Treebank."""

from __future__ import annotations

import re

_ABBREVIATIONS = (
    "Mr|Mrs|Ms|Dr|Prof|St|Jr|Sr|Inc|Corp|Co|Ltd|Fig|Figs|Eq|Ref|al|etc|vs|cf|ca|approx|"
    "Jan|Feb|Aug|Sept|Oct|Nov|Dec"
)
_TOKEN = re.compile(
    rf"""
      (?:https?://|www\.)[^\s()<>"]*[^\s()<>".,;:!?']
    | -[LR][RSC]B-
    | (?:(?:[^\W\d_]\.){{2,}}|(?:{_ABBREVIATIONS}|[A-Z])\.)(?!\w)(?!["'”’)\]]*\s*$)
    | (?i:can(?=not\b)|\w+(?=n['’]t\b)|n['’]t\b|(?<=\w)['’](?:s|m|d|re|ve|ll)\b)
    | \w[\w\u0300-\u036f]*
      (?:(?:[-./&@]|(?<=\d)[,:](?=\d)|['’](?!(?i:s|m|d|re|ve|ll)\b))\w[\w\u0300-\u036f]*)*
    | \.{{2,}} | -{{2,}} | `` | ''
    | \S
    """,
    re.VERBOSE,
)
# Newer treebanks, CRAFT among them, make a token of the hyphen or slash inside a word.
_JOINER = re.compile(r"(?<=\w)([-/])(?=\w)")


def tokenise(text: str) -> list[str]:
    tokens = []
    for found in _TOKEN.finditer(text):
        token, before = found[0], text[found.start() - 1 : found.start()]
        if token == '"':
            token = "``" if not before.strip() or before in "([{" else "''"
        tokens.append(token)
    return tokens


def split_compounds(token: str) -> list[str]:
    return [token] if "://" in token else _JOINER.split(token)
