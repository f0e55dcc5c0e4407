import gzip

import pytest

import dopframe
from dopframe import InputError, Source
from dopframe.files import sources

TEXT = "(S (N café) (V naïve))\n\n(S (N Müller))\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_alike_however_it_was_saved(encoding, newline):
    assert Source("t", TEXT.replace("\n", newline).encode(encoding)).text() == TEXT


def test_a_guessed_code_page_is_announced_and_can_be_overridden(caplog):
    text = "(S (N собака) (V лает) (P на) (N прохожего) (P у) (N нашего) (N дома))\n" * 3
    assert Source("t", text.encode("cp1251")).text() == text
    assert "read as cp1251" in caplog.text
    assert Source("t", TEXT.encode("mac-roman"), "mac-roman").text() == TEXT


def test_one_bad_byte_in_utf8_is_reported_with_its_line():
    with pytest.raises(InputError, match=r"t, line 4: byte 0xff"):
        Source("t", TEXT.encode() + b"\xff").text()


def test_binary_data_is_not_text():
    with pytest.raises(InputError, match="not a text file"):
        Source("t", bytes(range(256)) * 4).text()


def test_a_folder_is_read_in_order_with_gzip_and_without_its_readme(tmp_path, caplog):
    (tmp_path / "b").mkdir()
    (tmp_path / "b" / "two.mrg.gz").write_bytes(gzip.compress(b"(S (N b))"))
    (tmp_path / "a.mrg").write_text("(S (N a))")
    (tmp_path / ".DS_Store").write_bytes(b"\0\1")
    (tmp_path / "README").write_text("Words")
    assert [example.id for example in dopframe.read_corpus("syntax", tmp_path)] == ["a/1", "two/1"]
    assert "not read: README" in caplog.text


def test_damaged_or_oversized_gzip_is_refused(tmp_path, monkeypatch):
    packed, path = gzip.compress(b"(S a)\n" * 1000), tmp_path / "t.gz"
    path.write_bytes(packed[:-9])
    with pytest.raises(InputError, match="damaged gzip"):
        Source.open(path)
    path.write_bytes(packed)
    monkeypatch.setattr(sources, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        Source.open(path)


def test_an_empty_file_is_pointed_out(tmp_path, caplog):
    (tmp_path / "export.mrg").touch()
    assert Source.open(tmp_path / "export.mrg").lines() == []
    assert "export.mrg is empty" in caplog.text
