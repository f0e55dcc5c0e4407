import pytest

import dopframe
from dopframe import InputError


@pytest.fixture
def read(tmp_path):
    def trees(text, name="t.txt", **flags):
        (tmp_path / name).write_text(text, "utf-8")
        examples = dopframe.read_corpus("syntax", tmp_path / name, **flags)
        assert all(list(example.input) == example.tree.leaves() for example in examples)
        return " ".join(str(example.tree) for example in examples)

    return trees


@pytest.mark.parametrize(
    ("written", "cleaned"),
    [
        # CorpusSearch
        ("( (S (N a))\n  (ID DIARY,1.1))", "(TOP (S (N a)))"),
        ("( (CODE <P_1>) (IP-MAT (LB |) (N a) (CODE {COM:x})) (ID x))", "(TOP (IP (N a)))"),
        ("( (CODING-IP a:b) (IP-MAT (N a) (COMMENT )))", "(TOP (IP (N a)))"),
        ("/* a (note\n) */\n( (S (N a)))", "(TOP (S (N a)))"),
        ("/~*\na\n(X,1)\n*~/\n(0 (1 IP-MAT (2 CD 5))\n  (ID X,1))", "(TOP (IP (CD 5)))"),
        (
            "( (IP-MAT (NP-SBJ *con*-D) (TO *) (CP (WNP-1 0) (C 0) (NP *T*-1) (NUM 0))))",
            "(TOP (IP (CP (NUM 0))))",
        ),
        # Annotald
        ("( (META (ID-LOCAL x) (AUTHOR )) (S (no a (lemma b) (exp_seg c-d))))", "(TOP (S (no a)))"),
        ("( (META (YEAR 1900)) (S (ao í gær (lemma í gær))))", "(TOP (S (ao í_gær)))"),
        ("( (S (N (ORTHO dogs) (META (LEMMA dog)))))", "(TOP (S (N dogs)))"),
        ("( (META (CODE <h>) (NP (N a)) (CODE </h>)) (ID x))", "(TOP (META (NP (N a))))"),
        (r"(S (N a) (grm \)))", "(S (N a) (grm -RRB-))"),
        # Transcripts
        ("( (CODE <TURN>))\n(CODE x)\n( (CODE (SYM SpeakerA1) (. .)))\n(S (N a))", "(S (N a))"),
        (r"(S (EDITED (RM (-DFL- \[)) (PRP I) (CODE <d>)) (-DFL- E_S))", "(S (EDITED (PRP I)))"),
        # Without tags
        (
            "(S (NP-SBJ-4 The ferry) (VP left (NP-TMP today)))",
            "(S (NP The ferry) (VP left (NP today)))",
        ),
        ("(S (NP *) (VP said (SBAR 0 (S *T*-1)) (NP $ 0 *U*) (NP *-2)))", "(S (VP said (NP $ 0)))"),
        # Punctuation
        (
            "(STA+fcl («) (N</ADVL[-1]+pp (H+n a))\n(.)\n)",
            "(STA+fcl (« «) (N</ADVL[-1]+pp (H+n a)) (. .))",
        ),
        (
            "(S ($( () (N a) ($( )) ($(-- -))",
            "(S ($-LRB- -LRB-) (N a) ($-LRB- -RRB-) ($-LRB--- -))",
        ),
        # Lemmas
        ("(S (NNS mice mouse) (VBD went go) (. .))", "(S (NNS mice) (VBD went) (. .))"),
        (
            "( (S (sn.e *0*) (vm dio dar) (nc gatos gato) (Fp . .)))",
            "(TOP (S (vm dio) (nc gatos) (Fp .)))",
        ),
        (f"(S {'(N menn-menn) ' * 10}(N a-b-a-b) (, ---))", f"(S {'(N menn) ' * 10}(N a-b) (, -))"),
    ],
)
def test_only_what_was_said_or_written_is_a_word(read, written, cleaned):
    assert read(written) == cleaned


