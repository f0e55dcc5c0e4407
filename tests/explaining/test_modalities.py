"""Each modality's explanations are in its users' own terms."""

import re
from pathlib import Path

import pytest

import dopframe
from dopframe import Tree

STORED = Path(__file__).parent.parent / "stored"
SONG = "CUT[{}]\nKEY[{}  08  G 3/4]\nMEL[{} //] >>\n"
MILL = "-5_  1_.23_  5_4_0_\n    3_2_1_  2__0_\n    5_6_5_  1__"
HILL = "1_1_1_  5__5_\n    6_6_6_  5__0_\n    4_3_2_  1__."


@pytest.fixture(scope="module")
def travel():
    return dopframe.train("syntax", "travel:train")


def substituted(fragments):
    """The tree of a leftmost derivation, with the rest of a phrase joined to that phrase."""
    supply = iter(fragments)

    def filled(node):
        if isinstance(node, str):
            return [node]
        if not node.children:
            node, site = next(supply), node
            assert node.label == site.label
        children = [part for child in node.children for part in filled(child)]
        return children if node.label.startswith("…") else [Tree(node.label, children)]

    return filled(next(supply))[0]


def test_refined_fragments_add_up_to_the_users_tree(travel):
    for example in dopframe.read_corpus("syntax", "travel:test")[:15]:
        why = dopframe.explain(travel, example, runners_up=0)
        tree = substituted(step.fragment for step in why.steps)
        assert str(tree).replace("*)", ")") == str(why.analysis.tree)
        assert all(step.count >= step.n_origins >= 1 for step in why.steps)


def test_an_unknown_word_is_shown_as_written_and_marked(travel):
    why = dopframe.explain(travel, "show me cheap zebras from Boston to Denver on Monday .")
    (step,) = (step for step in why.steps if "zebras*" in step.fragment.leaves())
    assert "<rare>/NNS" in step.encoded.leaves() and "zebras" in step.passage
    assert "^" not in str(why) and "^" in why.text(details=True)
    assert why.objective == "max-constituents" and "rests on pruning" in why.caveats[0]
    trees = [why.analysis.tree, *(rival.analysis.tree for rival in why.runners_up)]
    assert len(set(trees)) == 4
    assert all("fewer correct constituents" in rival.reason for rival in why.runners_up)


def test_syntax_flags_apply(cli, travel, tmp_path):
    travel.save(model := tmp_path / "m.dop")
    (record,) = cli("explain", model, "Show me flights.", "--tokenize", "--format", "json").records
    assert record["derivation"][0]["place"] == {"word": [1, 4]}


def test_refined_fragments_are_filtered_in_the_users_terms(travel):
    found = dopframe.top_fragments(travel, 30, root="NP", word="flights")
    assert len({info.encoded.label for info in found}) > 1
    assert all(one.fragment.label == "NP" and "flights" in one.fragment.leaves() for one in found)
    assert dopframe.top_fragments(travel, 1, word="<rare>")[0].fragment.leaves() == ["<rare>"]
    words = [w for one in dopframe.read_corpus("syntax", "travel:train") for w in one.input.words]
    with pytest.raises(dopframe.UsageError, match="pools it with others"):
        dopframe.top_fragments(travel, word=min(words, key=words.count))


@pytest.fixture
def songs(tmp_path):
    records = [SONG.format("Am <Bach>", "A1", MILL), SONG.format("Der Berg", "A2", HILL)]
    (tmp_path / "songs.esac").write_text("".join(f"TUNES\n{one}\n" for one in records))
    return tmp_path / "songs.esac"


@pytest.mark.parametrize("representation", ["plain", "refined"])
def test_a_melody_names_the_song_that_it_recalls(cli, songs, representation, tmp_path, page):
    cli(
        "train",
        "melody",
        songs,
        "-o",
        model := tmp_path / "m.dop",
        "--representation",
        representation,
    )
    first, second = cli("explain", model, songs, "--objective", "dop+", "--format", "json").records
    (step,) = first["derivation"]
    assert step["titles"] == ["Am <Bach>"] and second["derivation"][0]["titles"] == ["Der Berg"]
    assert step["passage"] == "-5_ | 1_. 2 3_ | 5_ 4_ 0_ / | 3_ 2_ 1_ | 2__ 0_ / | 5_ 6_ 5_ | 1__"
    assert step["place"] == {"note": [1, 16], "bar": [0, 6], "phrase": [1, 3]}
    assert "Am <Bach> (songs/A1)" in page(cli("explain", model, songs, "--format", "html").out).text
    phrases = cli("fragments", model, "--root", "P", "--format", "json").records
    assert phrases and all(one["fragment"].startswith("(P") for one in phrases)


def test_the_passages_of_a_chain_cover_each_note_once():
    model = dopframe.train("melody", dopframe.read_corpus("melody", "essen:dev")[:40])
    notes = MILL.replace("4_0_", "0_0_").replace("\n    ", "  ")
    why = dopframe.explain(model, SONG.format("", "B", notes))
    runs = [step for step in why.steps if not step.is_detail]
    assert 1 < len(runs) < len(why.steps)
    shown = re.sub(r"[][|/]", "", " ".join(step.passage for step in runs))
    assert shown.split() == why.analysis.tree.leaves()
    assert all(step.origins[0].title in str(why) for step in runs)
    assert "Contour" not in str(why) and "Contour" in why.text(details=True)
    with pytest.raises(dopframe.UsageError, match="--representation plain"):
        dopframe.top_fragments(model, word="5_")


def test_a_model_without_titles_names_songs_by_id():
    model = dopframe.load(STORED / "melody-refined-1.dop")
    steps = dopframe.explain(model, SONG.format("", "B", MILL)).steps
    assert all(str(step.origins[0]) in model.fragments.ids for step in steps)


def test_added_songs_keep_their_titles_unless_they_share_an_id(songs):
    mill, hill = dopframe.read_corpus("melody", songs)
    model = dopframe.train("melody", [mill], representation="plain")
    for id, title in ((hill.id, "Der Berg"), (mill.id, None)):
        larger = model.add([dopframe.Example(id, hill.input, hill.tree)])
        assert dopframe.explain(larger, hill).steps[0].origins == ((id, title),)


def test_physics_tells_given_equations_from_exemplars(cli, tmp_path, page):
    dopframe.train("physics").save(model := tmp_path / "m.dop")
    problem = "F = m*z; a = z"
    (record,) = cli("explain", model, problem, "--max-fragments", 2, "--format", "json").records
    law, given = sorted(record["derivation"], key=lambda step: step["given"])
    assert (law["fragment"], given["fragment"]) == ("(F=m*a law)", "(a=z given)")
    corpus = dopframe.read_corpus("physics", "physics:train")
    holders = [one.id for one in corpus if "(F=m*a law)" in str(one.tree)]
    assert (law["origins"], law["n_origins"]) == (holders[:3], len(holders))
    assert (given["probability"], given["origins"], law["passage"]) == (None, [], "")
    html = cli("explain", model, problem, "--max-fragments", 2, "--format", "html").out
    assert "given with the input" in page(html).text
    best = cli("fragments", model, "--root", "F=m*a", "--format", "json").records[0]
    assert best["count"] == law["count"]
