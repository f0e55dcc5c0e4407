import hashlib
import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dopframe
from dopframe_melody.confidence import start_probabilities
from dopframe_melody.music.melody import QUARTER, Metre
from dopframe_melody.music.trees import phrase_starts, phrase_tree, to_example
from dopframe_melody.representation.chain import repetition
from dopframe_melody.representation.chain.estimator import ChainEstimator
from dopframe_melody.representation.chain.features import features_of
from dopframe_melody.representation.chain.representation import NoteChain
from dopframe_melody.representation.chain.shapes import describe_runs
from dopframe_melody.representation.chain.timeline import Timeline
from dopframe_melody.scoring.baselines import after_rests
from melody.tunes import ESAC, read, songs

LENGTHS = (2, 3, 5)


@pytest.fixture(scope="module")
def held_out():
    return dopframe.read_corpus("melody", "essen:dev")[:60]


@given(st.text("abc", min_size=1, max_size=20))
def test_repetition_against_comparing_every_pair_of_places(text):
    def longest(place, others):
        shared = (
            length
            for length in LENGTHS
            for other in others
            if max(place, other) + length <= len(text)
            and text[place : place + length] == text[other : other + length]
        )
        return max(shared, default=0)

    places = range(len(text))
    leads = ["", *text]
    starts = [longest(p, [other for other in places if leads[other] != leads[p]]) for p in places]
    assert repetition.repeat_starts(text, LENGTHS) == starts
    assert repetition.like_opening(text, LENGTHS) == [longest(p, [0] if p else []) for p in places]


@given(songs())
def test_encoding_is_reversible_and_its_leaves_are_readings_of_the_query(song):
    example, chain = to_example(song), NoteChain()
    chain.fit([example])
    encoded = chain.encode(example)
    assert chain.decode(encoded, song.melody) == example.tree
    for word, position in zip(encoded.leaves(), chain.query(song.melody), strict=True):
        assert word in ([position] if isinstance(position, str) else position)


def test_the_estimator_sums_to_one_for_each_root_label(model):
    """Each child is kept or cut with probabilities that sum to one, so the roots decide."""
    weights = ChainEstimator().weigh(model.fragments)
    assert np.allclose(weights.keep + weights.cut, 1)
    assert np.allclose(np.bincount(model.fragments.label, np.exp(weights.log_root)), 1)


@pytest.mark.parametrize("objective", ["max-constituents", "dop+", "mpp"])
def test_it_finds_phrases_far_better_than_rests_do(model, held_out, objective):
    analyses = list(model.parse_all(held_out, objective))
    rests = [replace(e, tree=phrase_tree(e.input, after_rests(e.input))) for e in held_out]
    assert all(analysis.parsed for analysis in analyses)
    f1, baseline = (dopframe.evaluate("melody", held_out, found).f1 for found in (analyses, rests))
    assert f1 > baseline + 30


@pytest.mark.parametrize("estimator", ["dop1", "bonnema", "equal-weights", "note-chain"])
@pytest.mark.parametrize("depth", [1, 3, None])
def test_a_parse_has_the_score_of_its_tree(training, estimator, depth):
    model = dopframe.train("melody", training[:40], estimator=estimator, max_depth=depth)
    analysis = model.parse(ESAC, "dop+")
    assert analysis.parsed
    score = model.score(analysis)
    assert score.log_probability == pytest.approx(analysis.log_probability)


@pytest.mark.parametrize("representation", ["plain", "refined"])
def test_confidence_is_the_share_of_all_segmentations_with_that_start(training, representation):
    model = dopframe.train("melody", training[:150], representation=representation)
    melody = read("KEY[a 08 G 2/4]\nMEL[5  1_3_  5_.4  3_2_  1_.5  1__ //]").melody
    size, totals = len(melody.notes), np.zeros(len(melody.notes))
    for choice in range(2 ** (size - 1)):
        starts = [0, *(n + 1 for n in range(size - 1) if choice >> n & 1)]
        tree = phrase_tree(melody, starts)
        if (score := model.score(dopframe.Example("", melody, tree)).log_probability) is not None:
            totals[starts] += math.exp(score)
    found = start_probabilities(model.parse(melody, "mpp", prune=False))
    assert totals[1:].sum() > 0
    assert [found.get(n, 0) for n in range(size)] == pytest.approx(totals / totals[0], abs=1e-5)


