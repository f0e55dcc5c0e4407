"""The labels that have a meaning of their own, and a label's bare category."""

from __future__ import annotations

import re
from functools import lru_cache

TOP = "TOP"
#: Labels that treebanks put above the real root.
WRAPPERS = (TOP, "ROOT", "VROOT")
EMPTY = "-NONE-"
#: The label of a phrase or a word whose category is not known.
UNLABELLED = "X"
#: The node under the root of a tree that stands in for an analysis.
NO_PARSE = "NOPARSE"
#: The root over several trees that are one sentence to EVALB. No file can hold this label.
SEVERAL = "()"

# Floresta has hyphens inside square brackets, as in N</ADVL[-1]+pp.
_FUNCTION_TAGS = re.compile(r"(?<=[^-=\[])[-=].*")
_PHRASE = re.compile(
    r"S|SBARQ?|SINV|SQ|FRAG|INTJ|LST|NAC|NML|NX|PRN|PRT|RRC|UCP|(WH?)?(N|V|P|Q|C|I|D|AD[JV]|CONJ)P"
)
# Those of the Penn Treebank, of Universal Dependencies, and of textbooks.
_TAG = re.compile(
    r"C[CD]|[PW]?DT|EX|FW|IN|JJ[RS]?|LS|MD|NNP?S?|POS|(PR|W)P\$?|W?RB|RB[RS]|RP|SYM|TO|UH|VB[DGNPZ]?"
    r"|AD[JPV]|AUX|[CS]CONJ|DET|NOUN|NUM|PART|PRON|PROPN|PUNCT|VERB|N|V"
)


@lru_cache(maxsize=4096)
def category(label: str) -> str:
    """NP-SBJ-1 is an NP; a label that starts with a hyphen, such as -LRB-, stays whole."""
    return label if label.startswith("-") else _FUNCTION_TAGS.sub("", label)


def is_phrase_label(label: str) -> bool:
    """Whether it is known for a phrase, from the Penn treebanks."""
    return bool(_PHRASE.fullmatch(category(label)))


def is_tag_label(label: str) -> bool:
    """Whether it is known for a part of speech."""
    return bool(_TAG.fullmatch(label))
