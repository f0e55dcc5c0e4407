from dataclasses import replace

import pytest
from hypothesis import given, settings
from music21 import converter
from music21.musicxml.m21ToXml import GeneralObjectExporter

import dopframe
from dopframe_melody.music.melody import QUARTER
from dopframe_melody.music.pitch import Pitch
from dopframe_melody.music.trees import to_example
from melody.tunes import ABC, ESAC, KERN, STARTS, read, songs, spelled, start_times, written


def heard(song):
    """The music and its phrases, however a format spells pitches or splits rests."""
    melody = song.melody
    notes = [(note.semitones, note.ticks) for note in melody.with_rests_joined()[0]]
    tonic = melody.tonic.semitones
    notes = [(None if height is None else height + tonic, ticks) for height, ticks in notes]
    return notes, melody.tonic.name, melody.metres, melody.pickup, start_times(song)


@pytest.mark.parametrize("text", [ABC, KERN], ids=["abc", "kern"])
def test_one_song_written_out_in_each_format_reads_the_same(text):
    song = read(text)
    assert (song.melody, song.melody.title) == (read(ESAC).melody, "Am Mühlbach")
    assert start_times(song) == STARTS


@pytest.mark.parametrize("format", ["esac", "abc", "kern", "midi", "musicxml"])
def test_any_song_survives_a_round_trip(format):
    @settings(max_examples=25 if format == "musicxml" else 100)
    @given(songs())
    def check(song):
        again = read(written(song, format))
        assert heard(again) == heard(song)
        assert format != "esac" or again.melody == song.melody

    check()


@pytest.mark.parametrize(("format", "theirs"), [("abc", "abc"), ("kern", "humdrum")])
def test_music21_reads_what_we_write(format, theirs):
    song = read(ESAC)
    score = converter.parseData(written(song, format), format=theirs).stripTies()
    names = [
        n.nameWithOctave.replace("-", "b") if n.isNote else "r"
        for n in score.flatten().notesAndRests
    ]
    assert names == [word.partition(":")[0] for word in spelled(song).split()]
    assert score.highestTime * QUARTER == song.melody.onsets[-1]


@pytest.mark.parametrize("representation", ["refined", "plain"])
def test_format_and_transposition_do_not_change_the_analysis(training, model, representation):
    if representation == "plain":
        model = dopframe.train(
            "melody", [*training[:60], to_example(read(ESAC))], representation="plain"
        )
    song, texts = read(ESAC), [ABC, KERN]
    for tonic in (Pitch.of("B", -1, 2), Pitch.of("F", 1, 5)):
        moved = song._replace(melody=replace(song.melody, tonic=tonic))
        texts += [written(moved, format) for format in ("esac", "abc", "kern", "musicxml")]
    transposed = converter.parseData(KERN, format="humdrum").transpose("m6")
    texts.append(GeneralObjectExporter(transposed).parse().decode())
    expected = model.parse(ESAC)
    assert expected.parsed
    for text in texts:
        analysis = model.parse(text)
        assert (analysis.tree, analysis.log_probability) == (
            expected.tree,
            expected.log_probability,
        )


@pytest.mark.parametrize("semitones", [1, 6, -3])
def test_spelling_does_not_change_the_analysis(model, semitones):
    expected = model.parse(ESAC)
    analysis = model.parse(converter.parseData(KERN, format="humdrum").transpose(semitones))
    assert analysis.input.notes != expected.input.notes
    assert analysis.log_probability == expected.log_probability


def test_the_unit_and_octave_of_an_esac_record_do_not_change_the_analysis(model):
    low = model.parse("KEY[a 16 G 2/4]\nMEL[-1_-2_-3_-4_  -5___  -5_-4_-3_-2_  -1___ //]")
    high = model.parse("KEY[a 08 G 2/4]\nMEL[1234  5__  5432  1__ //]")
    assert low.parsed
    assert low.log_probability == high.log_probability


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("format", ["esac", "abc", "kern", "musicxml"])
def test_files_as_people_save_them(format, way):
    clean = read(ESAC)
    song = read(SAVED[way](written(clean, format)))
    assert (song.melody, song.starts, song.melody.title) == (
        clean.melody,
        clean.starts,
        "Am Mühlbach",
    )


def test_esac_from_dos():
    assert read(ESAC.replace("\n", "\r\n").encode("cp437") + b"\x1a").melody.title == "Am Mühlbach"
