"""A digest of all that a kernel's machine code depends on, and of nothing else.

A kernel holds copies of the steps that it calls and of the constants that they read, whichever
file those are in. numba looks only at the kernel's own file, where even a comment counts.
"""

from __future__ import annotations

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

#: These are known by their versions.
_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
_SCALARS = {bool, float, int, str, type(None)}
_LOAD_GLOBAL = dis.opmap["LOAD_GLOBAL"]
_SETTINGS = (
    "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "DEBUG_NRT", "DISABLE_INTEL_SVML",
    "EXTEND_VARIABLE_LIFETIMES", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE",
)  # fmt: skip


def identity(function: FunctionType, argument_types: Iterable[Any], *more: object) -> str:
    """Of `function` compiled for these numba types."""
    facts = [sys.version, numba.__version__, llvmlite.__version__, np.__version__, more]
    facts += [getattr(numba.config, name, None) for name in _SETTINGS]
    facts += map(_of_type, argument_types)
    reached = [function]
    for one in reached:
        digest, called = _of_function(one)
        facts.append(digest)
        reached += [other for other in called if other not in reached]
    return _digest(facts)


def _digest(facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


def _of_type(kind: Any) -> object:
    """A named tuple's type does not print the names of its fields."""
    if isinstance(kind, numba.types.BaseTuple):
        return _of_value(getattr(kind, "instance_class", None), []), [*map(_of_type, kind.types)]
    if isinstance(kind, numba.types.List):
        return str(kind), _of_type(kind.dtype)
    return str(kind)


@cache
def _of_function(function: FunctionType) -> tuple[str, list[FunctionType]]:
    """The digest of one function, and the compiled functions that it calls."""
    called: list[FunctionType] = []
    code = function.__code__
    used = [*_globals_read(code, function.__globals__), function.__defaults__]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    name = function.__module__, function.__qualname__
    return _digest((name, _of_code(code, function.__doc__), _of_value(used, called))), called


def _of_code(code: CodeType, docstring: str | None = None) -> object:
    constants = [None if one is docstring else one for one in code.co_consts]
    names = code.co_names, code.co_varnames, code.co_argcount
    return code.co_code, code.co_exceptiontable, names, _of_value(constants, [])


def _globals_read(code: CodeType, namespace: dict[str, Any]) -> Iterator[object]:
    """Also those that are read as `module.name`."""
    for name in filter(namespace.__contains__, _global_names(code)):
        if not isinstance(value := namespace[name], ModuleType) or _is_library(value.__name__):
            yield value
        else:
            yield [vars(value).get(one) for one in code.co_names if one != name]
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals_read(inner, namespace)


def _global_names(code: CodeType) -> Iterable[str]:
    """As `dis` would tell, but that would add a tenth of a second to each start."""
    if len(code.co_names) > 127:
        # An argument may then take more than its one byte.
        return code.co_names
    pairs = zip(code.co_code[::2], code.co_code[1::2], strict=True)
    return dict.fromkeys(code.co_names[at >> 1] for opcode, at in pairs if opcode == _LOAD_GLOBAL)


def _of_value(value: Any, called: list[FunctionType]) -> object:
    if type(value) in _SCALARS:
        return type(value), repr(value)
    if callable(value) and numba.extending.is_jitted(value):
        called.append(value.py_func)
        return value.__name__, _of_value(value.targetoptions, called)
    if isinstance(value, CodeType):
        return _of_code(value)
    if isinstance(value, dict):
        return _of_value(sorted(value.items()), called)
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, tuple | list):
        return _of_value(type(value), called), [_of_value(one, called) for one in value]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, type):
        fields = getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
        return value.__module__, value.__qualname__, fields
    if callable(value):
        # An intrinsic writes machine code, by whatever means its module has.
        module = getattr(inspect.unwrap(value), "__module__", None) or "builtins"
        return getattr(value, "__name__", None), _is_library(module) or of_module(module)
    return type(value), repr(value)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def of_module(name: str) -> str:
    """The digest of a loaded module's file."""
    return _digest(Path(inspect.getfile(sys.modules[name])).read_bytes())
