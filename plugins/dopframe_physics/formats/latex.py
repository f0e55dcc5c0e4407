"""Derivations in LaTeX. Equations keep the order and shape in which they were written."""

from __future__ import annotations

from collections.abc import Sequence

from dopframe_physics.equations.equation import equation
from dopframe_physics.equations.notation.syntax import Syntax
from dopframe_physics.equations.notation.tokens import GREEK
from dopframe_physics.formats.svg import colours
from dopframe_physics.representation.steps import Step, printable, reason

_TEXT = str.maketrans(
    {character: f"\\{character}" for character in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)
# The other capitals look like Latin ones, and have no command.
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_COMMANDS = {*GREEK, *_CAPITALS.split(), "hbar"} - {"omicron"}
_FUNCTIONS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "log": "ln"}


def latex_text(text: str) -> str:
    return printable(text).translate(_TEXT)


def latex_steps(steps: Sequence[Step], notes: Sequence[str]) -> str:
    palette = colours(steps)
    rows = []
    for step in steps:
        left, right = map(_math, equation(step.text).syntax)
        note = rf"\text{{{latex_text(reason(step))}}}"
        if step.origin is not None:
            red, green, blue = bytes.fromhex(palette[step.origin])
            is_first = step.number == 1 or steps[step.number - 2].origin != step.origin
            name = rf"\text{{ ({latex_text(step.origin)})}}" * is_first
            note = rf"{{\color[RGB]{{{red},{green},{blue}}}{note}{name}}}"
        rows.append(rf"{left} &= {right} && {note} \tag{{{step.number}}}")
    rows += [rf"&\text{{{latex_text(note)}}}" for note in notes]
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"


def _math(node: Syntax) -> str:
    parts = node.parts
    match node.kind:
        case "name":
            return _name(node.text)
        case "number":
            digits, mark, scale = node.text.lower().partition("e")
            return rf"{digits} \times 10^{{{int(scale)}}}" if mark else digits
        case "sum":
            signed = (f"{sign} {_math(part)}" for sign, part in zip(node.text, parts, strict=True))
            return " ".join(signed).removeprefix("+ ")
        case "product":
            return _product(node)
        case "power":
            is_simple = parts[0].kind == "name" or parts[0].text.replace(".", "").isdigit()
            base = _math(parts[0]) if is_simple else rf"\left({_bare(parts[0])}\right)"
            return f"{base}^{{{_bare(parts[1]).replace('frac', 'tfrac')}}}"
        case "group":
            inner = parts[0]
            is_ratio = inner.text == "*/" and {part.kind for part in inner.parts} == {"number"}
            return _math(inner) if is_ratio else rf"\left({_math(inner)}\right)"
    if node.text == "sqrt":
        return rf"\sqrt{{{_bare(parts[0])}}}"
    if node.text == "Derivative":
        order = "".join(f"^{{{part}}}" for part in parts[2:])
        by = f"d{_math(parts[1])}{order}"
        if parts[0].kind == "name":
            return rf"\frac{{d{order}{_math(parts[0])}}}{{{by}}}"
        return rf"\left[\frac{{d{order}}}{{{by}}} \left({_bare(parts[0])}\right)\right]"
    if node.text == "Integral":
        integrand, variable, lower, upper = map(_math, parts)
        if parts[0].kind == "sum":
            integrand = rf"\left({integrand}\right)"
        return rf"\int_{{{lower}}}^{{{upper}}} {integrand} \, d{variable}"
    return rf"\{_FUNCTIONS.get(node.text, node.text)}\left({_bare(parts[0])}\right)"


def _bare(node: Syntax) -> str:
    return _bare(node.parts[0]) if node.kind == "group" else _math(node)


def _product(node: Syntax) -> str:
    above, below = (
        [part for sign, part in zip(node.text, node.parts, strict=True) if sign == wanted]
        for wanted in "*/"
    )
    return rf"\frac{{{_factors(above)}}}{{{_factors(below)}}}" if below else _factors(above)


def _factors(parts: Sequence[Syntax]) -> str:
    if len(parts) == 1:
        return _bare(parts[0])
    first, *others = map(_math, parts)
    # A number after another factor would read as more digits, or as a mixed fraction.
    return first + "".join(
        rf" \cdot {one}" if one.startswith((*"0123456789.", r"\frac")) else rf" \, {one}"
        for one in others
    )


def _name(name: str) -> str:
    head, *subscripts = name.split("_")
    if head in ("Delta", "delta") and any(subscripts):
        return rf"{{\{head} {_name('_'.join(subscripts))}}}"
    stem = head.rstrip("0123456789")
    subscripts = [part for part in (head[len(stem) :], *subscripts) if part]
    return _word(stem) + (f"_{{{','.join(map(_word, subscripts))}}}" if subscripts else "")


def _word(word: str) -> str:
    if word in _COMMANDS:
        return f"\\{word}"
    if not word.isascii():
        return rf"\text{{{word}}}"
    return word if len(word) <= 1 or word.isdigit() else rf"\mathrm{{{word}}}"
