"""LaTeX as people paste it, rewritten in the plain notation. Nothing is expanded or evaluated.

sympy's reader needs a parser generator, and guesses where this one refuses.
"""

from __future__ import annotations

import re
from itertools import accumulate
from typing import NoReturn

from dopframe import InputError
from dopframe_physics.equations.notation.syntax import MAX_LENGTH, MAX_NESTING
from dopframe_physics.equations.notation.tokens import (
    FUNCTIONS,
    GREEK,
    OTHER_NAMES,
    plain_signs,
    spelt,
)

# Between double quotes, TOML, JSON and Python read the \f of \frac as a control character.
_CONTROLS = re.compile(r"[\a\b\f\v]|\t(?=heta|au|an|imes|ext|frac)|\r(?=ho|ight)|\n(?=u\b|u_)")
_ESCAPES = dict(zip("\a\b\f\v\t\r\n", "abfvtrn", strict=True))
_LAYOUT = re.compile(
    r"\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle|limits|nonumber)(?![a-zA-Z])"
    r"|\\(?:tag|label)\{[^{}]*\}|\\[,;:! \\]|[~&]"
)
_TOKEN = re.compile(r"\\(?:text|mathrm|mathit|operatorname)\s*\{[\w ,]*\}|\\[a-zA-Z]+|\\?\S")
_SAME = {
    **dict.fromkeys([r"\cdot", r"\times", r"\ast"], "*"),
    **dict.fromkeys([r"\dfrac", r"\tfrac"], r"\frac"),
    r"\div": "/",
    r"\{": "(",
    r"\}": ")",
    r"\ell": "l",
    r"\partial": "d",
    "′": "'",
    **{rf"\var{letter}": rf"\{letter}" for letter in GREEK},
}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_ACCENTS = {r"\dot": "dot", r"\ddot": "ddot", r"\bar": "bar", r"\overline": "bar", r"\hat": "hat"}
_RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin"}
_CALLS = {*FUNCTIONS, *OTHER_NAMES, *_RECIPROCALS} - {"sqrt"}
_ENDS = {"", "+", "-", "=", "|", *_CLOSING.values()}
_ATOM = re.compile(r"[\w.]+")
_DIFFERENTIAL = re.compile(r"d(?:\^(\d))?(?:\*(.+))?")
_BY = re.compile(r"d\*(\w+)(?:\^(\d))?")
_UNIT_TEXT = [
    (r"\^\s*\{?\s*\\circ\s*\}?|\\degree", "°"),
    (r"\\(?:text|mathrm|rm)\b|\{(?=\s*\})", " "),
    (r"\\times", "×"),
    (r"\\cdot", "·"),
    (r"\\Omega", "Ω"),
    (r"\\mu[\s{}]*", "µ"),
    (r"\\%", "%"),
    (r"\\[dt]?frac\s*\{([^{}]*)\}\s*\{([^{}]*)\}", r"\1/\2"),
    (r"[{}]", ""),
    (r"(?<=[°µ])\s+|(?<=[kM])\s+(?=Ω)", ""),
]


def is_latex(text: str) -> bool:
    text = text.strip()
    return len(text) > 1 and text[0] == text[-1] == "$"


def plain_notation(text: str) -> str:
    """An equation between $ signs."""
    reader = _Reader(_content(text))
    left = reader.sum()
    reader.expect("=")
    right = reader.sum()
    reader.expect("")
    return f"{left} = {right}"


def plain_statement(text: str) -> str:
    """The same for `v = ?`, `v > 0` or `v = 72 km/h`: a name, and the rest as it would be typed."""
    left, *others = re.split(r"(?=[=>])", _content(text), maxsplit=1)
    reader, rest = _Reader(left), "".join(others)
    name = reader.sum()
    reader.expect("")
    for pattern, replacement in _UNIT_TEXT:
        rest = re.sub(pattern, replacement, rest)
    return f"{name} {rest}"


def _content(text: str) -> str:
    if len(text) > MAX_LENGTH:
        raise InputError(f"{len(text)} characters are past the limit of {MAX_LENGTH}")
    text = _CONTROLS.sub(lambda found: "\\" + _ESCAPES[found[0]], text.strip().strip("$"))
    return _LAYOUT.sub(" ", text).strip().rstrip(".,")


def _grouped(text: str) -> str:
    return text if _ATOM.fullmatch(text) else f"({text})"


