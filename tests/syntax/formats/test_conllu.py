import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dopframe


def conllu(*words, **comments):
    """A sentence from words written as form/XPOS/head."""
    lines = [f"# {key} = {value}" for key, value in comments.items()]
    for number, word in enumerate(words, 1):
        form, tag, head = word.split("/")
        upos = "PUNCT" if form in ".,?«" else "NOUN"
        lines.append(f"{number}\t{form}\t_\t{upos}\t{tag}\t_\t{head}\tdep\t_\t_")
    return "\n".join(lines) + "\n\n"


BLOW = conllu("I/PRP/3", "can/MD/3", "blow/VB/0", "it/PRP/3", "up/RP/3", "././3", sent_id="e1")
CAFE = conllu("the/DT/2", "café/NN/3", "shut/VBD/0")
CAFE_TREE = "(X (X (DT the) (NN café)) (VBD shut))"
DIALOGUE = (
    conllu("yes/UH/0", speaker_role="Mother", sent_id="1")
    + conllu("yes/UH/0", speaker_role="Target_Child", sent_id="2")
    + conllu("no/UH/0", speaker="INV", sent_id="3")
    + conllu("mine/PRP/0", speaker_role="Playmate", speaker="Tom", sent_id="4")
)


@pytest.fixture
def read(tmp_path):
    def read(text, **flags):
        (path := tmp_path / "a.conllu").write_text(text)
        return dopframe.read_corpus("syntax", path, **flags)

    return read


def test_a_head_projects_one_phrase_which_branches_right(read):
    (binary,), (flat,) = read(BLOW, no_punctuation=True), read(BLOW, flat=True)
    assert (binary.id, binary.input.tags) == ("e1", None)
    assert str(binary.tree) == "(X (PRP I) (X (MD can) (X (VB blow) (X (PRP it) (RP up)))))"
    assert str(flat.tree) == "(X (PRP I) (MD can) (VB blow) (PRP it) (RP up) (. .))"
    assert dopframe.read_corpus("syntax", [flat])[0].tree == flat.tree


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        (conllu("hi/_/0"), "(X (NOUN hi))"),
        (conllu("a/A/0", "b/B/0", "c/C/2"), "(X (A a) (X (B b) (C c)))"),
        (conllu("10 000/CD/0", ":(/(/1"), "(X (CD 10_000) (-LRB- :-LRB-))"),
        ("1-2\tthe café" + "\t_" * 8 + "\n" + CAFE, CAFE_TREE),
        (CAFE.replace("\n3\t", "\n2.1\tdid" + "\t_" * 8 + "\n3\t"), CAFE_TREE),
    ],
)
def test_odd_sentences(read, text, tree):
    assert [str(example.tree) for example in read(text)] == [tree]


def test_crossing_arcs_are_lifted_and_counted(read, caplog):
    (example,) = read(conllu("hearing/N/2", "is/V/0", "on/P/4", "issue/N/1"), flat=True)
    assert str(example.tree) == "(X (N hearing) (V is) (X (P on) (N issue)))"
    assert "lifted 1 non-projective arc(s) in 1 sentence(s)" in caplog.text


def test_punctuation_goes_before_arcs_are_lifted(read, caplog):
    text = conllu("big/J/3", "«/Q/4", "dogs/N/4", "bark/V/0")
    (example,) = read(text, no_punctuation=True)
    assert str(example.tree) == "(X (X (J big) (N dogs)) (V bark))"
    assert "lifted" not in caplog.text


@st.composite
def heads(draw):
    order = draw(st.permutations(range(1, draw(st.integers(2, 8)) + 1)))
    chosen = {word: draw(st.sampled_from([0, *order[:n]])) for n, word in enumerate(order)}
    return [chosen[word] for word in sorted(chosen)]


@settings(max_examples=60)
@given(heads(), st.sets(st.integers(2, 7)))
def test_any_dependencies_give_a_binary_tree_in_order(tmp_path_factory, heads, commas):
    forms = ["," if n in commas else f"w{n}" for n in range(len(heads))]
    path = tmp_path_factory.getbasetemp() / "any.conllu"
    path.write_text(conllu(*(f"{form}/T/{head}" for form, head in zip(forms, heads, strict=True))))
    (example,) = dopframe.read_corpus("syntax", path, no_punctuation=True)
    assert example.tree.leaves() == [form for form in forms if form != ","]
    assert {len(node.children) for node in example.tree.subtrees() if node.label == "X"} == {2}


