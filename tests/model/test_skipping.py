import pytest

import dopframe
from dopframe import InputError, Source
from dopframe.model.skipping import counting_skips

GOOD = "(S (N a)\n   (V b))\n"


def lines_read(text):
    entries = dopframe.read_brackets(Source("t", text.encode()))
    return [-entry.line if isinstance(entry, InputError) else entry[0] for entry in entries]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (f"(NP (N a)\n{GOOD}(Q (N a))\n(NP (N a))", [-1, 2, 4, 5]),
        ("(NP (N a)\n(Q (N a))\n(R (N a))))\n(S a)", [-1, 2, -3, 4]),
        ("(Q a)\n(NP (N a)\n(Q a)\n(R a))", [1, -2, 3, -4]),
        (f"(NP\n{GOOD}", [-1, 2]),
        ("  (NP a\n  (Q a\n    b)\n  (R a)", [-1, 2, 4]),
        ("#1 a (b\n(NP a\n\n#2 c)\n  (Q a\n    b)", [-2, 5]),
        ("<S>\n(NP a\n</S>\n<S>\n (Q a)\n</S>", [-2, 5]),
        (f"(S (N a))\n   (V b)\n   (P c))\n{GOOD}", [-3, 4]),
        (f"(Q\n(N a)\n(V b)\n(Q\n(N a))\n{GOOD}", [-1, 4, 6]),
        ("(Q (N a)\n(V b)\n(P c))\n(Q (N\n%))", [1, 4]),
    ],
)
def test_a_damaged_tree_takes_no_other_with_it_and_leaves_no_part(text, lines):
    assert lines_read(text) == lines


@pytest.mark.parametrize("command", ["convert", "parse", "score"])
def test_the_totals_come_last(cli, tmp_path, command):
    (tmp_path / "t.mrg").write_text(f"{GOOD}(S\n{GOOD}")
    run = cli(command, "syntax", tmp_path / "t.mrg", "--skip-bad")
    assert run.err.splitlines()[-1].endswith("kept 2 entries and skipped 1")


def test_a_tree_that_only_training_refuses_is_counted_once(caplog):
    with counting_skips(True):
        dopframe.train("syntax", [GOOD, "(S", "(ROOT)", GOOD], skip_bad=True)
    assert caplog.text.count("kept") == 1 and "kept 2 entries and skipped 2" in caplog.text


@pytest.mark.parametrize("flags", [(), ("--skip-bad",)])
@pytest.mark.parametrize("modality", ["toy", "syntax", "melody", "physics"])
def test_content_never_yields_nothing(toy, cli, tmp_path, modality, flags):
    (tmp_path / "t.txt").write_text("# only\n# comments\n")
    assert "t.txt" in cli("convert", modality, tmp_path / "t.txt", *flags, expect=2).err


@pytest.mark.parametrize("data", [b"", b"\r\n \n", "\n".encode("utf-16"), b"\xef\xbb\xbf"])
def test_an_empty_input_gets_a_warning(toy, cli, tmp_path, data):
    assert f"{tmp_path} is empty" in cli("convert", "toy", tmp_path).err
    (tmp_path / "t").write_bytes(data)
    assert "t is empty" in cli("convert", "toy", tmp_path / "t").err