def _bare(text: str) -> str:
    """Without brackets around the whole."""
    depths = list(accumulate((c == "(") - (c == ")") for c in text))
    return text[1:-1] if len(text) > 1 and all(depths[:-1]) else text


class _Reader:
    """Recursive descent over TeX's tokens. Each method returns plain notation."""

    def __init__(self, text: str) -> None:
        tokens = _TOKEN.findall(plain_signs(text))
        self.tokens = ["", "", *(_SAME.get(token, token) for token in reversed(tokens))]
        self.nesting = 0
        self.in_integral = False

    @property
    def next(self) -> str:
        return self.tokens[-1]

    def take(self) -> str:
        return self.tokens.pop() if self.next else ""

    def accept(self, *tokens: str) -> str:
        return self.take() if self.next in tokens else ""

    def expect(self, token: str) -> None:
        if self.next != token:
            self.fail(repr(token) if token else "the end of the equation")
        self.take()

    def fail(self, expected: str) -> NoReturn:
        if self.next == "=":
            raise InputError("an equation has exactly one '='")
        raise InputError(f"expected {expected} in LaTeX, found {self.next or 'none'}")

    def sum(self) -> str:
        text = self.accept("+", "-") + self.product()
        while sign := self.accept("+", "-"):
            text += f" {sign} {self.product()}"
        return _bare(text)

    def product(self) -> str:
        text, operator = self.factor(), "*"
        while self.next not in _ENDS and not self.at_differential():
            written = self.accept("*", "/")
            if not written and operator == "/":
                raise InputError(r"it is unclear how far a / reaches; write \frac{...}{...}")
            if not written and self.next.isdigit() and text[-1].isdigit():
                raise InputError(r"put \cdot between two numbers")
            operator = written or "*"
            text += operator + (self.accept("-") if written else "") + self.factor()
        return text

    def at_differential(self) -> bool:
        return self.in_integral and _word(self.next) == "d" and _is_name(self.tokens[-2])

    def factor(self) -> str:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise InputError(f"the nesting is deeper than the limit of {MAX_NESTING}")
        is_upright = self.next.startswith("\\")
        base = self.atom()
        if self.accept("^"):
            base = self.raised(base, is_upright)
        self.nesting -= 1
        return base

    def raised(self, base: str, is_upright: bool) -> str:
        if self.accept(r"\circ") or self.accept_all("{", r"\circ", "}"):
            return f"({base}*pi/180)"
        exponent = self.argument()
        if _ATOM.fullmatch(base) and self.accept("_"):
            base += f"_{self.subscript()}"
        # A number over e is a power of the charge, as in e^2/r.
        if base == "e" and (is_upright or not exponent.isdigit()):
            return f"exp({exponent})"
        return f"{base}^{_grouped(exponent)}"

    def accept_all(self, *tokens: str) -> bool:
        if is_there := tuple(self.tokens[: -len(tokens) - 1 : -1]) == tokens:
            del self.tokens[-len(tokens) :]
        return is_there

    def argument(self) -> str:
        r"""A group, or a single token as in \frac12."""
        if self.next == "{":
            return self.enclosed()
        if self.next.isdigit() or _is_name(self.next):
            return _word(self.take())
        return self.factor()

    def enclosed(self) -> str:
        closing = _CLOSING[self.take()]
        outer, self.in_integral = self.in_integral, False
        inner = self.sum()
        self.in_integral = outer
        self.expect(closing)
        return inner

    def atom(self) -> str:
        if self.next in _CLOSING:
            return _grouped(self.enclosed())
        if self.next.isdigit() or self.next == ".":
            return self.number()
        if self.accept("|"):
            inner = self.sum()
            self.expect("|")
            return f"sqrt(({inner})^2)"
        if self.accept(r"\frac"):
            return self.fraction()
        if self.accept(r"\sqrt"):
            degree = self.enclosed() if self.next == "[" else None
            inner = self.argument()
            return f"(({inner})^(1/{_grouped(degree)}))" if degree else f"sqrt({inner})"
        if self.accept(r"\int"):
            return self.integral()
        if self.next.startswith("\\") and _word(self.next) in _CALLS:
            return self.call(_word(self.take()))
        name = self.name()
        if self.next == "(" and self.tokens[-3:-2] == [")"] and name != "d":
            inner = _word(self.tokens[-2])
            raise InputError(
                rf"{name}({inner}) is ambiguous: write {name}, or {name} \cdot {inner}"
            )
        return name

    def number(self) -> str:
        text = ""
        while self.next.isdigit() or self.next == ".":
            text += self.take()
        is_last = self.tokens[-2] in ("", "/", "^")
        is_word = self.next.endswith("}") and len(self.next) > 1
        if (is_word and is_last) or self.next in (r"\text", r"\mathrm"):
            raise InputError("units go in the givens of a problem such as 'v = ?; m = 2 kg'")
        return text

    def name(self) -> str:
        if self.next in _ACCENTS:
            accent = _ACCENTS[self.take()]
            name = f"{self.argument()}_{accent}"
            if not _ATOM.fullmatch(name):
                raise InputError("an accent can stand only over one name")
        elif _is_name(self.next):
            name = _word(self.take())
        else:
            self.fail("a name, a number or a bracket")
        if name in ("Delta", "delta") and self.is_change(name):
            return f"{name}_{self.enclosed() if self.next == '{' else self.name()}"
        while mark := self.accept("_", "'") or self.accept_all("^", "{", r"\prime", "}"):
            name += f"_{self.subscript() if mark == '_' else 'prime'}"
        return name

    def is_change(self, name: str) -> bool:
        if name == "Delta" and self.next in ("(", "["):
            raise InputError(r"\Delta can stand only before one name")
        is_other = _word(self.next) in ("Delta", "delta", "pi")
        return not is_other and (_is_name(self.next) or self.next == "{")

    def subscript(self) -> str:
        words, depth = [], 0
        while (token := self.take()) and (depth := depth + (token == "{") - (token == "}")) >= 0:
            if token not in ("{", "}", r"\rm"):
                words.append("_" if token in ",_" else _word(token))
            if not depth:
                break
        if depth or not re.fullmatch(r"\w+", text := "".join(words)):
            raise InputError("a subscript holds letters and digits")
        return text

    def fraction(self) -> str:
        above, below = self.argument(), self.argument()
        differential, by = _DIFFERENTIAL.fullmatch(above), _BY.fullmatch(below)
        if not (differential and by and differential[1] == by[2]):
            is_product = not re.search(r"[-+]", above)
            return f"({above if is_product else f'({above})'}/{_grouped(below)})"
        function = differential[2] or self.product()
        return f"Derivative({', '.join(filter(None, [function, by[1], by[2]]))})"

    def integral(self) -> str:
        limits = {}
        while mark := self.accept("_", "^"):
            limits[mark] = self.argument()
        if len(limits) < 2:
            raise InputError(r"an integral needs its limits, as in \int_0^L")
        outer, self.in_integral = self.in_integral, True
        function = "1" if self.at_differential() else self.sum()
        if not self.at_differential():
            self.fail("a differential such as dx")
        self.take()
        self.in_integral = outer
        return f"Integral({function}, ({self.name()}, {limits['_']}, {limits['^']}))"

    def call(self, name: str) -> str:
        base = self.argument() if name == "log" and self.accept("_") else None
        exponent = self.argument() if self.accept("^") else None
        name = OTHER_NAMES.get(name, name)
        if exponent == "-1":
            if f"a{name}" not in FUNCTIONS:
                raise InputError(f"{name}^-1 is ambiguous")
            name, exponent = f"a{name}", None
        inner = self.enclosed() if self.next in _CLOSING else self.bare_argument()
        text = f"(1/{_RECIPROCALS[name]}({inner}))" if name in _RECIPROCALS else f"{name}({inner})"
        text = f"({text}/log({base}))" if base else text
        return f"{text}^{_grouped(exponent)}" if exponent else text

    def bare_argument(self) -> str:
        r"""That of \sin 2\theta or \cos \omega t runs up to the next function or operator."""
        parts = [self.factor()]
        while _is_name(self.next) and not self.at_differential():
            parts.append(self.factor())
        if self.next == "/" and self.tokens[-2].isdigit():
            raise InputError("it is unclear how far a function reaches; use brackets")
        return "*".join(parts)


def _word(token: str) -> str:
    r"""The name in a letter, in \theta or in \text{net}."""
    if token.endswith("}") and len(token) > 1:
        return re.sub(r"[ ,]+", "_", token[token.index("{") + 1 : -1].strip())
    return spelt(token.removeprefix("\\"))


def _is_name(token: str) -> bool:
    word = _word(token)
    if token.startswith("\\") and not token.endswith("}"):
        return word.lower() in GREEK or word == "hbar"
    return word[:1].isalpha() and word not in _CALLS
