"""The workers of a Dask cluster."""

from __future__ import annotations

import logging
import warnings
from collections import deque
from collections.abc import Iterable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache
from typing import Any

from dopframe.registry.provenance import installed_plugins, source_digests
from dopframe.support.errors import DopframeError, UsageError
from dopframe.workers.messages import Parcel, Work, as_reason, release, serve
from dopframe.workers.pool import Finished, Pool

log = logging.getLogger("dopframe")
_client_log = logging.getLogger("distributed.client")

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
        _client_log.addFilter(_has_no_traceback)

    def run(self, work: Sequence[Work]) -> Finished:
        seen: set[str] = set()
        suspects = []
        try:
            for index, future in self._futures(work, range(len(work))):
                if self._was_killed(future):
                    suspects.append(index)
                else:
                    yield index, self._result(future, seen)
            # Dask holds a worker's death against every task on it, so each gets a turn alone.
            for suspect in suspects:
                for index, future in self._futures(work, [suspect]):
                    yield index, self._result(future, seen)
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise self._lost() from None

    def _futures(self, work: Sequence[Work], positions: Iterable[int]) -> Finished:
        waiting = deque(positions)
        running: dict[Any, int] = {}
        is_idle = False
        while waiting or running:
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
                yield running.pop(future), future

    def _was_killed(self, future: Any) -> bool:
        return future.status == "error" and isinstance(future.exception(), self._dask.KilledWorker)

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):
                self._client.run(release, list(self._parcels), on_error="ignore")
        self._client.close()
        _client_log.removeFilter(_has_no_traceback)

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
        if parcel.key not in self._parcels or self._was_killed(self._parcels[parcel.key]):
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


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs several when it loses the scheduler, which is reported here in one line."""
    return not record.exc_info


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
