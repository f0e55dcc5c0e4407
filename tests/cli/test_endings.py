"""Ctrl-C, a full disk and a closed pipe, each in a real process."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and signals")

#: Each runs before the command, and has `ctrl_c()` called at some moment of it.
MOMENTS = {
    "the first import that takes time": """
sys.addaudithook(lambda event, about: event == "import" and about[0] == "click" and ctrl_c())
""",
    "a callback that swallows exceptions, as LLVM's do": """
import ctypes, dopframe
dopframe.corpora = ctypes.CFUNCTYPE(None)(ctrl_c)
""",
    "machine code that never looks for signals": """
import hashlib, threading, dopframe
def corpora():
    threading.Timer(0.05, ctrl_c).start()
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)
dopframe.corpora = corpora
""",
    "threads that write a file": """
import dopframe
from dopframe.support.threads import ordered_map
def corpora():
    with dopframe.atomic_write("out") as file:
        file.writelines(ordered_map(lambda _: ctrl_c(), range(4), 2))
dopframe.corpora = corpora
""",
    "workers that are starting": """
import dopframe
from dopframe.workers import processes
from dopframe.workers.messages import Parcel, Work
processes.wait = lambda *_, **__: time.sleep(0.1) or ctrl_c()
def corpora():
    with processes.Processes(2) as pool:
        list(pool.run([Work(Parcel(lambda: time.sleep), 60)] * 2))
dopframe.corpora = corpora
""",
}
PROGRAM = """
import os, runpy, signal, sys, time
signal.signal(signal.SIGINT, signal.default_int_handler)
def ctrl_c():
    os.killpg(0, signal.SIGINT)
    time.sleep(60)
{}
runpy.run_module("dopframe", run_name="__main__")
"""


@pytest.mark.parametrize("moment", MOMENTS)
def test_ctrl_c_ends_with_one_line_and_leaves_nothing(moment, tmp_path):
    command = [sys.executable, "-c", PROGRAM.format(MOMENTS[moment]), "corpora"]
    process = subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    try:
        # This also waits for the workers, which share the pipe.
        assert process.communicate(timeout=30)[1] == "dopframe: interrupted\n"
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == 130 and not list(tmp_path.iterdir())


def test_nothing_is_imported_before_ctrl_c_is_taken_charge_of():
    program = "import sys; old = {*sys.modules}; import dopframe.cli; print(*{*sys.modules} - old)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert set(done.stdout.split()) == {"dopframe", "dopframe.cli"}


def errors_of(argument, output):
    environment = {**os.environ, "PYTHONUNBUFFERED": ""}
    command = [sys.executable, "-m", "dopframe", argument]
    done = subprocess.run(
        command, stdout=output, stderr=subprocess.PIPE, text=True, env=environment
    )
    assert done.returncode == 2
    return done.stderr.splitlines()


@pytest.mark.parametrize("argument", ["--version", "corpora"])
def test_a_full_disk_ends_with_one_line(argument):
    with open("/dev/full", "wb") as full:
        (line,) = errors_of(argument, full)
    assert "No space left" in line


def test_a_closed_pipe_ends_with_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        (line,) = errors_of("corpora", pipe)
    assert "standard output" in line and "Broken pipe" in line
