"""What is sent to a worker, and what the worker does with it.

Pickles here pass only between a run and its own workers; none is read from a user's file.
"""

from __future__ import annotations

import logging
import os
import pickle
import secrets
import threading
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from dopframe.registry.manager import registry
from dopframe.registry.provenance import loaded_plugins, local_plugins
from dopframe.support.collector import collector_paused
from dopframe.support.errors import DopframeError, UsageError

log = logging.getLogger("dopframe")

Tool = Callable[[Any], Any]

_TOKEN = secrets.token_hex(8)


class Unportable(UsageError):
    """A plugin or an input that cannot be taken to another process."""


class Parcel:
    """Makes a tool on a worker, with the plugins that the sender has."""

    def __init__(self, make: Callable[[], Tool]) -> None:
        self.key = secrets.token_hex(8)
        self._make = make

    @cached_property
    def data(self) -> bytes:
        import cloudpickle

        try:
            plugins = _process(), list(loaded_plugins()), local_plugins()
            with collector_paused():
                return bytes(cloudpickle.dumps((plugins, self._make)))
        except Exception as error:
            raise _unportable(error) from None


class Work(NamedTuple):
    parcel: Parcel
    task: Any
    #: Tasks for which this is equal are cheaper on one worker than on several.
    affinity: Hashable = None


class Reply(NamedTuple):
    result: Any
    warnings: Sequence[str] = ()

    def receive(self, seen: set[str]) -> Any:
        """The result, after repeating those of the worker's warnings that are new."""
        for warning in self.warnings:
            if warning not in seen:
                seen.add(warning)
                log.warning("%s", warning)
        return self.result


def attempt(tool: Tool, task: Any) -> Any:
    """The result, or the error in a form that holds nothing alive and can travel."""
    try:
        return tool(task)
    except Exception as error:
        return as_reason(error)


def as_reason(error: Exception) -> DopframeError:
    if isinstance(error, DopframeError) and type(error).__module__.startswith("dopframe."):
        return type(error)(*error.args)
    return DopframeError(_describe(error))


def serve(key: str, data: bytes, task: Any) -> Reply:
    """Runs on the worker. `data` is read only if its tool is not the one at hand."""
    handler = _Warnings()
    log.addHandler(handler)
    try:
        return Reply(attempt(lambda task: _held.tool(key, data)(task), task), handler.messages)
    finally:
        log.removeHandler(handler)


def release(keys: Sequence[str]) -> None:
    """Runs on a worker that outlives the run."""
    _held.release(keys)


class _Held:
    """One tool at a time: a tool holds a corpus and a model."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._tools: dict[str, Tool] = {}

    def tool(self, key: str, data: bytes) -> Tool:
        with self._lock:
            if key not in self._tools:
                self._tools.clear()
                try:
                    with collector_paused():
                        plugins, make = pickle.loads(data)
                except Exception as error:
                    raise _unportable(error) from None
                _adopt(*plugins)
                self._tools[key] = make()
            return self._tools[key]

    def release(self, keys: Sequence[str]) -> None:
        for key in keys:
            self._tools.pop(key, None)


_held = _Held()


class _Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.messages.append(record.getMessage())


def _adopt(sender: object, names: Sequence[str], local: dict[str, object]) -> None:
    """Have the sender's plugins and no others, whatever an earlier sender left."""
    if sender == _process() or (list(loaded_plugins()) == names and not local | local_plugins()):
        return
    registry.cache_clear()
    for name in loaded_plugins():
        if name not in names or name in local:
            registry().unregister(name)
    for name, plugin in local.items():
        registry().register(plugin, name)


def _process() -> tuple[str, int]:
    return _TOKEN, os.getpid()


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())}"


def _unportable(error: Exception) -> Unportable:
    return Unportable(f"a plugin or an input cannot be sent to a worker ({_describe(error)})")
