"""The grammar of equations. Text becomes a syntax tree, and is never evaluated."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, NoReturn

from dopframe import InputError
from dopframe_physics.equations.notation.tokens import (
    FUNCTIONS,
    OTHER_NAMES,
    Token,
    factors,
    is_one_letter,
    tokenise,
)

MAX_LENGTH = 1000
MAX_NESTING = 20
_CALLS = (*FUNCTIONS, "Integral", "Derivative")
_OPERAND_STARTS = ("number", "name", "fraction", "(", "√")
_ORDERS = ("1", "2", "3", "4")
_REWRITTEN = {
    "cot": "1/tan(...)",
    "sec": "1/cos(...)",
    "csc": "1/sin(...)",
    "abs": "sqrt((...)^2)",
    "sinh": "(exp(x) - exp(-x))/2",
    "cosh": "(exp(x) + exp(-x))/2",
    "tanh": "(exp(2*x) - 1)/(exp(2*x) + 1)",
    **{f"log{mark}{base}": f"log(...)/log({base})" for mark in ("", "_") for base in (2, 10)},
    **{other: f"{name}(...)" for other, name in OTHER_NAMES.items()},
}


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
                return f"{self.text}({', '.join(parts)})"
        return self.text

    def renamed(self, names: Mapping[str, str]) -> Syntax:
        if self.kind == "name":
            return Syntax("name", names.get(self.text, self.text))
        return self._replace(parts=tuple(part.renamed(names) for part in self.parts))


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
        kind, text, _ = self.next
        last = typed[-1]
        after_operand = last.kind in (")", "superscript", "fraction") or last.text == "pi"
        is_open = typed[0].kind == "√" and last.kind != ")"
        reach_is_unclear = operator == "/" or is_open or any(t.kind == "^" for t in typed)
        if last.kind == "number" and kind in ("number", "fraction"):
            raise InputError(f"write {last.text} {text} as one decimal number, without spaces")
        if left.kind == "name" and left.text in _REWRITTEN:
            raise InputError(f"write {_REWRITTEN[left.text]} for {left}")
        if kind == "(" and left.kind == "name" and not after_operand:
            if (parts := factors(left.text))[-1].endswith("(...)"):
                raise InputError(f"{left}(...) is ambiguous: write {'*'.join(parts)}")
            raise InputError(
                f"{left}(...) is no function: write {left}*(...) for a product; "
                f"the functions are {', '.join(_CALLS)}"
            )
        is_symbol = kind in ("(", "√") or text in (*_CALLS, "pi")
        is_letter = kind == "name" and is_one_letter(text)
        is_figure = all(token.kind != "name" for token in typed)
        # In 5×10³ N, the N is likelier a unit than a factor.
        may_be_unit = is_figure and last.kind not in ("fraction", ")") and kind == "name"
        is_factor = is_letter and (after_operand or last.is_closed) and not may_be_unit
        if not reach_is_unclear and (is_symbol or is_factor):
            return
        text = {"(": "(...)", "√": "sqrt(...)"}.get(kind, text)
        fixes = [f"{left}*{text}"]
        if kind == "name" and not (is_letter or is_symbol):
            fixes = [f"{left}*{'*'.join(factors(text))}", f"{fixes[0]} if {text} is one quantity"]
        fix = f"write {', or '.join(fixes)}"
        if may_be_unit and not is_symbol:
            fix = (
                f"if {text} is a unit, give the bare number in SI units, or ask as in "
                f"'v = ?; m = 2 kg', whose givens take units; for a product, {fix}"
            )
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
            raise InputError(f"{name} is a function: write {self.call_as_meant(name)}")
        arguments = [self.sum()]
        if name == "Integral":
            arguments += self.limits()
        elif name == "Derivative":
            arguments += self.variable_and_order()
        elif name == "log" and self.next.kind == ",":
            raise InputError("log takes one argument: write log(x)/log(10), and decimals as in 0.5")
        self.expect(")")
        return Syntax("call", name, tuple(arguments))

    def call_as_meant(self, name: str) -> str:
        """sin⁻¹ is the inverse function, and sin² a square."""
        raised = self.raised(Syntax("name", name))
        exponent = str(raised.parts[1]) if raised.parts else ""
        if exponent.strip("()") == "-1" and f"a{name}" in FUNCTIONS:
            return f"a{name}(...)"
        return f"{name}(...){'^' * bool(exponent)}{exponent}"

    def variable_and_order(self) -> list[Syntax]:
        parts = self.arguments()
        is_variable = parts and parts[0].kind == "name" and parts[0].text not in ("pi", "const")
        if not is_variable or len(parts) > 2 or any(str(n) not in _ORDERS for n in parts[1:]):
            raise InputError(
                "write a derivative as Derivative(f, x), or as Derivative(f, x, 2) for an order "
                f"up to {_ORDERS[-1]}"
            )
        return parts

    def arguments(self) -> list[Syntax]:
        parts = []
        while self.accept(","):
            parts.append(self.sum())
        return parts

    def limits(self) -> list[Syntax]:
        parts = [self.sum(), *self.arguments()] if self.accept(",") and self.accept("(") else []
        if len(parts) != 3 or parts[0].kind != "name" or parts[0].text in ("pi", "const"):
            raise InputError("write an integral as Integral(f, (x, a, b))")
        if any(str(limit).lstrip("-") in ("oo", "inf", "infinity") for limit in parts[1:]):
            raise InputError("the limits of an integral must be finite")
        self.expect(")")
        return parts
