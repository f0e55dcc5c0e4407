"""What the core's cues see of a sentence."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

from dopframe import Tree
from dopframe_syntax.sentence import Sentence

# The treebank's spellings that running text does not have.
_AS_TEXT = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
_AS_TEXT |= {"``": '"', "''": '"'}
_RUN = re.compile(r"(.)\1+")


@lru_cache(maxsize=2**16)
def word_features(word: str) -> dict[str, Any]:
    lower = word.lower().replace("’", "'")
    kinds = (
        "9" if c.isdigit() else "A" if c.isupper() else "a" if c.isalpha() else c for c in word
    )
    return {
        "text": _AS_TEXT.get(word, word),
        "lower": lower,
        "shape": _RUN.sub(r"\1", "".join(kinds))[:5],
        "start": lower[:3],
        **{f"last {count}": lower[-count:] for count in (1, 2, 3, 4)},
    }


def from_skeleton(skeleton: Tree, sentence: Sentence) -> Tree:
    """Over the sentence's words, and any tags that it gives."""

    def visit(node: Tree, parts: list[Tree | str]) -> Tree:
        is_tag = len(parts) == 1 and isinstance(parts[0], str)
        return Tree(
            sentence.tags[int(str(parts[0]))] if is_tag and sentence.tags else node.label, parts
        )

    return skeleton.fold(visit).with_leaves(sentence.words)
