"""How treebanks and parsers depart from plain labelled brackets, mended in the text itself.

Every line keeps its number.
"""

from __future__ import annotations

import re

from dopframe_syntax.categories import EMPTY

# CorpusSearch's comments, and the sentence that it prints above each tree that it finds.
_BLOCK_COMMENT = re.compile(r"^[ \t]*(?:/\*(?:(?!/\*).)*?\*/|/~\*(?:(?!/~\*).)*?\*~/)", re.M | re.S)
_NODE_NUMBER = re.compile(r"\(\d+[ \t]+(?=[^\s)])|\(0$", re.M)
# Annotald leaves the fields of its metadata empty where there is nothing to say.
_METADATA = re.compile(r"\(META\b(?:[^()]++|\((?:[^()]++|\([^()]*+\))*+\))*+\)")
_EMPTY_FIELD = re.compile(r"(\([^\s()]++)(\s*+\))")
_EMPTY_MARKUP = re.compile(r"(\((?:CODE|COMMENT|ID|lemma|exp_[a-z]+))([ \t]*\))")

_ROOT = r"(?i:TOP|V?ROOT|S1?|SENT)"
_FAILURE = re.compile(
    rf"""\n(?:
        [ \t]*+\(\s*+(?:\(\s*+{_ROOT}?\s*+\)\s*+)?\)
      | (?:[ \t]++(?=\((?:TOP|V?ROOT)))?\(\s*+{_ROOT}\s*+(?:\(\s*+{_ROOT}?\s*+\)\s*+)?\)
      | null | SENTENCE_SKIPPED_OR_UNPARSABLE
    )[ \t]*(?=\n|\Z)""",
    re.VERBOSE,
)

# The tag of the STTS for quotes, dashes and brackets, with any edge label.
_STTS_TAG = re.compile(r"\(\$\((?=(?:[-:/#][^\s()]*)?[ \t]+\S)")
_BARE_BRACKET = re.compile(
    r"\((-[LR]RB-|(?i:PUNCT?|PONCT|PU|SYM|grm|Fp[at])|\$(?:-LRB-|\[|\*LRB\*)[^\s()]*|[.,:])"
    r" \\?([()])\)"
)
_BARE_PUNCTUATION = re.compile(r"\(([^\w\s()\\]++|-[LR][RCS]B-)[ \t]*\)")


def standard_brackets(text: str) -> str:
    """A parser's failure becomes a tree with the root `EMPTY`."""
    if "/~*" in text:
        text = _NODE_NUMBER.sub("(", text)
    if "*/" in text or "*~/" in text:
        text = _BLOCK_COMMENT.sub(_line_ends, text)
    text = _METADATA.sub(lambda found: _EMPTY_FIELD.sub(r"\1 _\2", found[0]), text)
    text = _EMPTY_MARKUP.sub(r"\1 _\2", text)
    text = _FAILURE.sub(lambda found: f"\n({EMPTY} *){_line_ends(found)[1:]}", "\n" + text)[1:]
    text = _STTS_TAG.sub("($-LRB-", text)
    if any(sign in text for sign in (" ()", " ))", " \\(", " \\)")):
        text = _BARE_BRACKET.sub(lambda found: f"({found[1]} {escape(found[2])})", text)
    return _BARE_PUNCTUATION.sub(r"(\1 \1)", text)


def escape(word: str) -> str:
    return word.replace("(", "-LRB-").replace(")", "-RRB-")


def _line_ends(found: re.Match[str]) -> str:
    return "\n" * found[0].count("\n")
