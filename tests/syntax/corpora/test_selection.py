import pytest

import dopframe
from dopframe.model.reading import read_unlabelled

TREEBANK = """\
(S (NP (NN x) (HYPH -) (NN ray)) (PRN (-LRB- -LRB-) (-RRB- -RRB-)) (VP (SYM =)) (. .))
(S (. ...))
(S (NN a) (NN b) (NN c) (NN d))
"""


@pytest.fixture
def file(tmp_path):
    def write(text, name="a.txt"):
        (path := tmp_path / name).write_text(text)
        return path

    return write


def words(examples):
    return [" ".join(example.input) for example in examples]


def test_length_is_counted_without_punctuation(cli, file):
    run = cli("convert", "syntax", file(TREEBANK), "--no-punctuation", "--max-length", 3)
    assert run.out == "(S (NP (NN x) (NN ray)) (VP (SYM =)))\n"
    assert "kept 1 of 3 sentences; left out 1 of more than 3 words, 1 of punctuation" in run.err


def test_untagged_punctuation_lacks_letters_and_digits(file):
    path = file("( a ) = 3 , é\n...\n" + "long " * 600)
    assert words(dopframe.read_inputs("syntax", path, klein_manning=True)) == ["a 3 é", ""]
    with pytest.raises(dopframe.InputError, match="line 3: 600 tokens are past the limit of 500"):
        dopframe.read_inputs("syntax", path, no_punctuation=True)


def test_selecting_twice_changes_nothing(file):
    once = read_unlabelled("syntax", file(TREEBANK), klein_manning=True)
    assert words(once) == ["x ray =", "a b c d"]
    assert read_unlabelled("syntax", once, klein_manning=True) == once


@pytest.mark.parametrize("read", [dopframe.read_corpus, dopframe.read_inputs, read_unlabelled])
def test_named_corpora_are_selected_and_tagged(read):
    whole = read("syntax", "travel:test")
    short = read("syntax", "travel:test", no_punctuation=True, max_length=6, tags=True)
    assert {example.input.tags for example in whole} == {None}
    assert 0 < len(short) < len(whole)
    assert max(len(example.input.tags) for example in short) == 6
    assert not any("." in example.input.tags for example in short)


def test_tags_come_from_trees_and_lines(file):
    for text in ("(S (DT the) (NN dog) (. .))", "the/DT dog/NN ./."):
        (example,) = read_unlabelled("syntax", file(text), tags=True, no_punctuation=True)
        assert example.input.tags == ("DT", "NN")
    with pytest.raises(dopframe.InputError, match="line 1: --tags needs a tag on every word"):
        dopframe.read_corpus("syntax", file("(S the (NN dog))"), tags=True)


def test_training_keeps_its_seed_and_ignores_tags(file, tmp_path):
    for name, tags in (("with", True), ("without", False)):
        model = dopframe.train("syntax", file(TREEBANK), seed=5, tags=tags)
        assert model.options.seed == 5
        model.save(tmp_path / name)
    assert (tmp_path / "with").read_bytes() == (tmp_path / "without").read_bytes()


def test_parse_takes_a_treebank(cli, file, tmp_path):
    path, model = file("(S (N dogs) (V bark) (. .))"), tmp_path / "m.dop"
    cli("train", "syntax", path, "--no-punctuation", "--representation", "plain", "-o", model)
    assert cli("parse", model, path, "--klein-manning").out == "(S (N dogs) (V bark))\n"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"max_length": "ten"}, "--max-length takes a whole number"),
        ({"max_length": 0}, "between 1 and 500"),
        ({"speaker": " ,"}, "one role or more"),
        ({"baseline": "up"}, "choose from left, right, random"),
        ({"evalb": True, "klein_manning": True}, "--evalb cannot go with --klein-manning"),
    ],
)
def test_bad_flags(flags, message):
    with pytest.raises(dopframe.UsageError, match=message):
        dopframe.read_corpus("syntax", [], **flags)


@pytest.mark.parametrize("modality", ["syntax", "toy"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("\na b\n \n# c\n", ["a b", "# c"]),
        ("( a ) see above\n", ["-LRB- a -RRB- see above"]),
        ("( see above )\n", ["-LRB- see above -RRB-"]),
        ("(26 KB DOC)\n", ["-LRB-26 KB DOC-RRB-"]),
        ("(A and B) Cells\n", ["-LRB-A and B-RRB- Cells"]),
        ("(X a (X b c))\n(X d)\n", ["a b c", "d"]),
        ("# trees\n( (S\n  (N a)\n  (V b)))\n", ["a b"]),
        ("(s (n a) (v b))\n", ["a b"]),
        ("( S ( N a ) ( V b ) )\n", ["a b"]),
        ('{"id": "1", "tree": "(S a b)"}\n', ["a b"]),
    ],
)
def test_unlabelled_files(toy, file, modality, text, expected):
    examples = read_unlabelled(modality, file(text))
    assert words(examples) == expected
    assert {example.tree for example in examples} == {None}


@pytest.mark.parametrize("modality", ["syntax", "toy"])
@pytest.mark.parametrize(
    "text",
    [
        "(S (N a) (V b)\n",
        "(S (N a)) (V b)) c\n",
        "(X a (X b c)\n",
        "My trees\nof May\n(S (N a) (V b))\n",
        "S (N a) (V b))\n",
    ],
)
def test_a_damaged_treebank_is_not_raw_text(toy, file, modality, text):
    with pytest.raises(dopframe.InputError, match=r"a\.txt, line 1"):
        read_unlabelled(modality, file(text))


def test_inputs_in_a_list(file):
    tree = dopframe.Tree.from_brackets("(S f g)")
    parts = ["a b .", ["c", "d"], "e", "", tree, "(S (N h))", "( i ) j", str(file("k\n"))]
    parts.append(dopframe.Example("1", None, tree))
    found = read_unlabelled("syntax", parts, no_punctuation=True)
    assert words(found) == ["a b", "c d", "e", "f g", "h", "i j", "k", "f g"]


@pytest.mark.parametrize(
    "corpus", ["a b", ("a b",), ["lost.txt"], ["my lost.txt"], ["data/lost"], ["travel:lost"]]
)
def test_a_mistyped_name_is_an_error(corpus):
    with pytest.raises(dopframe.InputError, match="no such file"):
        read_unlabelled("syntax", corpus)


def test_unlabelled_melodies(file):
    found = read_unlabelled("melody", [file("1 2 3 1_\n\n3 4 5_\n"), "5 4 3 2 1"])
    assert [(len(one.input.notes), one.tree) for one in found] == [(4, None), (3, None), (5, None)]


def test_a_modality_with_its_own_corpus_format(file):
    class Barred(dopframe.Modality):
        def read_corpus(self, source):
            for number, line in enumerate(source.lines(), 1):
                label, bar, text = line.partition("|")
                if bar:
                    yield self.to_example(dopframe.Tree(label, text.split()), str(number))
                else:
                    yield dopframe.InputError("no bar", source.name, number)

    assert words(read_unlabelled(Barred("barred"), file("S|a b\n"))) == ["a b"]
    assert words(read_unlabelled(Barred("barred"), file("a b\n\nc\n"))) == ["a b", "c"]
    with pytest.raises(dopframe.InputError, match="line 2: no bar"):
        read_unlabelled(Barred("barred"), file("S|a b\nc\n"))
