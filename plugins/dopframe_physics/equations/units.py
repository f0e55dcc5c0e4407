"""Numbers with units, converted to SI by Pint. Pint is given single words, never expressions."""

from __future__ import annotations

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from dopframe import InputError
from dopframe_physics.equations.dimensions import spell_unit
from dopframe_physics.equations.notation.tokens import plain_signs

_DIMENSIONS = ("mass", "length", "time", "current", "temperature", "substance", "luminosity")
_LONGEST = 100
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_POWER = r"(?:\^|\*\*)\s*([-+]?[0-9]{1,3})"
_BRACKETED_POWER = re.compile(r"(\^|\*\*)\s*[({]\s*([-+]?[0-9]+)\s*[)}]")
_MEASUREMENT = re.compile(
    rf"\s*([-+]?)\s*(?:({_DECIMAL}(?:[eE][-+]?[0-9]{{1,3}})?)(?:\s*/\s*({_DECIMAL}))?"
    rf"(?:\s*[*x]\s*10\s*{_POWER})?|10\s*{_POWER})"
    r"(\s*(?:[^\W\d]|[°%]|(?<=\s)/|\s1/).*)"
)
_FACTOR = re.compile(rf"\s*([*/.]?)\s*(?:([()])|(°?\s?[^\W\d]+|[°%1])(?:\s*{_POWER})?)")
# Pint has these too, but as a textile count, a year, constants and the like.
_MISLEADING = {"Nm": "N*m", "Ns": "N*s", "Js": "J*s", "Pas": "Pa*s", "Tm": "T*m", "Vm": "V*m"}
_ALIASES = {"Cal": "kcal", "rev": "revolution", "y": "year", "°": "degree", "Ω": "ohm"}
_NO_UNITS = {"a", "k", "R", "P", "D", "G", "b", "pi", "π"}


class Measurement(NamedTuple):
    """`number` is in the plain notation, and `unit` in SI base units."""

    number: str
    unit: str


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def read_measurement(text: str, is_difference: bool) -> Measurement | None:
    """None unless the text is a number and then a word. A difference in °C is one in kelvin."""
    found = _MEASUREMENT.fullmatch(_plain(text))
    if not found or re.match(r"\s*(π|pi\b|sqrt|[eE][-+]?[0-9])", found[6]):
        return None
    sign, digits, divisor, scale, lone_scale, written = found.groups()
    if divisor and not float(divisor):
        raise InputError("the number divides by zero")
    value = float(f"{sign}{digits or 1}") / float(divisor or 1)
    value *= float(f"1e{scale or lone_scale or 0}")
    factors = _factors(written)
    if factors == [(_registry().degree, 1)]:
        # Exactly, so that a right angle has no cosine.
        return Measurement(f"{value:.15g}*pi/180" if value else "0", "1")
    is_scale = len(factors) == 1 and factors[0][1] == 1 and not is_difference
    unit = factors[0][0] if is_scale else _product(factors)
    converted = _registry().Quantity(value, unit).to_base_units()
    if not abs(converted.magnitude) < float("inf"):
        raise InputError("the number is too large")
    return Measurement(f"{converted.magnitude:.15g}", _dimension(unit, written))


@lru_cache(1000)
def read_unit(text: str) -> str:
    """The SI unit of the same dimension."""
    return _dimension(_product(_factors(_plain(text))), text)


def _plain(text: str) -> str:
    return _BRACKETED_POWER.sub(r"^\2", plain_signs(text.replace("º", "°"))).strip()


def _factors(text: str) -> list[tuple[Any, int]]:
    """Each unit with its power. Brackets may follow a /, as in J/(kg*K)."""
    text = text.strip()
    factors, position, sign, is_open, was_divided = [], 0, 1, False, False
    while position < len(text) <= _LONGEST and (found := _FACTOR.match(text, position)):
        operator, bracket, word, power = found.groups()
        if was_divided and not is_open and operator != "/":
            raise InputError(f"the unit {text} is ambiguous: use brackets, as in J/(kg*K)")
        if is_open and (operator == "/" or bracket == "("):
            break
        position, was_divided = found.end(), was_divided or operator == "/"
        sign = sign if is_open else -1 if operator == "/" else 1
        if bracket:
            is_open = bracket == "("
        elif word != "1":
            factors.append((_unit(word.replace(" ", "")), sign * int(power or 1)))
    if position < len(text) or is_open or not text:
        raise InputError(f"{text!r:.60} is no unit; write one as in km/h or J/(kg*K)")
    return factors


def _unit(word: str) -> Any:
    import pint

    if word in _MISLEADING:
        raise InputError(f"write {_MISLEADING[word]} for {word}")
    try:
        if word not in _NO_UNITS:
            unit = _registry().Unit(_ALIASES.get(word, word))
            if not re.search("decibel|decade|octave|neper", str(unit)):
                return unit
    except (pint.PintError, ValueError):
        pass
    raise InputError(f"{word} is no unit that is known; if it is a quantity, put * before it")


def _product(factors: list[tuple[Any, int]]) -> Any:
    registry = _registry()
    product = registry.dimensionless
    for unit, power in factors:
        if abs(power) > 9:
            raise InputError("a unit can have a power of at most 9")
        has_offset = str(unit) in ("degree_Celsius", "degree_Fahrenheit")
        product *= (registry.Unit(f"delta_{unit}") if has_offset else unit) ** power
    return product


def _dimension(unit: Any, written: str) -> str:
    powers = dict(unit.dimensionality)
    exponents = [powers.pop(f"[{name}]", 0) for name in _DIMENSIONS]
    if powers or any(exponent % 1 for exponent in exponents):
        raise InputError(f"{written.strip()} has no counterpart in SI units")
    return spell_unit(list(map(int, exponents)))
