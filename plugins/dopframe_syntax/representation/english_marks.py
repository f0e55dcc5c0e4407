"""Refinements that rely on the Penn Treebank's labels for English."""

from __future__ import annotations

from collections.abc import Collection, Sequence

_TELLTALE_TAGS = frozenset(["DT", "IN", "NN", "NNS", "VBD", "VBZ", "TO"])
_FORMS = {
    **dict.fromkeys(["VBD", "VBP", "VBZ", "MD"], "finite"),
    **{tag: tag for tag in ("VB", "VBG", "VBN", "TO")},
}
_CLAUSES = frozenset(["S", "SINV", "SQ"])
_INSIDE_BASE_NP = frozenset(["ADJP", "NML", "QP"])


def is_english(tags: Collection[str]) -> bool:
    return _TELLTALE_TAGS.issubset(tags)


def verb_form(category: str, children: Sequence[str], forms: Sequence[str]) -> str:
    """The form of the verb that heads a VP or a clause, from those of its children."""
    if category == "VP":
        for child in children:
            if child in _FORMS:
                return _FORMS[child]
    elif category not in _CLAUSES:
        return ""
    for head in ("VP", "S"):
        if head in children:
            return forms[children.index(head)]
    return ""


def mark(category: str, form: str, phrases: Collection[str]) -> str:
    """VPs show their verb's form, clauses whether it is finite, and NPs whether they are basic.

    `phrases` are the categories of the children that are not tags.
    """
    if category == "NP":
        return "-base" if _INSIDE_BASE_NP.issuperset(phrases) else ""
    return f"-{form}" if category == "VP" or (category == "S" and form == "finite") else ""
