"""How kernels are compiled and cached.

numba checks only a function's own file before reusing its cache, though a kernel holds copies of
those that it calls. So the cache lives in a folder named after all the kernels' source. That also
keeps it out of the installation, which may be read-only.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from dopframe.support.storage import cache_dir, fingerprint

F = TypeVar("F", bound=Callable[..., Any])

log = logging.getLogger("dopframe")


#: Sums may be reordered, and so vectorised; infinities keep their meaning.
FAST_MATH = {"reassoc", "contract", "nsz"}
_FLAGS = {"error_model": "numpy", "fastmath": FAST_MATH}


def kernel(function: F) -> F:
    """A function that Python calls: compiled on first use, cached, and run without the GIL."""
    return _cached(function, nogil=True)


def brief_kernel(function: F) -> F:
    """A kernel that keeps the GIL, because getting it back would take longer than the work."""
    return _cached(function, nogil=False)


def _cached(function: F, nogil: bool) -> F:
    compiled = numba.njit(no_cfunc_wrapper=True, _nrt=True, nogil=nogil, **_FLAGS)(function)
    configured = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = configured or _cache_folder()
    try:
        compiled.enable_caching()
    except RuntimeError:
        log.debug("no writable folder to cache %s in", function.__name__)
    finally:
        numba.config.CACHE_DIR = configured
    return cast(F, compiled)


def step(function: F) -> F:
    """A function that only kernels call, and that neither makes nor returns arrays.

    So it needs no reference counting, which would cost a count for each array of each argument,
    and no entry from Python, which halves the time to compile. Calling it from Python crashes.
    """
    return _internal(function)


def inline(function: F) -> F:
    """A step that is too small to be worth a call."""
    return _internal(function, forceinline=True)


def _internal(function: F, **flags: Any) -> F:
    bare = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    compiled = numba.njit(**bare, **_FLAGS, **flags)(function)
    resolve = compiled.get_call_template

    # numba would compile the step again for each width of integer, and for each literal.
    def with_wide_integers(arguments: Any, keywords: Any) -> Any:
        widened = (numba.int64 if isinstance(a, numba.types.Integer) else a for a in arguments)
        return resolve(tuple(map(numba.types.unliteral, widened)), keywords)

    compiled.get_call_template = with_wide_integers
    return cast(F, compiled)


@cache
def _cache_folder() -> str:
    sources = Path(__file__).parent.parent.rglob("*.py")
    kernels = [file for file in sources if b"from dopframe.support.jit import" in file.read_bytes()]
    return str(cache_dir() / "kernels" / fingerprint(kernels))


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the wait, once, when a kernel is not in the cache."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].__module__.startswith("dopframe."):
            self.announced = True
            log.info("compiling the engine for this machine; later runs reuse the result")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
