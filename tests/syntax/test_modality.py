from xml.etree import ElementTree

from dopframe import Tree


def test_output_stays_aligned_with_input(cli):
    lines = ["show me flights ( cheap ones ) to Zyx", "", "f(x) 犬 <b>", ") ("]
    out = cli("parse", "syntax", "-", stdin="\n".join(lines) + "\n").out.split("\n")[:-1]
    words = [" ".join(Tree.from_brackets(line).leaves()) if line else "" for line in out]
    assert words == [line.replace("(", "-LRB-").replace(")", "-RRB-") for line in lines]


def test_a_token_without_its_tag_is_placed(cli):
    run = cli("parse", "syntax", "-", "--tags", stdin="a/DT\nb/NN c\n", expect=2)
    assert "<stdin>, line 2" in run.err and "'c'" in run.err and not run.out


def test_a_sentence_past_the_limit_is_refused_before_any_is_parsed(cli):
    run = cli("parse", "syntax", "-", stdin="show me\n" + "a " * 501, expect=2)
    assert "<stdin>, line 2" in run.err and "limit of 500" in run.err and not run.out


def test_trees_are_drawn(cli):
    assert "┴" in cli("parse", "syntax", "-", "--format", "tree", stdin="show me flights").out
    svg = cli("parse", "syntax", "-", "--format", "svg", stdin="show me <flights>").out
    assert "<flights>" in ElementTree.fromstring(svg).itertext()
