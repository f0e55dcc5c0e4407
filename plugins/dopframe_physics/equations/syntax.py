"""The grammar of equations. Text becomes a syntax tree, and is never evaluated."""

from __future__ import annotations

from typing import NamedTuple, NoReturn

from dopframe import InputError
from dopframe_physics.equations.tokens import Token, letters, tokenise

MAX_LENGTH = 1000
MAX_NESTING = 20
FUNCTIONS = ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "exp", "log")
_CALLS = (*FUNCTIONS, "Integral")
_OPERAND_STARTS = ("number", "name", "fraction", "(", "√")
_OTHER_NAMES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = frozenset(_GREEK.split())


class Syntax(NamedTuple):
    """A number, name, call, group, sum, product or power.

    The `text` of a sum or product is the operator before each of its parts.
    """

    kind: str
    text: str
    parts: tuple[Syntax, ...] = ()

    def __str__(self) -> str:
        parts = list(map(str, self.parts))
        match self.kind:
            case "sum":
                later = zip(self.text[1:], parts[1:], strict=True)
                first = self.text[0].strip("+") + parts[0]
                return first + "".join(f" {sign} {part}" for sign, part in later)
            case "product":
                return "".join(map(str.__add__, self.text, parts))[1:]
            case "power":
                return "^".join(parts)
            case "call" if self.text == "Integral":
                return f"Integral({parts[0]}, ({', '.join(parts[1:])}))"
            case "call" | "group":
                return f"{self.text}({parts[0]})"
        return self.text


def parse_sides(text: str) -> tuple[Syntax, Syntax]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"{len(text)} characters are past the limit of {MAX_LENGTH}")
    reader = _Reader(tokenise(text))
    left = reader.sum()
    reader.expect("=")
    right = reader.sum()
    reader.expect("end")
    return left, right


def parse_name(text: str) -> str:
    tokens = tokenise(text[:MAX_LENGTH])
    if [token.kind for token in tokens] != ["name", "end"] or tokens[0].text in _CALLS:
        raise InputError(f"{text!r:.60} is not the name of a quantity")
    return tokens[0].text


def is_one_letter(name: str) -> bool:
    head = name.partition("_")[0].rstrip("0123456789")
    return len(head) == 1 or head.lower() in GREEK


