"""music21 streams, MusicXML, MIDI and engraved scores."""

import copy
import io
import re
import sys
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from music21 import bar, chord, converter, key, midi, note, repeat, spanner, stream
from music21.musicxml.m21ToXml import GeneralObjectExporter

import dopframe
import dopframe_melody
from dopframe import InputError, UsageError
from dopframe_melody.music.melody import QUARTER
from melody.tunes import ESAC, KERN, STARTS, letters, read, spelled, start_times, written


def tiny(notes):
    part = converter.parseData(f"4/4 {notes}", format="tinynotation")
    part.measure(1).insert(0, key.Key("C"))
    return part


def xml(score):
    return GeneralObjectExporter(score).parse()


def midi_bytes(score):
    return midi.translate.streamToMidiFile(score).writestr()


def test_streams_go_both_ways(model):
    analysis = model.parse(converter.parseData(KERN, format="humdrum"))
    assert analysis.input == read(ESAC).melody
    score = dopframe_melody.to_stream(analysis)
    assert len(score[spanner.Slur]) == len(analysis.tree.children) > 1
    assert dopframe.read_corpus("melody", score)[0].tree == analysis.tree


def test_music21_finds_our_slurs_at_the_phrases():
    score = converter.parseData(written(read(ESAC), "musicxml"), format="musicxml")
    assert [slur.getFirst().getOffsetInHierarchy(score) for slur in score[spanner.Slur]] == STARTS


def test_a_stream_without_measures_keeps_its_gaps_as_rests():
    flat = stream.Stream([key.Key("C")])
    flat.insert(0, note.Note("C4"))
    flat.insert(2, note.Note("E4"))
    assert dopframe.read_corpus("melody", flat)[0].tree.leaves() == ["1", "0", "3"]


def test_a_flattened_score_keeps_its_pickup():
    flat = converter.parseData(KERN, format="humdrum").flatten()
    assert dopframe.read_corpus("melody", flat)[0].input == read(ESAC).melody


def test_musicxml_that_music21_would_misread(caplog):
    text = written(read(ESAC), "musicxml")
    drawn_ties = re.sub("<tie [^>]*>", "", text)
    assert drawn_ties != text
    assert read(drawn_ties).melody == read(ESAC).melody
    read(text.replace("</measure>", '<sound dacapo="yes"/></measure>', 1))
    assert "da capo" in caplog.text
    for tag in ("pitch", "step", "duration"):
        with pytest.raises(InputError, match=rf"line \d+, column \d+: .* has no <{tag}>"):
            read(re.sub(f"(?s)<{tag}>.*?</{tag}>", "", text, count=1))