def test_how_rests_are_split_changes_nothing(model):
    whole, split = (model.parse(ESAC.replace("^_0_", rest)) for rest in ("^_0_", "^_00"))
    assert whole.log_probability == split.log_probability
    times = [[a.input.onsets[n] for n in start_probabilities(a)] for a in (whole, split)]
    assert times[0] == times[1]


@pytest.mark.parametrize("notes", ["0 1 2 3 4 5 0", "1 2 1 2", "+++1___ ---1 " * 9, "1 " * 700])
def test_odd_melodies_get_an_analysis(model, notes):
    analysis = model.parse(notes)
    assert analysis.parsed
    assert analysis.tree.leaves() == notes.split()


def test_a_long_melody_in_even_notes_is_still_divided(model):
    notes = "".join(random.Random(0).choices("CDEFGABc", k=800))
    starts = phrase_starts(model.parse(f"X:1\nM:4/4\nL:1/4\nK:C\n{notes}").tree)
    assert max(np.diff([*starts, 800])) <= 32


def test_a_corpus_of_long_phrases_teaches_long_phrases():
    def reel(seed):
        chance = random.Random(seed)
        lines = ("".join(chance.choices("DEFGABcd", k=30)) + "D2|" for _ in range(4))
        return to_example(read("X:1\nM:4/4\nL:1/8\nK:D\n" + "\n".join(lines)))

    model = dopframe.train("melody", [reel(seed) for seed in range(20)])
    assert model.parse(reel(20).input).tree == reel(20).tree


def test_the_encoding_that_stored_models_rely_on():
    """If this fails, add a new _VERSION and keep reading the old one; do not change the digest."""
    corpus = [to_example(read(text)) for text in (ESAC, ESAC.replace("3/4", "FREI"))] * 2
    chain, restored = NoteChain(), NoteChain()
    chain.fit(corpus)
    restored.restore(chain.state())
    seen = [sorted(chain.state())]
    for example in corpus[:2]:
        runs = describe_runs(Timeline(example.input))[0].tolist()
        seen += [str(restored.encode(example)), list(map(tuple, features_of(example.input))), runs]
    assert hashlib.sha256(json.dumps(seen).encode()).hexdigest()[:16] == "09b2da9e5655b3cf"


def test_shapes_by_hand():
    values, exists = describe_runs(Timeline(read("KEY[a 08 G 2/4]\nMEL[1234  5__  0__ //]").melody))
    assert exists.sum(axis=1).tolist() == [6, 5, 4, 3, 2, 1]
    length, share, close = values[:, 0, :6].tolist()
    # The runs from the first note: in half bars, and as twice log2 of their times in the song.
    assert [value // 12 for value in length] == [1, 1, 2, 2, 4, 6]
    assert share == [7, 5, 4, 3, 1, 0]
    assert close[1:] == [3, 3, 3, 3, 6]


def test_a_change_of_metre_does_not_hide_the_phrases(model):
    song = read(ESAC)
    second = read("KEY[a 08 G 2/4]\nMEL[1_3_  5_5_  6_6_  5_0_  4_4_  3_3_  2_2_  1_0_ //]").melody
    rest = second.notes[-1]
    melody = replace(
        song.melody,
        notes=(*song.melody.notes, rest, *second.notes),
        metres=((0, Metre(3, 4)), (49 * QUARTER, Metre(2, 4))),
    )
    found = {melody.onsets[n] // QUARTER for n in phrase_starts(model.parse(melody).tree)}
    assert {24, 49, 57} <= found


def test_a_saved_model_parses_alike_and_knows_its_encoding(model, model_file):
    before, after = model.parse(ESAC), dopframe.load(model_file).parse(ESAC)
    assert (before.tree, before.log_probability) == (after.tree, after.log_probability)
    with pytest.raises(ValueError, match="encoding 0"):
        NoteChain().restore({"version": 0})