@pytest.mark.parametrize(
    "tree",
    [
        "(S (SYM *) (CD 0) (RB *very*) (NN *p) (C 0) (-LRB- *LRB*))",
        "(IP (LB 被) (NP (ID x)))",
        "(TOP (META (NN Re)) (S (NN a)))",
        "(S (NP the dog) (VP saw it))",
        "(S (NP-TL York) (PP-S1 on) (V-fin a))",
        "(S (SYM 1=2) (NN x))",
        "(E (E 1) * (E 0))",
    ],
)
def test_what_only_looks_like_markup_stays(read, tree):
    assert read(tree) == tree


def test_the_guess_at_lemmas_is_announced_and_can_be_overridden(read, caplog):
    caplog.set_level("INFO")
    assert read("(S (A a a))") == "(S (A a))" and "--leaves" in caplog.text
    assert read("(S (A a a))", leaves="words") == "(S (A a a))"
    assert read("(S (A a b))", leaves="word+lemma") == "(S (A a))"


def test_tokens_that_are_their_own_tags_are_punctuation(read):
    assert read("(S («) (N a) ($(-- -) (!))", no_punctuation=True) == "(S (N a))"


@pytest.mark.parametrize("reader", [dopframe.read_corpus, dopframe.read_inputs])
@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('<corpus>\n<s><graph root="n">\n<terminals>', "TIGER XML.*inputfmt=tiger"),
        ('<?xml version="1.0"?>\n<alpino_ds>\n<node rel="top"/>', "Alpino XML.*inputfmt=alpino"),
        ("%% x\n#BOS 1\n(\t$(\t--\t--\t0\n#EOS 1", "NEGRA.*inputfmt=export"),
        ("(S (V 0=a)\n  (N 1=b))", "discontinuous.*inputfmt=discbracket"),
        ("(S (VP (V 0) (R 2)) (N 1))\tSwitch it off", "discontinuous"),
        ('<?xml version="1.0"?>\n<text>\n<p>Words (some)</p>', "this is XML"),
    ],
)
def test_other_formats_are_refused_by_name(tmp_path, reader, text, name):
    (tmp_path / "t").write_text(text, "utf-16")
    with pytest.raises(InputError, match=name):
        reader("syntax", tmp_path / "t")


def test_a_discontinuous_tree_is_refused_in_python_too():
    with pytest.raises(InputError, match="discontinuous"):
        dopframe.read_corpus("syntax", "(S (V 1=b) (N 0=a))")


@pytest.mark.parametrize(
    "text",
    [
        "# global.columns = ID FORM UPOS HEAD\n1\tbirds\tNOUN\t2\n2\t#sing\tVERB\t0\n",
        "# global.columns = FORM HEAD XPOS MY:MWE\n# a = x\nbirds\t2\tNOUN\t*\n#sing\t0\tVERB\t*",
        "#global.columns=HEAD UPOS ID FORM\n2\tNOUN\t1\tbirds\n\n0\tVERB\t2\t#sing\n",
    ],
)
def test_conllu_plus_is_read_by_its_columns(read, text):
    assert read(text) == "(X (NOUN birds) (VERB #sing))"


def test_conllu_plus_without_heads_is_input_but_no_treebank(tmp_path):
    (tmp_path / "t").write_text("# global.columns = ID FORM\n1\ta\n2\tb\n\n1\tc\n")
    inputs = dopframe.read_inputs("syntax", tmp_path / "t")
    assert [example.input.words for example in inputs] == [("a", "b"), ("c",)]
    with pytest.raises(InputError, match="has no column HEAD"):
        dopframe.read_corpus("syntax", tmp_path / "t")


def test_masc_is_read_but_for_its_one_malformed_tree(shared, caplog):
    examples = dopframe.read_corpus("syntax", shared / "data" / "masc", skip_bad=True)
    assert "kept 5374 entries and skipped 1" in caplog.text
    assert not {"<TURN>", "<disfluency>", "*PRO*-1"} & {w for e in examples for w in e.input.words}