def test_a_midi_pickup_at_time_zero_is_estimated_or_given(caplog):
    data = midi_bytes(tiny("G4 " + "c2 d4 e4 " * 7))
    assert read(data).melody.pickup == QUARTER
    assert "estimated a pickup of 1 quarter" in caplog.text
    assert [read(data, pickup=n).melody.pickup for n in ("0", "1/2")] == [0, QUARTER // 2]
    assert read(midi_bytes(tiny("c2 d4 e4 " * 7))).melody.pickup == 0


@pytest.mark.parametrize("beats", [0.1, 1.75, 2.5, 3.9])
def test_a_midi_marker_leaves_no_trace_in_the_melody(beats):
    file = midi.translate.streamToMidiFile(tiny("c2 r2 d4.. e16 f2"))
    bare = read(file.writestr())
    track = file.tracks[0]
    marker = midi.MidiEvent(track, midi.MetaEvents.MARKER)
    marker.data = b"phrase"
    track.events[-2:-2] = [midi.DeltaTime(track, int(beats * file.ticksPerQuarterNote)), marker]
    marked = read(file.writestr())
    assert marked.melody == bare.melody
    assert start_times(marked)[-1] == 2 * round(beats / 2)


def test_repeats_and_endings_are_written_out_and_jumps_are_reported(caplog):
    part = tiny("c1 d1 e1 f1 g1")
    part.measure(2).leftBarline = bar.Repeat(direction="start")
    repeat.insertRepeatEnding(part, 3, 3, endingNumber=1, inPlace=True)
    repeat.insertRepeatEnding(part, 4, 4, endingNumber=2, inPlace=True)
    part.measure(3).rightBarline = bar.Repeat(direction="end")
    part.measure(5).insert(0, repeat.DaCapo())
    part.measure(5).insert(0, note.Note("A4").getGrace())
    assert letters(read(xml(part))) == "CDEDFG"
    assert "da capo" in caplog.text
    assert "grace notes" in caplog.text


@pytest.mark.parametrize("save", [xml, midi_bytes])
def test_polyphony_needs_a_part(save):
    duet = stream.Score([tiny("c2 d2"), tiny("E2 F2")])
    with pytest.raises(InputError, match="several parts"):
        read(save(copy.deepcopy(duet)))
    assert letters(read(save(copy.deepcopy(duet)), part="2")) == "EF"
    assert letters(read(save(stream.Score(list(duet.parts)[::-1])), part="top")) == "CD"
    chords = stream.Part([key.Key("C"), chord.Chord("C4 G4", quarterLength=4)])
    with pytest.raises(InputError, match="sound together"):
        read(save(copy.deepcopy(chords)))
    assert letters(read(save(chords), part="1")) == "G"


def test_compressed_musicxml():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        listing = '<container><rootfiles><rootfile full-path="a.xml"/></rootfiles></container>'
        archive.writestr("META-INF/container.xml", listing)
        archive.writestr("a.xml", written(read(ESAC), "musicxml"))
    assert start_times(read(packed.getvalue())) == STARTS


def test_a_bad_musicxml_note_has_its_place():
    text = written(read(ESAC), "musicxml").replace("<step>D", "<step>X", 1)
    line = next(n for n, line in enumerate(text.split("\n"), 1) if "<step>X" in line)
    with pytest.raises(
        InputError, match=rf"line {line}, column \d+: song tune/1: <step> cannot be"
    ):
        read(text)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"<score-partwise><part>", "line 1.*not well-formed"),
        (b"<html/>", "expected MusicXML"),
        (b"<score-partwise/>", "no notes"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities are not read"),
        (b"<a>" * 60, "limit of 50"),
        (b"PK\3\4broken", "not a compressed MusicXML"),
        (b"MThd\0\0", "damaged MIDI"),
        (written(read(ESAC), "midi")[:-30], "damaged MIDI"),
    ],
    ids=range(8),
)
def test_damaged_files(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_midi_from_another_program():
    song = read(midi_bytes(tiny("c4. d8 trip{e8 f g} r4 b-2 c'2")))
    assert spelled(song) == "C4:3/2 D4:1/2 E4:1/3 F4:1/3 G4:1/3 r Bb4:2 C5:2"
    assert song.starts is None


def test_midi_played_loosely_is_put_on_the_beat(caplog):
    played = stream.Stream()
    for offset, length, name in [
        (3.02, 0.9, "G3"),
        (3.97, 1.05, "C4"),
        (5, 0.93, "E4"),
        (7, 1, "C4"),
    ]:
        played.insert(offset, note.Note(name, quarterLength=length))
    song = read(midi_bytes(played), key="C")
    assert (spelled(song), song.melody.pickup) == ("G3 C4 E4 r C4", QUARTER)
    assert "timing finer" in caplog.text


@pytest.mark.parametrize("format", ["svg", "html"])
def test_a_score_has_a_slur_a_phrase_and_keeps_text_as_text(format):
    pytest.importorskip("verovio")
    song = read(ESAC)._replace(confidences=[1, 0.5, 0.25, 0.75])
    page = written(song._replace(melody=replace(song.melody, title="<script>&")), format)
    assert "<script" not in page
    assert "&lt;script&gt;&amp;" in page
    drawing = ElementTree.fromstring(page[page.index("<svg") : page.rindex("</svg>") + 6])
    assert sum(each.get("class") == "slur" for each in drawing.iter()) == 4
    assert "0.25" in "".join(drawing.itertext())


def test_without_verovio_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "verovio", None)
    with pytest.raises(UsageError, match="pip install verovio"):
        written(read(ESAC), "svg")
