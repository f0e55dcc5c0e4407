import gzip
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dopframe
from dopframe import InputError, Source
from dopframe.files.decoding import LineDecoder
from dopframe.model.streaming import stream_inputs
from dopframe.registry.manager import find_modality


def fed(pieces, encoding=None, longest=1000):
    decoder = LineDecoder("t", encoding, longest)
    return [line for piece in [*filter(None, pieces), b""] for line in decoder.feed(piece)]


@given(
    st.text("ab é犬\n\r", max_size=20),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    st.integers(1, 5),
)
def test_pieces_decode_as_the_whole_does(text, encoding, size):
    head = len("the first line\n".encode(encoding))
    data = f"the first line\n{text}".encode(encoding)
    pieces = [data[:head], *(data[at : at + size] for at in range(head, len(data), size))]
    assert fed(pieces) == Source("t", data, encoding).lines()


def test_a_code_page_is_guessed_at_the_first_line_that_needs_one(caplog):
    assert fed([b"tea\nca", b"f\xe9", b" noir\n\xe9t\xe9\x1a"]) == ["tea", "café noir", "été"]
    assert caplog.text.count("read as cp1252") == 1


@pytest.mark.parametrize(
    ("pieces", "error"),
    [
        (["é\n".encode(), b"a\nb\xff\n"], "line 3: byte 0xff"),
        ([b"a b c\n", b"b\n\0\n"], "line 3: this is not a text file"),
        ([b"a\n", *[b"b" * 600] * 2], "line 2: the line is longer"),
    ],
)
def test_errors_name_the_line_in_the_whole_stream(pieces, error):
    with pytest.raises(InputError, match=error):
        fed(pieces)


@pytest.fixture
def converse(monkeypatch):
    """Send text down a pipe that stays open, and get the batch that answers it."""
    reading, writing = os.pipe()
    with open(reading) as stdin, ThreadPoolExecutor(1) as pool, open(writing, "wb", 0) as pipe:
        monkeypatch.setattr(sys, "stdin", stdin)

        def ask(batches, text):
            pipe.write(text.encode())
            batch = pool.submit(next, batches).result(timeout=30)
            return [(e.id, e.line, e.input and " ".join(e.input)) for e in batch]

        yield ask


@pytest.mark.parametrize("modality", ["syntax", "toy"])
def test_each_line_is_given_before_the_next_is_written(toy, converse, modality):
    batches = stream_inputs(find_modality(modality), skip_bad=True)
    assert converse(batches, "a b\nc") == [("stdin/1", 1, "a b")]
    assert converse(batches, " d\r\n") == [("stdin/2", 2, "c d")]
    assert converse(batches, "x " * 1001 + "\n") == [("<stdin>:3", 3, None)]
    assert converse(batches, "(A b)\n") == [("stdin/4", 4, "-LRB-A b-RRB-")]


def test_a_sentence_of_prose_is_given_once_it_has_surely_ended(converse):
    batches = stream_inputs(find_modality("syntax", prose=True))
    assert converse(batches, "Go. See Dr.\n") == [("stdin/1", 1, "Go .")]
    assert converse(batches, "Lee.\n") == [("stdin/2", 1, "See Dr. Lee .")]


def test_batches_stay_small_however_long_the_input_is(tmp_path, monkeypatch):
    (tmp_path / "in").write_text(f"{'word ' * 20}\n" * 6000)
    with open(tmp_path / "in") as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        sizes = list(map(len, stream_inputs(find_modality("syntax"))))
    assert sum(sizes) == 6000 and max(sizes) < 2000


@pytest.mark.parametrize(
    "data",
    [
        "show me cafés\n\nlist fares".encode("utf-16"),
        "show me cafés\r\nlist fares\r\n".encode("cp1252"),
        gzip.compress(b"show me\nlist fares\n"),
        b"(S (VB show)\n   (PRP me))\n",
        b"# newdoc\n1\tshow\t_\t_\t_\t_\t_\t_\t_\t_\n",
    ],
)
@pytest.mark.parametrize("jobs", [1, 2])
def test_standard_input_is_parsed_as_a_file_is(cli, tmp_path, data, jobs):
    (tmp_path / "stdin").write_bytes(data)
    options = ("--format", "json", "--jobs", jobs)
    expected = cli("parse", "syntax", tmp_path / "stdin", *options).records
    assert expected and cli("parse", "syntax", "-", *options, stdin=data).records == expected


def test_a_modality_with_its_own_reader_gets_the_whole_input():
    class Own(dopframe.Modality):
        def read_inputs(self, source):
            yield dopframe.Example("all", source.lines())

    assert Own("own").stream_inputs(Source("t", b"a\n"), ["a"]) is None


@pytest.mark.parametrize("stdin", ["", "\n \n"])
def test_an_empty_stream_is_pointed_out(cli, stdin):
    assert cli("parse", "syntax", "-", stdin=stdin).err.count("<stdin> is empty") == 1


@pytest.mark.parametrize(
    ("modality", "lines", "other_format"),
    [
        ("melody", ["1 2 3_", "", "-5 (1 2 3)"], "X:1"),
        ("harmony", ["key=F | Gm7 C7 | F |", "", "C G7 C"], '[{"chords": ["C"]},'),
        ("physics", ["F = m*a", "", "a = F/m; F = m*a"], "[[derivation]]"),
    ],
)
def test_every_modality_takes_its_lines_one_at_a_time(modality, lines, other_format):
    kind, pending = find_modality(modality), iter(lines)
    entries = kind.stream_inputs(Source("t", f"{lines[0]}\n".encode()), pending)
    first = next(entries)
    assert pending.__length_hint__() == 2
    assert [first, *entries] == list(kind.read_inputs(Source("t", "\n".join(lines).encode())))
    assert kind.stream_inputs(Source("t", other_format.encode()), iter(lines)) is None
