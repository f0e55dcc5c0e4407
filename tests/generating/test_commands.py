"""Generation as users meet it, in each modality."""

import re
from collections import Counter
from pathlib import Path

import pytest

import dopframe
from dopframe import Tree
from dopframe_melody.representation.chain.features import features_of, leaf_names

STORED = Path(__file__).parent.parent / "stored"
SONGS = """
CUT[One]
KEY[A1 08 G 3/4]
MEL[-5_  1_.23_  5_4_3_  2_0_
    2_  3_.21_  2_1_-7_  1__ //] >>

CUT[Two]
KEY[A2 08 F 2/4]
MEL[1234  5_5_  6666  5_0_
    4444  3_3_  2222  1__
    1234  5_5_  4422  1_0_ //] >>
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    (folder / "songs.esac").write_text(SONGS * 3)
    for kind in ("plain", "refined"):
        songs = dopframe.train("melody", folder / "songs.esac", representation=kind)
        songs.save(folder / f"melody-{kind}")
        dopframe.train("syntax", representation=kind).save(folder / f"syntax-{kind}")
    return folder


@pytest.fixture(params=["plain", "refined"])
def syntax(folder, request):
    return folder / f"syntax-{request.param}"


@pytest.fixture(params=["plain", "refined"])
def melody(folder, request):
    return folder / f"melody-{request.param}"


def test_the_seed_decides_and_the_number_does_not(cli, syntax):
    def lines(n, seed):
        arguments = "--max-length", 6, "--require", "flight"
        return cli("generate", syntax, "-n", n, "--seed", seed, *arguments).out.splitlines()

    many = lines(150, 4)
    assert len(many) == 150 and lines(3, 4) == many[:3] != lines(3, 5)
    samples = dopframe.generate(syntax, 40, seed=4, max_length=6, require="flight")
    assert [str(one.tree) for one in samples] == many[:40]


def test_sentences_are_in_the_treebanks_own_terms(cli, syntax):
    corpus = [example.tree for example in dopframe.read_corpus("syntax", "travel:train")]
    labels = {node.label for tree in corpus for node in tree.subtrees()}
    counts = Counter(word for tree in corpus for word in tree.leaves())
    rare = min(counts, key=counts.get)
    arguments = "generate", syntax, "-n", 30, "--max-length", 15, "--require", rare
    arguments += "--require", "the", "--require", "the"
    records = cli(*arguments, "--format", "json").records
    assert cli(*arguments, "--format", "input").out.splitlines() == [r["input"] for r in records]
    model = dopframe.load(syntax)
    for record in records:
        tree = Tree.from_brackets(record["tree"])
        words = tree.leaves()
        assert words == record["input"].split() and len(words) <= 15
        assert rare in words and words.count("the") >= 2 and set(words) <= counts.keys()
        assert {node.label for node in tree.subtrees()} <= labels
        assert record["fragments"] and not re.search(r"[@^]|<rare>", "".join(record["fragments"]))
        assert model.score(tree).log_probability < 0


def test_a_pooled_word_is_as_likely_as_its_count_says():
    corpus = [f"(S (N n{n}) (N n{n + 1}))" for n in range(0, 10, 2)]
    model = dopframe.train("syntax", corpus, max_depth=1)
    assert model.fragments.words == ["<rare>/N"]
    drawn = Counter(
        one.input.words.count("n0") for one in dopframe.generate(model, 1900, require="n0")
    )
    # Of the 19 pairs that have the word, one has it twice.
    assert drawn.keys() == {1, 2} and drawn[2] == pytest.approx(100, abs=40)


@pytest.mark.parametrize("format", ["esac", "json", "midi"])
def test_melodies_read_back(cli, melody, format, tmp_path):
    output = f"{tmp_path}/out/" if format == "midi" else tmp_path / "out"
    cli("generate", melody, "-n", 10, "--max-length", 40, "--format", format, "-o", output)
    assert cli("convert", "melody", output, "--to", "input").err == ""
    samples = dopframe.generate(melody, 10, max_length=40)
    for sample, read in zip(samples, dopframe.read_corpus("melody", output), strict=True):
        assert 1 <= len(sample.input.notes) <= 40
        assert heard(read.input) == heard(sample.input)
        assert read.input.metres == sample.input.metres
        assert len(read.tree.children) == len(sample.tree.children)


def heard(melody):
    tonic = melody.tonic.semitones if melody.tonic else 0
    notes, _ = melody.with_rests_joined()
    return [(None if note.step is None else tonic + note.semitones, note.ticks) for note in notes]


def test_refined_melodies_fill_their_bars_and_keep_the_drawn_phrases(folder):
    for sample in dopframe.generate(folder / "melody-refined", 20):
        melody, ((_, metre),) = sample.input, sample.input.metres
        assert (melody.onsets[-1] - melody.pickup) % metre.ticks == 0
        assert set(melody.downbeats()) <= set(melody.onsets)
        drawn = re.findall(r"\(P:(\d+)", " ".join(str(f)[1:] for f in sample.fragments))
        assert sorted(map(int, drawn)) == sorted(len(p.children) for p in sample.tree.children)


def test_the_features_of_a_real_song_give_back_its_moves_and_places(folder):
    model = dopframe.load(folder / "melody-refined")
    chain = model._representation
    for song in dopframe.read_corpus("melody", folder / "songs.esac")[:2]:
        words = {name: frozenset(words) for name, words in every_word(song.input).items()}
        chain._adopt(type(chain._vocabulary)(words, frozenset(), chain._vocabulary.counts), None)
        rendered = chain.input_of(chain.encode(song))
        assert [note.step for note in rendered.notes] == [note.step for note in song.input.notes]
        assert rendered.downbeats()[0] == rendered.onsets[song.input.pickup > 0]
        assert len(rendered.downbeats()) == len(song.input.downbeats())


def every_word(melody):
    words = {}
    for context, rhythm, values in features_of(melody):
        for name, word in zip((context, *leaf_names(context)), (rhythm, *values), strict=True):
            words.setdefault(name, set()).add(word)
    return words


def test_required_notes(cli, folder):
    run = cli("generate", folder / "melody-plain", "-n", 5, "--require", "-7_", "--format", "json")
    assert all("(N -7_)" in record["tree"] and "MEL[" in record["melody"] for record in run.records)


def test_midi_files_are_numbered(cli, melody, tmp_path):
    cli("generate", melody, "-n", 2, "--format", "midi", "-o", tmp_path / "tune.mid")
    cli("generate", melody, "--format", "midi", "-o", tmp_path / "one.mid")
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert files.keys() == {"tune-1.mid", "tune-2.mid", "one.mid"}
    assert files["one.mid"] == files["tune-1.mid"] != files["tune-2.mid"]


@pytest.mark.parametrize("path", sorted(STORED.glob("[ms]*.dop")), ids=lambda path: path.stem)
def test_stored_models_generate(path):
    model = dopframe.load(path)
    assert all(model.parse(one.input).tree for one in dopframe.generate(model, 2, max_length=20))


def test_a_plugin_spells_its_own_words(plug):
    class Digits(dopframe.Representation):
        def encode(self, example):
            return example.tree.with_leaves("digit" if w.isdigit() else w for w in example.input)

        def spellings(self, word):
            return {"0": 1, "1": 3} if word == "digit" else {word: 1}

    class Sums:
        @dopframe.hookimpl
        def dop_modalities(self):
            return [dopframe.Modality("sums")]

        @dopframe.hookimpl
        def dop_representation(self, modality):
            return Digits() if modality == "sums" else None

    plug(Sums(), "sums")
    model = dopframe.train("sums", ["(E (N 7) + (N 8))"])
    drawn = Counter("".join(one.input) for one in dopframe.generate(model, 700, require="0"))
    assert drawn == pytest.approx({"0+0": 100, "0+1": 300, "1+0": 300}, abs=50)


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        ("syntax-refined", ["--require", "zebra"], "has the word 'zebra'"),
        ("syntax-plain", ["--require", "to Boston"], "one word at a time"),
        ("syntax-plain", ["--require", "the", "--max-length", 1], "and the length limit is 1"),
        ("syntax-plain", ["--require", "the"] * 64, "too many required words"),
        ("syntax-plain", ["--max-length", 501], "at most 500"),
        ("syntax-plain", ["--max-length", 0], "whole number from 1"),
        ("syntax-plain", ["-n", 0], "whole number from 1"),
        ("syntax-plain", ["--seed", -1], "whole number from 0"),
        ("syntax-plain", ["--format", "midi"], "unknown syntax format"),
        ("syntax-plain", ["-o", "."], "goes into one file"),
        ("melody-plain", ["-n", 2, "--format", "midi"], "give -o a file name or a folder"),
        ("melody-refined", ["--require", "5_"], "--representation plain"),
        (STORED / "physics-refined-2.dop", [], "not by label substitution"),
    ],
)
def test_refusals(cli, folder, model, arguments, message):
    run = cli("generate", folder / model, *arguments, expect=2)
    assert message in run.err and run.out == ""


def test_words_that_never_meet(toy):
    model = dopframe.train("toy", ["(S x)", "(S y)"])
    with pytest.raises(dopframe.UsageError, match="no tree with 'x' and 'y', of any length"):
        dopframe.generate(model, require=["x", "y"])
