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

from dopframe.storage import cache_dir, fingerprint

F = TypeVar("F", bound=Callable[..., Any])

log = logging.getLogger("dopframe")


def kernel(function: F) -> F:
    """Compile a function on first use, to run without the GIL."""
    return _compile(function)


def vector_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, and so vectorised. Infinities keep their meaning."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def _compile(function: F, **flags: Any) -> F:
    compiled = numba.njit(nogil=True, error_model="numpy", **flags)(function)
    configured = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = configured or _cache_folder()
    try:
        compiled.enable_caching()
    except RuntimeError:
        log.debug("no writable folder to cache %s in", function.__name__)
    finally:
        numba.config.CACHE_DIR = configured
    return cast(F, compiled)


@cache
def _cache_folder() -> str:
    sources = Path(__file__).parent.rglob("*.py")
    kernels = [file for file in sources if b"from dopframe.jit import" in file.read_bytes()]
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
