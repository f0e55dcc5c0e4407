import hashlib
import socket
from dataclasses import replace
from types import SimpleNamespace

import pytest

from dopframe import Download, InputError
from dopframe.files import download
from loopback import serving

CONTENT = {"news/a b.mrg": b"(S one)\n", "news/c.mrg": b"(S two)\n", "mail/c.mrg": b"(S three)\n"}
DIGESTS = {path: hashlib.sha256(data).hexdigest() for path, data in CONTENT.items()}


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=taken.append))
    return taken


@pytest.fixture
def server(monkeypatch, tmp_path, pauses):
    monkeypatch.setenv("DOPFRAME_CACHE", str(tmp_path / "cache"))
    with serving(CONTENT, monkeypatch) as running:
        yield running


@pytest.fixture
def corpus(server):
    return Download("toy", server.url, DIGESTS)


def content(corpus):
    return [source.data for source in corpus.sources()]


def test_only_missing_and_damaged_files_are_fetched(corpus, server, tmp_path):
    with pytest.raises(InputError, match="not fetched yet; run `dopframe corpora fetch toy`"):
        content(corpus)
    corpus.fetch()
    (tmp_path / "cache/corpora/toy/mail/c.mrg").write_text("(S")
    with pytest.raises(InputError, match=r"c\.mrg: damaged"):
        content(corpus)
    corpus.fetch()
    assert server.requests == [*CONTENT, "mail/c.mrg"]
    assert content(corpus) == list(CONTENT.values())


@pytest.mark.parametrize("fault", [503, 429, "hung up", "cut off", "silent", "stalled"])
def test_a_passing_fault_is_tried_again_after_a_pause(corpus, server, pauses, fault, monkeypatch):
    monkeypatch.setattr(download, "_SILENCE_SECONDS", 0.4)
    server.faults += [fault]
    corpus.fetch()
    assert pauses[0] == 0.5 and content(corpus) == list(CONTENT.values())


@pytest.mark.parametrize(
    ("fault", "attempts", "cause"),
    [(503, 4, "HTTP 503"), (404, 1, "HTTP 404"), ("altered", 1, "checksum")],
)
def test_a_lasting_fault_is_named_and_nothing_is_kept(
    corpus, server, tmp_path, fault, attempts, cause
):
    server.faults += [fault] * 9
    with pytest.raises(InputError, match=f"news/a%20b.mrg: .*{cause}"):
        corpus.fetch()
    assert len(server.requests) == attempts and not (tmp_path / "cache").exists()


def test_a_host_that_refuses_is_given_up_within_seconds(corpus, pauses):
    with socket.socket() as deaf, pytest.raises(InputError, match=r"\([^(]*refused[^(]*\); fetch"):
        deaf.bind(("127.0.0.1", 0))
        corpus.fetch(f"http://127.0.0.1:{deaf.getsockname()[1]}")
    assert 0 < sum(pauses) < 5


@pytest.mark.parametrize("url", ["http://", "http://[", "http://127.0.0.1:port"])
def test_a_malformed_url_is_refused_at_once(corpus, pauses, url, monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: pytest.fail("a host was looked up"))
    with pytest.raises(InputError):
        corpus.fetch(url)
    assert not pauses


def test_a_download_has_a_limit(corpus, monkeypatch):
    monkeypatch.setattr(download, "MAX_BYTES", 4)
    with pytest.raises(InputError, match="larger than the limit"):
        corpus.fetch()


def test_a_folder_may_be_laid_out_in_any_way(corpus, tmp_path):
    for number, (path, data) in enumerate(CONTENT.items()):
        with pytest.raises(InputError, match=r"no such folder|lacks 2 files of toy|checksum"):
            corpus.fetch(tmp_path / "copy")
        (folder := tmp_path / "copy" / str(number)).mkdir(parents=True)
        (folder / path.partition("/")[2]).write_bytes(data.replace(b"\n", b"\r\n"))
    corpus.fetch(tmp_path / "copy")
    assert content(corpus) == list(CONTENT.values())


@pytest.mark.parametrize("origin", ["{url}/news", "{url}/news/c.mrg", "{file}"])
def test_a_corpus_in_one_file_can_be_named_itself(corpus, server, tmp_path, origin):
    single = replace(corpus, files={"c.mrg": DIGESTS["news/c.mrg"]})
    (file := tmp_path / "c (1).mrg").write_bytes(CONTENT["news/c.mrg"])
    single.fetch(origin.format(url=server.url, file=file))
    assert content(single) == [CONTENT["news/c.mrg"]]


def test_a_cache_that_cannot_be_written_is_named(corpus, tmp_path):
    (tmp_path / "cache").touch()
    with pytest.raises(InputError, match=r"cache.*could not be stored"):
        corpus.fetch()