class _Reader:
    """Recursive descent, with one method for each level of precedence."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.position = 0
        self.nesting = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def accept(self, *kinds: str) -> Token | None:
        if self.next.kind not in kinds:
            return None
        self.position += 1
        return self.tokens[self.position - 1]

    def expect(self, kind: str) -> Token:
        names = {"end": "the end of the equation", "name": "a name"}
        return self.accept(kind) or self.fail(names.get(kind, repr(kind)))

    def fail(self, expected: str) -> NoReturn:
        found = self.next
        if found.kind == "," and self.tokens[self.position + 1].kind == "number":
            raise InputError("write decimals with a point, as in 0.5, and no separators")
        if found.kind == "=" and any(token.kind == "=" for token in self.tokens[: self.position]):
            raise InputError("an equation has exactly one '='")
        raise InputError(f"expected {expected}, found {repr(found.text) if found.text else 'none'}")

    def sum(self) -> Syntax:
        signs, parts = "", list[Syntax]()
        while (sign := self.accept("+", "-")) or not parts:
            signs += sign.kind if sign else "+"
            parts.append(self.product())
        return parts[0] if signs == "+" else Syntax("sum", signs, tuple(parts))

    def product(self) -> Syntax:
        operators, parts = "", list[Syntax]()
        operator = "*"
        while True:
            start = self.position
            operators += operator
            parts.append(self.factor())
            if written := self.accept("*", "/"):
                operator = written.kind
            elif self.next.kind in _OPERAND_STARTS:
                self.check_juxtaposition(parts[-1], self.tokens[start : self.position], operator)
            else:
                return parts[0] if len(parts) == 1 else Syntax("product", operators, tuple(parts))

    def check_juxtaposition(self, left: Syntax, typed: list[Token], operator: str) -> None:
        """Let 2π√(x) pass. Refuse what could be a longer name, a unit, a call or a divisor."""
        kind, text = self.next
        last = typed[-1]
        after_operand = last.kind in (")", "superscript", "fraction") or last.text == "pi"
        is_open = typed[0].kind == "√" and last.kind != ")"
        reach_is_unclear = operator == "/" or is_open or any(t.kind == "^" for t in typed)
        if kind == "(" and left.kind == "name" and not after_operand:
            if left.text in _OTHER_NAMES:
                raise InputError(f"write {_OTHER_NAMES[left.text]} for {left}")
            raise InputError(
                f"{left}(...) is no function: write {left}*(...) for a product; "
                f"the functions are {', '.join(_CALLS)}"
            )
        is_symbol = kind in ("(", "√") or text in (*_CALLS, "pi")
        is_letter = kind == "name" and is_one_letter(text)
        if not reach_is_unclear and (is_symbol or (is_letter and after_operand)):
            return
        text = {"(": "(...)", "√": "sqrt(...)"}.get(kind, text)
        is_word = kind == "name" and not (is_letter or is_symbol)
        product = f"{left}*{'*'.join(letters(text)) if is_word else text}"
        fix = f"write {product}"
        if is_word:
            fix += f", or {left}*{text} if {text} is one quantity"
        if reach_is_unclear:
            fix += "; use brackets to show how far a divisor, root or power reaches"
        raise InputError(f"{text} directly after {left} is ambiguous: {fix}")

    def factor(self) -> Syntax:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise InputError(f"the nesting is deeper than the limit of {MAX_NESTING}")
        if self.accept("-"):
            result = Syntax("group", "", (Syntax("sum", "-", (self.factor(),)),))
        elif self.accept("√"):
            result = self.radical()
        else:
            result = self.raised(self.atom())
        self.nesting -= 1
        return result

    def radical(self) -> Syntax:
        if self.next.kind == "(":
            return self.raised(Syntax("call", "sqrt", self.atom().parts))
        return Syntax("call", "sqrt", (self.factor(),))

    def raised(self, base: Syntax) -> Syntax:
        if self.accept("^"):
            return Syntax("power", "", (base, self.factor()))
        if superscript := self.accept("superscript"):
            return Syntax("power", "", (base, _Reader(tokenise(superscript.text)).whole_factor()))
        return base

    def whole_factor(self) -> Syntax:
        result = self.factor()
        self.expect("end")
        return result

    def atom(self) -> Syntax:
        if number := self.accept("number"):
            return Syntax("number", number.text)
        if fraction := self.accept("fraction"):
            return _Reader(tokenise(f"({fraction.text})")).whole_factor()
        if self.accept("("):
            inner = self.sum()
            self.expect(")")
            return Syntax("group", "", (inner,))
        name = (self.accept("name") or self.fail("a name, a number or '('")).text
        if name not in _CALLS:
            return Syntax("name", name)
        if not self.accept("("):
            power = "^2" * (self.next.kind in ("^", "superscript"))
            raise InputError(f"{name} is a function: write {name}(...){power}")
        arguments = [self.sum()]
        if name == "Integral":
            arguments += self.limits()
        elif name == "log" and self.next.kind == ",":
            raise InputError("log takes one argument: write log(x)/log(10), and decimals as in 0.5")
        self.expect(")")
        return Syntax("call", name, tuple(arguments))

    def limits(self) -> list[Syntax]:
        parts = []
        if self.accept(",") and self.accept("("):
            parts.append(self.sum())
            while self.accept(","):
                parts.append(self.sum())
        if len(parts) != 3 or parts[0].kind != "name" or parts[0].text in ("pi", "const"):
            raise InputError("write an integral as Integral(f, (x, a, b))")
        if any(str(limit).lstrip("-") in ("oo", "inf", "infinity") for limit in parts[1:]):
            raise InputError("the limits of an integral must be finite")
        self.expect(")")
        return parts
