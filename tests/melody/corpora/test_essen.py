import hashlib
import random
import re
from fractions import Fraction

import pytest
from music21 import converter

import dopframe
from dopframe_melody.corpora import essen
from dopframe_melody.formats.abc.essen_dialect import read_essen_abc
from dopframe_melody.formats.files import write_songs
from dopframe_melody.music.esac_notes import leaves
from dopframe_melody.music.melody import QUARTER
from melody.tunes import entries


@pytest.fixture(scope="module")
def collection():
    return essen.read_collection()


@pytest.fixture(scope="module")
def texts():
    return {
        f"{file.stem}/{tune[1]}": tune[0]
        for file in sorted(essen.folder().glob("*.abc"))
        for tune in re.finditer(r"(?ms)^X:(\d+)\n.*?(?=^X:|\Z)", file.read_text("utf-8"))
    }


def sample(collection, size):
    return random.Random(0).sample(list(collection.songs.values()), size)


def test_every_song_loads_or_is_listed_with_its_place(collection, texts):
    listed = {re.search(r"line \d+, column \d+: song (\S+): ", r)[1] for r in collection.unreadable}
    assert listed == texts.keys() - collection.songs.keys()
    assert (len(texts), len(listed)) == (8514, 6)


def test_every_song_survives_a_round_trip_through_esac(collection):
    songs = list(collection.songs.values())
    again = entries("".join(write_songs(songs, "esac")))
    assert [(s.melody, s.starts) for s in again] == [(s.melody, s.starts) for s in songs]


def test_the_fast_reader_agrees_with_the_general_one(collection, texts):
    for song in sample(collection, 500):
        (general,) = entries(texts[song.id])
        assert (general.melody, general.starts) == (song.melody, song.starts), song.id


def test_the_fast_reader_agrees_with_music21(collection, texts):
    for song in sample(collection, 40):
        # music21 carries accidentals through a bar only in files that declare a recent version.
        score = converter.parseData(f"%abc-2.1\n{texts[song.id]}", format="abc")
        theirs, tied = [], False
        for element in score.flatten().notesAndRests:
            length = Fraction(element.quarterLength) * QUARTER
            if tied:
                theirs[-1][1] += length
            else:
                theirs.append([element.pitch.midi if element.isNote else None, length])
            tied = element.tie is not None and element.tie.type != "stop"
        tonic = 60 + song.melody.tonic.semitones
        ours = [
            [None if n.step is None else tonic + n.semitones, n.ticks] for n in song.melody.notes
        ]
        assert ours == theirs, song.id


def test_moving_line_breaks_changes_no_input(collection, texts):
    """The files omit a barline at a line's end, so the moved breaks swallow theirs too."""
    chance = random.Random(0)
    for song in sample(collection, 200):
        header, body = re.split(r"(?m)(?<=^K:)(?=.*\n)", texts[song.id])
        key, _, music = body.partition("\n")
        pieces = re.findall(r"[_=^]*[A-Ga-gz][,']*\d*-?|[|-]", music)
        # Barlines that end an accidental, or give the pickup, are part of the music.
        needed = len(pieces) if re.search("[_=^]", music) else [*pieces, "|"].index("|", 1) + 1
        moved = "".join(
            piece
            if chance.random() > 0.2
            else "\n"
            if piece == "|" and n >= needed
            else piece + "\n"
            for n, piece in enumerate(pieces)
        )
        (other,) = read_essen_abc(f"{header}{key}\n{moved}\n", "moved")
        assert other.starts != song.starts
        assert other.melody == song.melody, song.id
        assert next(write_songs([other._replace(id=song.id)], "input")) == next(
            write_songs([song], "input")
        )


def test_the_splits(collection):
    members = collection.members
    ordered = sorted(members["essen"], key=lambda id: hashlib.sha256(id.encode()).hexdigest())
    assert members["essen:test"] == ordered[:1000]
    assert members["essen:dev"] == ordered[1000:1500]
    assert members["essen:train"] == ordered[1500:]
    assert not any(id.startswith(("han", "test", "variant")) for id in ordered)
    assert all(id.startswith("han") for id in members["essen-han"])
    everything = [*ordered, *members["essen-han"]]
    assert len({tuple(leaves(collection.songs[id].melody)) for id in everything}) == len(everything)
    share = len(members["essen-han:test"]) / len(members["essen-han"])
    assert share == pytest.approx(1000 / len(ordered), abs=0.001)


def test_the_cache_gives_the_same_songs_and_mends_itself(collection, monkeypatch, tmp_path):
    monkeypatch.setenv("DOPFRAME_CACHE", str(tmp_path))
    reads = []
    monkeypatch.setattr(essen, "read_collection", lambda: reads.append(1) or collection)
    load = essen._collection.__wrapped__
    load()
    cached = load()
    assert (cached, len(reads)) == (collection, 1)
    assert cached.songs["lux/1"].melody.title == collection.songs["lux/1"].melody.title
    (file,) = tmp_path.rglob("*.json")
    file.write_bytes(file.read_bytes().replace(b"[0,", b"[1,"))
    assert (load(), len(reads)) == (collection, 2)


def test_a_named_corpus_has_trees_and_its_credit():
    assert len(dopframe.read_corpus("melody", "essen:dev")) == 500
    descriptions = [c.description for c in dopframe.corpora() if c.name.startswith("essen")]
    assert descriptions
    assert all("Schaffrath" in text and "non-commercial" in text for text in descriptions)
