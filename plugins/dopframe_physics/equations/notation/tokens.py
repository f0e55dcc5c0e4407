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
_LETTER = rf"[^\W\d_{_SUPERSCRIPTS}{_SUBSCRIPTS}{_FRACTIONS}π]"
_REST = rf"(?:{_LETTER}|[0-9]|_π?)*"
# A typed subscript ends a name, so that v₀t is a product.
_NAME = rf"(?:π(?:_{_REST})?|{_LETTER}{_REST})(?:[{_SUBSCRIPTS}]+(?:_{_REST})?)*"
_TOKEN = re.compile(
    rf"""\s*(?:
        (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<superscript>[{_SUPERSCRIPTS}]+)
      | (?P<fraction>[{_FRACTIONS}])
      | (?P<name>{_NAME})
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
    "∂": "write Derivative(f, x)",
    "{": "group with round brackets, or put LaTeX between $ signs",
    "\\": "put LaTeX between $ signs",
    "$": "put the whole equation between $ signs",
    "?": "an unknown goal is written v = ?, and comes first",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = frozenset(_GREEK.split())
FUNCTIONS = ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "exp", "log")
OTHER_NAMES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
# In a run of letters, asin is likelier to be a*sin, and a short word such as mu two quantities.
_CALL = "arcsin|arccos|arctan|sqrt|sinh|cosh|tanh|sin|cos|tan|cot|sec|csc|exp|log|ln"
_WORDS = "|".join(word for word in [*_GREEK.split(), "hbar"] if len(word) > 2 or word == "pi")
_FACTOR = re.compile(
    rf"(?P<call>{_CALL})|(?P<change>[Δδ]|Delta_?)?(?P<letter>(?:{_WORDS}|\D)\d*(?:_.*)?)|\d+"
)


class Token(NamedTuple):
    """A name `is_closed` if it ends in a typed subscript, after which a letter is a new name."""

    kind: str
    text: str
    is_closed: bool = False


def tokenise(text: str) -> list[Token]:
    """The tokens of a text, the last of kind "end"."""
    return [*_tokens(_without_lookalikes(text)), Token("end", "")]


def is_one_letter(name: str) -> bool:
    head, _, rest = name.partition("_")
    if head in ("Delta", "delta") and rest:
        return is_one_letter(rest) or rest.isupper()
    head = head.rstrip("0123456789")
    return len(head) == 1 or head.lower() in GREEK or head == "hbar"


def factors(word: str) -> list[str]:
    """A run of letters read as a product. A function takes what follows it, up to the next."""
    parts: list[str] = []
    calls: list[tuple[str, list[str]]] = []
    for found in _FACTOR.finditer(word):
        if found["call"]:
            calls.append((OTHER_NAMES.get(found["call"], found["call"]), []))
            continue
        change = f"{spelt(found['change']).rstrip('_')}_" if found["change"] else ""
        (calls[-1][1] if calls else parts).append(change + spelt(found["letter"] or found[0]))
    return parts + [f"{name}({'*'.join(inside) or '...'})" for name, inside in calls]


def plain_signs(text: str) -> str:
    """For LaTeX and units, where square brackets stay and a superscript becomes ^{...}."""
    text = re.sub(f"[{_SUPERSCRIPTS}]+", r"^{\g<0>}", text)
    text = re.sub(f"[{_SUBSCRIPTS}]+", r"_{\g<0>}", text)
    text = re.sub(f"[{_FRACTIONS}]", r"(\g<0>)", text)
    return "".join(c if c in "[]" else _folded(c) for c in text)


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
            name = _plain_name(typed)
            if text.startswith(tuple(_SUPERSCRIPTS), found.end()):
                _check_base(typed, name, text[found.end() :])
            yield Token(kind, name, typed[-1] in _SUBSCRIPTS)
        elif kind == "sign":
            yield Token("^" if typed == "**" else typed, typed)
        else:
            yield Token(kind, _folded(typed))


def _folded(typed: str) -> str:
    return unicodedata.normalize("NFKC", typed).translate(_LOOKALIKES)


def _with_underscores(typed: str) -> str:
    return _folded(re.sub(f"_?([{_SUBSCRIPTS}]+)", r"_\1", typed))


def _check_base(typed: str, name: str, rest: str) -> None:
    """Whoever types mv² squares the v alone."""
    if is_one_letter(name) or name in FUNCTIONS or name in OTHER_NAMES:
        return
    power = _folded(rest[: len(rest) - len(rest.lstrip(_SUPERSCRIPTS))])
    *others, last = factors(_with_underscores(typed))
    fix = "*".join([*others, f"{last}^{power}"])
    raise InputError(
        f"{typed}^{power} is ambiguous: write {fix}, or ({name})^{power} if {name} is one quantity"
    )


def _plain_name(typed: str) -> str:
    name = _with_underscores(typed)
    head = name.partition("_")[0].rstrip("0123456789")
    inner = head[1:] if head[0] in "Δδ" and len(head) > 1 else head
    if len(inner) > 1 and spelt(inner) != inner:
        raise InputError(f"{typed} is ambiguous: write {'*'.join(factors(name))}")
    return spelt(name) if inner == head else f"{spelt(name[0])}_{spelt(name[1:])}"


def spelt(name: str) -> str:
    """Greek letters by their names."""

    def spelling(character: str) -> str:
        words = unicodedata.name(character, "").split()
        if words[:1] != ["GREEK"]:
            return "hbar" if character == "ħ" else character
        letter = words[-1].replace("LAMDA", "LAMBDA")
        return letter.capitalize() if character.isupper() else letter.lower()

    return "".join(map(spelling, name))
