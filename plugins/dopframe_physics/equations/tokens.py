"""Splitting an equation into tokens, and spelling what people type in plain ASCII."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from dopframe import InputError

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼᵣᵤᵥ"
_FRACTIONS = "¼½¾⅐⅑⅒⅓⅔⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
_LOOKALIKES = str.maketrans(
    dict.fromkeys("·⋅∙•×∗", "*")
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\u200b\u2060\u200e\u200f", " ")
    | {"∆": "Δ", "[": "(", "]": ")"}
)
_LETTER = rf"[^\W\d_{_SUPERSCRIPTS}{_FRACTIONS}π]"
_TOKEN = re.compile(
    rf"""\s*(?:
        (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<superscript>[{_SUPERSCRIPTS}]+)
      | (?P<fraction>[{_FRACTIONS}])
      | (?P<name>π|{_LETTER}(?:{_LETTER}|[0-9]|_π?)*)
      | (?P<sign>\*\*|[-+*/^(),=√])
      | (?P<other>\S)
    )""",
    re.VERBOSE,
)
_ADVICE = {
    "'": "name a second quantity as in v_2",
    "′": "name a second quantity as in v_2",
    "°": "angles are in radians, as in pi/6",
    "∫": "write Integral(f, (x, a, b))",
    "∝": "write a goal such as y = const*x",
    "{": "group with round brackets",
    "\\": "write plain names, not LaTeX",
}


class Token(NamedTuple):
    kind: str
    text: str


def tokenise(text: str) -> list[Token]:
    """The tokens of a text, the last of kind "end"."""
    return [*_tokens(_without_lookalikes(text)), Token("end", "")]


def letters(name: str) -> list[str]:
    """A name read as a product of one-letter quantities."""
    head, mark, subscript = name.partition("_")
    parts = re.findall(r"\D\d*", head)
    return [*parts[:-1], parts[-1] + mark + subscript]


def _without_lookalikes(text: str) -> str:
    kept = _SUPERSCRIPTS + _SUBSCRIPTS + _FRACTIONS
    characters = unicodedata.normalize("NFC", text)
    for c in characters:
        # Folded, the n of xⁿ would become part of the name.
        if c not in kept and (c == "ᐟ" or unicodedata.decomposition(c).startswith("<super>")):
            raise InputError(f"unexpected {c!r}; write such a power as in x^n or x^(1/2)")
    folded = (c if c in kept else unicodedata.normalize("NFKC", c) for c in characters)
    return "".join(folded).translate(_LOOKALIKES)


def _tokens(text: str) -> Iterator[Token]:
    for found in _TOKEN.finditer(text):
        kind = str(found.lastgroup)
        typed = found[kind]
        if kind == "other":
            advice = _ADVICE.get(typed, "equations hold names, numbers and + - * / ^ ( ) =")
            raise InputError(f"unexpected {typed!r}; {advice}")
        if kind == "name":
            yield Token(kind, _plain_name(typed))
        elif kind == "sign":
            yield Token("^" if typed == "**" else typed, typed)
        else:
            yield Token(kind, unicodedata.normalize("NFKC", typed).translate(_LOOKALIKES))


def _plain_name(typed: str) -> str:
    name = unicodedata.normalize("NFKC", re.sub(f"_?([{_SUBSCRIPTS}]+)", r"_\1", typed))
    parts = letters(name)
    if len(parts) > 1 and name[0] in "Δδ":
        return f"{_spelt(name[0])}_{_plain_name(name[1:])}"
    if len(parts) > 1 and any(_spelt(part[0]) != part[0] for part in parts):
        raise InputError(f"{typed} is ambiguous: write {'*'.join(map(_spelt, parts))}")
    return _spelt(name)


def _spelt(name: str) -> str:
    """Greek letters by their names."""

    def spelling(character: str) -> str:
        words = unicodedata.name(character, "").split()
        if words[:1] != ["GREEK"]:
            return "hbar" if character == "ħ" else character
        letter = words[-1].replace("LAMDA", "LAMBDA")
        return letter.capitalize() if character.isupper() else letter.lower()

    return "".join(map(spelling, name))
