"""Ctrl-C for the command line: one line, a quick tidying up, and the end of the process.

A KeyboardInterrupt would not do. It waits for a running kernel and for every thread, LLVM's
callbacks swallow it, and an import turns it into other errors. So a thread of its own waits for
the signal and ends the process without unwinding. Programs that use the API are not affected.
"""

from __future__ import annotations

import atexit
import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

INTERRUPTED = 130

#: Hold this while making something that must be tidied up, so that the end cannot come between.
undisturbed = threading.RLock()

_TIDYING_SECONDS = 2
_CLEAR_LINE_AND_SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"
_tidying: list[Callable[[], object]] = []


@contextmanager
def on_interrupt(tidy: Callable[[], object]) -> Iterator[None]:
    """Call `tidy`, from another thread, if Ctrl-C ends the process during this block."""
    _tidying.append(tidy)
    try:
        yield
    finally:
        _tidying.remove(tidy)


def end_on_interrupt() -> None:
    """From now on, unless the signal is ignored, as it is for a job in the background."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signalled = threading.Event()

    def watch() -> None:
        # A debugger may have taken the signal over.
        while reader.recv(1)[0] != signal.SIGINT or signal.getsignal(signal.SIGINT) is not handle:
            pass
        _end()

    def handle(number: int, _frame: object) -> None:
        if not signalled.is_set():
            signalled.set()
            # In case a library has taken the wake-up descriptor over.
            writer.send(bytes([number]))

    signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    signal.signal(signal.SIGINT, handle)
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    atexit.register(lambda: watcher.join() if signalled.is_set() else None)


def _end() -> None:
    # The other threads run on for a moment, and would report what is taken from under them.
    with suppress(OSError):
        stderr, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, 1)
        os.dup2(nowhere, 2)
        # A progress bar may be showing.
        is_drawn_on = os.isatty(stderr) and os.environ.get("TERM", "dumb") != "dumb"
        os.write(stderr, _CLEAR_LINE_AND_SHOW_CURSOR * is_drawn_on + b"dopframe: interrupted\n")
    # No thread can be started once the interpreter is shutting down.
    with suppress(RuntimeError):
        threading.Timer(_TIDYING_SECONDS, os._exit, [INTERRUPTED]).start()
    with undisturbed:
        for tidy in _tidying[::-1]:
            with suppress(Exception):
                tidy()
        os._exit(INTERRUPTED)