@pytest.mark.parametrize(
    "data",
    [
        CAFE.encode(),
        CAFE.strip().encode("utf-8-sig"),
        CAFE.encode("utf-16"),
        CAFE.encode("utf-16-be"),
        CAFE.encode("cp1252"),
        CAFE.replace("\n", "\r\n").encode(),
        ("\n" + CAFE.replace("\n", "\n\n")).encode(),
        gzip.compress(CAFE.encode(), mtime=0),
    ],
    ids=range(8),
)
def test_it_is_known_by_content_however_it_was_saved(cli, data):
    assert cli("convert", "syntax", "-", stdin=data).out == CAFE_TREE + "\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (conllu("a/A/0", "b/B/3", "c/C/2"), "line 6: the heads form a cycle"),
        (conllu("a/A/1"), "line 5: the heads form a cycle"),
        (conllu("a/A/0", "b/B/3"), "line 6: the HEAD must be a number from 0 to 2, not '3'"),
        (conllu("a/A/_"), "line 5: the HEAD must be"),
        (conllu("/A/0"), "line 5: the FORM column is empty"),
        (conllu("a/A/0").replace("\t", " "), "line 5: expected 10 columns"),
        (conllu("a/A/0")[:-1] + conllu("b/B/0"), "line 6: expected the ID 2, found '1'"),
        ("# sent_id = 7\n\n", "line 5: the sentence has no words"),
    ],
)
def test_a_bad_sentence_is_an_error_or_is_skipped(read, text, message):
    with pytest.raises(dopframe.InputError, match=f"a.conllu, {message}"):
        read(CAFE + text + BLOW)
    assert [example.id for example in read(CAFE + text + BLOW, skip_bad=True)] == ["a/1", "e1"]


@pytest.mark.parametrize("separator", [" ", ",", ";"])
def test_columns_without_tabs_are_not_raw_text(tmp_path, separator):
    (path := tmp_path / "export.txt").write_text(BLOW.replace("\t", separator))
    with pytest.raises(dopframe.InputError, match="line 2: expected 10 columns with tabs"):
        dopframe.read_inputs("syntax", path)


def test_inputs_need_no_heads(tmp_path):
    (path := tmp_path / "tagged.txt").write_text(conllu("hi/UH/_", "«/Q/_"))
    (example,) = dopframe.read_inputs("syntax", path, tags=True, no_punctuation=True)
    assert (example.input.words, example.input.tags, example.tree) == (("hi",), ("UH",), None)


@pytest.mark.parametrize(
    ("speaker", "ids"), [("child", "2"), ("ADULT", "13"), ("mother, tom", "14"), (["inv"], "3")]
)
def test_speakers(read, speaker, ids):
    assert [example.id for example in read(DIALOGUE, speaker=speaker)] == list(ids)


def test_a_speaker_who_is_not_there(read):
    with pytest.raises(dopframe.UsageError, match=r"'dad'; the data has INV, Mother, Playmate"):
        read(DIALOGUE, speaker="child,dad")
    with pytest.raises(dopframe.UsageError, match="the data has none"):
        dopframe.read_corpus("syntax", "travel:test", speaker="child")


@pytest.mark.parametrize("parsed", [{}, {"speaker": "child"}])
def test_predictions_may_be_for_every_speaker(read, tmp_path, parsed):
    words = ["a/A/2", "b/B/3", "c/C/0"], ["a/A/0", "b/B/3", "c/C/1"]
    text = conllu(*words[0], speaker="MOT") + conllu(*words[1], speaker="CHI")
    predicted = [str(example.tree) for example in read(text, **parsed)]
    gold = tmp_path / "a.conllu"
    scores = dopframe.evaluate("syntax", gold, predicted, speaker="child", unlabelled=True)
    assert (scores.n, scores.f1) == (1, 100)


def test_gold_as_it_is_means_the_flat_projections(read):
    gold = read(BLOW)
    scores = dopframe.evaluate("syntax", gold, [str(gold[0].tree)], klein_manning=True)
    assert (scores.precision, scores.recall, scores.others["binarised"].f1) == (25, 100, 100)


def test_eve(shared):
    path = shared / "data" / "childes" / "eve.conllu"
    assert len(dopframe.read_corpus("syntax", path, speaker="child")) == 1015
