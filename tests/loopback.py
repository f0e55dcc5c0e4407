"""A web server on this machine, which can be told to fail."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, unquote(self.path.lstrip("/"))
        server.requests.append(name)
        fault = server.faults.pop(0) if server.faults else None
        if fault == "silent":
            server.closing.wait()
        if fault in ("silent", "hung up"):
            return
        data = server.content[name]
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Content-Length", len(data))
        self.end_headers()
        half = data[: len(data) // 2]
        self.wfile.write(
            {"cut off": half, "stalled": half, "altered": data.swapcase()}.get(fault, data)
        )
        if fault == "stalled":
            server.closing.wait()

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(content, monkeypatch):
    """Each request is noted in `requests`, and meets the next of `faults`."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.content, server.requests, server.faults = content, [], []
        server.url, server.closing = f"http://127.0.0.1:{server.server_port}", threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
