"""Fetching, against a loopback server that holds stand-ins for CRAFT's files."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from dopframe_syntax.corpora import craft

FILES = {
    "train": {"1.tree": b"( (S (N mice) (V ran)) )\n", "2.tree": b"( (S (N genes) (V act)) )\n"},
    "dev": {"3.tree": b"( (S (N mice) (V act)) )\n"},
    "test": {"4.tree": b"( (S (N genes) (V ran)) )\n"},
}
CONTENT = {name: data for files in FILES.values() for name, data in files.items()}


@pytest.fixture
def stand_in(monkeypatch, tmp_path):
    digests = {
        split: {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        for split, files in FILES.items()
    }
    monkeypatch.setattr(craft, "checksums", lambda: digests)
    monkeypatch.setattr(craft, "_folder", lambda: tmp_path / "craft")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.requests.append(name)
        data, fault = CONTENT[name], self.server.faults.get(name)
        self.send_response(404 if fault == "missing" else 200)
        self.send_header("Content-Length", len(data))
        self.end_headers()
        self.wfile.write({"cut off": data[:9], "altered": data.swapcase()}.get(fault, data))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(stand_in, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests, running.faults = [], {}
        monkeypatch.setattr(craft, "_HOME", f"http://127.0.0.1:{running.server_port}")
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def test_once_fetched_the_splits_have_names_and_compare_uses_them(server, cli):
    convert = ("convert", "syntax", "craft:train", "--to", "input")
    assert "corpora fetch craft" in cli(*convert, expect=2).err
    cli("corpora", "fetch", "craft")
    assert cli(*convert).out == "mice ran\ngenes act\n"
    cell = cli("compare", "syntax", "--depths", 1, "--format", "json").records[0]
    assert (cell["train"], cell["test"]) == ("craft:train", "craft:dev")


@pytest.mark.parametrize(
    ("fault", "message"), [("cut off", "failed"), ("missing", "failed"), ("altered", "checksum")]
)
def test_a_bad_download_is_not_kept_and_the_next_fetch_resumes(server, cli, fault, message):
    server.faults["2.tree"] = fault
    error = cli("corpora", "fetch", "craft", expect=2).err.splitlines()[-1]
    assert "2.tree" in error and message in error
    assert [path.name for path in craft._folder().iterdir()] == ["1.tree"]
    server.faults.clear()
    cli("corpora", "fetch", "craft")
    assert server.requests == ["1.tree", "2.tree", "2.tree", "3.tree", "4.tree"]


def test_a_folder_gives_the_splits_that_it_holds(stand_in, cli, tmp_path):
    (tmp_path / "copy" / "penn").mkdir(parents=True)
    for name in ("1.tree", "2.tree", "3.tree"):
        (tmp_path / "copy" / "penn" / name).write_bytes(CONTENT[name].replace(b"\n", b"\r\n"))
    messages = cli("corpora", "fetch", "craft", "--from", tmp_path / "copy").err
    assert "lacks 1 files of craft:test" in messages and "ready: craft:train, craft:dev" in messages
    (craft._folder() / "3.tree").write_text("(S (N changed))")
    assert "3.tree: damaged" in cli("convert", "syntax", "craft:dev", "--to", "input", expect=2).err


def test_the_shipped_checksums_fit_the_published_files(shared, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(craft, "_folder", lambda: tmp_path)
    cli("corpora", "fetch", "craft", "--from", shared / "data" / "craft")
    dev = cli("convert", "syntax", "craft:dev", "--to", "brackets").out.splitlines()
    assert len(dev) == 2780
    benchmark = (shared / "data" / "craft" / "dev500.mrg").read_text("utf-8").splitlines()
    assert set(benchmark) <= set(dev)
