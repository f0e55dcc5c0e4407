"""The workers of a Dask cluster."""

from __future__ import annotations

import logging
import warnings
from collections import deque
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache
from typing import Any

from dopframe.errors import DopframeError, UsageError
from dopframe.provenance import installed_plugins, source_digests
from dopframe.workers import Finished, Pool
from dopframe.workers.parcel import Parcel, Work, as_reason, release, serve

log = logging.getLogger("dopframe")

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 2


class Cluster(Pool):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise UsageError("--scheduler needs Dask: install dopframe's extra 'cluster'") from None
        if not isinstance(address, str) or not address.strip():
            # Given no address, Dask would start a cluster of its own.
            raise UsageError(f"a scheduler's address is like tcp://host:8786, not {address!r}")
        self._dask: Any = distributed
        self._address = address
        self._parcels: dict[str, Any] = {}
        self._sources = source_digests()
        try:
            self._client = self._dask.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise UsageError(f"no Dask scheduler answers at {address}: {error}") from None
        self.size = max(self._threads(), 1)

    def run(self, work: Sequence[Work]) -> Finished:
        waiting = deque(range(len(work)))
        running: dict[Any, int] = {}
        seen: set[str] = set()
        is_idle = False
        while waiting or running:
            # Few at a time: Dask holds a worker's death against every task that waits there.
            room = self._threads()
            if not room and not is_idle:
                log.warning("the cluster at %s has no workers; waiting for one", self._address)
            is_idle = not room
            while waiting and len(running) <= room:
                index = waiting.popleft()
                running[self._submit(work[index])] = index
            with self._client.as_current(), suppress(TimeoutError):
                self._dask.wait(list(running), _LOOK_SECONDS, return_when="FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                yield running.pop(future), self._result(future, seen)

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):
                self._client.run(release, list(self._parcels), on_error="ignore")
        self._client.close()

    def _threads(self) -> int:
        try:
            return int(sum(self._client.nthreads().values()))
        except Exception:
            raise self._lost() from None

    def _submit(self, work: Work) -> Any:
        parcel = self._sent(work.parcel)
        arguments = self._sources, work.parcel.key, parcel, _Opaque(work.task)
        return self._client.submit(_serve, *arguments, pure=False)

    def _sent(self, parcel: Parcel) -> Any:
        """As a task's result, which Dask can make again when its worker dies; scattered data is
        lost with the worker."""
        if parcel.key not in self._parcels:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._parcels[parcel.key] = self._client.submit(bytes, parcel.data, pure=False)
        return self._parcels[parcel.key]

    def _result(self, future: Any, seen: set[str]) -> Any:
        try:
            return future.result().content.receive(seen)
        except self._dask.KilledWorker:
            return DopframeError("several workers died on it, perhaps out of memory")
        except (CancelledError, OSError):
            raise self._lost() from None
        except UsageError:
            raise
        except ImportError as error:
            raise UsageError(f"the workers need dopframe installed: {error}") from None
        except Exception as error:
            return as_reason(error)

    def _lost(self) -> DopframeError:
        return DopframeError(f"the connection to the scheduler at {self._address} was lost")


class _Opaque:
    """Dask searches and rebuilds the collections that it is given, but leaves this alone."""

    def __init__(self, content: Any) -> None:
        self.content = content


@cache
def _own_sources() -> dict[str, str]:
    """Read once: a worker goes on running the code that it has loaded, also after an upgrade."""
    return source_digests(installed_plugins())


def _serve(sources: dict[str, str], key: str, data: bytes, task: _Opaque) -> _Opaque:
    """Runs on the worker. Other code could give other results, so it is refused."""
    if differing := [name for name in sources if sources[name] != _own_sources().get(name)]:
        raise UsageError(
            f"a worker lacks this machine's version of {', '.join(differing)}; "
            "install the same dopframe and plugins on all, and restart the workers"
        )
    return _Opaque(serve(key, data, task.content))
