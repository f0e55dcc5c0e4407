import gzip
import io
import tarfile
import zipfile

import pytest

import dopframe
from dopframe import InputError
from dopframe.files import archives, sources
from dopframe.files.sources import open_sources

FILES = {
    "bank/test/b.mrg.gz": gzip.compress(b"(S (N b))"),
    "bank/a.mrg": "(S (N é))".encode("utf-16"),
    "bank/README": b"Words",
    "bank/test/": b"",
    "__MACOSX/bank/a.mrg": b"\0\1",
}


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture
def bank(tmp_path):
    (tmp_path / "t.zip").write_bytes(zipped(FILES))
    return tmp_path / "t.zip"


def ids(path):
    return [example.id for example in dopframe.read_corpus("toy", path)]


def test_an_archive_is_read_as_a_folder_is(toy, bank, cli, caplog):
    assert ids(bank) == ids(bank.parent) == ["a/1", "b/1"] and "not read: README" in caplog.text
    assert ids(bank / "bank" / "test") == ids(bank / "bank" / "test" / "b.mrg.gz") == ["b/1"]
    assert cli("convert", "toy", "-", stdin=bank.read_bytes()).out == "(S (N é))\n(S (N b))\n"
    with pytest.raises(InputError, match="the archive has no such file"):
        ids(bank / "train")


def test_an_archive_beside_its_unpacked_copy_is_not_read_twice(toy, bank):
    zipfile.ZipFile(bank).extractall(bank.with_suffix(""))
    assert ids(bank.parent) == ["a/1", "b/1"]


@pytest.mark.parametrize(
    ("name", "member", "suffixes"),
    [("t.mxl", "a.xml", ()), ("t.zip", "META-INF/container.xml", ()), ("t.zip", "a", (".zip",))],
)
def test_a_format_that_is_a_zip_file_reaches_its_reader(tmp_path, name, member, suffixes):
    (tmp_path / name).write_bytes(data := zipped({member: "x"}))
    assert [source.data for source in open_sources(tmp_path / name, suffixes, None)] == [data]


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (zipped({"a.mrg": "(S a)\n(S"}), "t.zip/a.mrg, line 2"),
        (zipped(FILES)[:-30], "damaged zip"),
        (zipped({"a": "(S a)"}).replace(b"\xd3\x08", b"\xd3\x09"), "t.zip/a: damaged zip"),
        (zipped({"in.zip": zipped(FILES)}), "an archive inside an archive"),
        (zipped({"a": "x", "./a": "y"}), "two files named"),
        (zipped({"README": "x"}), "none of its files is read"),
    ],
    ids=range(6),
)
def test_a_bad_archive_is_refused(toy, tmp_path, data, error):
    (tmp_path / "t.zip").write_bytes(data)
    with pytest.raises(InputError, match=error):
        ids(tmp_path / "t.zip")


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (archives, "MAX_FILES", 1),
        (archives, "MAX_UNPACKED_BYTES", 3000),
        (sources, "MAX_BYTES", 999),
    ],
)
def test_limits(toy, tmp_path, monkeypatch, module, limit, value):
    (tmp_path / "t.zip").write_bytes(zipped(dict.fromkeys("ab", "(S a)\n" * 300)))
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match="than the limit"):
        ids(tmp_path / "t.zip")


def test_a_tar_archive_is_refused_by_name(toy, bank):
    with tarfile.open(path := bank.with_suffix(".tgz"), "w:gz") as archive:
        archive.add(bank)
    with pytest.raises(InputError, match="a tar archive; unpack it"):
        ids(path)
