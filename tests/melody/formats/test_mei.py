import re

import pytest

from dopframe import InputError
from dopframe_melody.music.melody import Metre
from melody.tunes import ESAC, STARTS, entries, letters, read, spelled, start_times, written

G_MAJOR = 'meter.count="2" meter.unit="4" key.sig="1s" key.mode="major"'


def notes(text):
    """In place of each word such as c4:8, the note with that pitch, length and id."""
    note = r'<note xml:id="\1\2" pname="\1" oct="\2" dur="\3"\4/>'
    return re.sub(r"\b([a-g])(\d):(\d+)((?: [\w.]+=\"[^\"]*\")*)", note, text)


def bar(*layers, right="single", beside=""):
    inside = "".join(f"<layer>{notes(layer)}</layer>" for layer in layers)
    return f'<measure right="{right}"><staff n="1">{inside}</staff>{beside}</measure>'


def score(*measures, definition=G_MAJOR, staff=""):
    staves = f'<staffGrp><staffDef n="1">{staff}</staffDef></staffGrp>'
    section = f"<section>{''.join(measures)}</section>"
    return f"<mdiv><score><scoreDef {definition}>{staves}</scoreDef>{section}</score></mdiv>"


def mei(*scores):
    head = "<meiHead><fileDesc><titleStmt><title>Mill</title></titleStmt></fileDesc></meiHead>"
    music = f"<music><body>{''.join(scores)}</body></music>"
    return f'<mei xmlns="http://www.music-encoding.org/ns/mei">{head}{music}</mei>'


def test_what_verovio_writes_is_the_same_song():
    verovio = pytest.importorskip("verovio")
    toolkit = verovio.toolkit()
    toolkit.loadData(written(read(ESAC), "musicxml"))
    song = read(toolkit.getMEI())
    assert (song.melody, start_times(song)) == (read(ESAC).melody, STARTS)


@pytest.mark.parametrize(
    ("layer", "expected"),
    [
        ('f4:4 f4:8 accid="n" f4:8 f5:4', "F#4 F4:1/2 F4:1/2 F#5"),
        ('<note pname="b" oct="4" dur="4" dots="1"><accid accid.ges="f"/></note>', "Bb4:3/2"),
        (
            '<tuplet num="3" numbase="2"><beam>c4:8 d4:8</beam> e4:8</tuplet>',
            "C4:1/3 D4:1/3 E4:1/3",
        ),
        ('<graceGrp>c4:8</graceGrp> d4:8 grace="acc" e4:4', "E4"),
        ("<app><rdg>c4:4</rdg><lem>d4:4</lem></app><supplied>e4:4</supplied>", "D4 E4"),
        ("<choice><sic>c4:4</sic><corr>d4:4</corr></choice><del>e4:4</del>", "D4"),
        (
            '<multiRest num="2"/><mRest/><space dur="4"/>c4:8 cue="true" e4:8 cue="true" d4:4',
            "r:2 r:2 r:2 r r D4",
        ),
        ('c4:4 tie="i" c4:4 tie="m" c4:4 tie="t" <note copyof="#c4" tie="t"/>', "C4:3 C4"),
        ('<chord dur="4">c4:4 tie="i" g4:4</chord><chord>c4:4 tie="t" g4:4</chord>', "G4 G4"),
        ('<chord dur="4" tie="i">c4:4 g4:4</chord><chord dur="4">c4:4 g4:4</chord>', "G4:2"),
    ],
    ids=range(10),
)
def test_notes(layer, expected):
    assert spelled(read(mei(score(bar(layer))), part="1")) == expected


def test_ties_and_tuplets_may_stand_beside_the_notes():
    beside = '<tupletSpan num="3" numbase="2" startid="#c4" endid="#e4"/><tie startid="#g4"/>'
    text = mei(score(bar('c4:8 d4:8 e4:8 g4:4 accid="s"', beside=beside), bar("g4:2")))
    assert (
        spelled(
            read(
                text.replace(
                    'id="g4" pname="g" oct="4" dur="2"', 'id="z" pname="g" oct="4" dur="2"'
                )
            )
        )
        == "C4:1/3 D4:1/3 E4:1/3 G#4:3"
    )


def test_key_and_metre_may_be_elements():
    staff = '<keySig sig="1f" mode="dorian"/><meterSig sym="cut"/>'
    song = read(mei(score(bar("b4:1"), definition="", staff=staff)))
    melody = song.melody
    assert (spelled(song), melody.tonic.name, melody.title) == ("Bb4:4", "G", "Mill")
    assert melody.metres == ((0, Metre(2, 2)),)


def test_repeats_and_endings():
    first, second = bar("e4:2", right="rptend"), bar("f4:2")
    endings = f'<ending n="1">{first}</ending><ending label="2.">{second}</ending>'
    assert letters(read(mei(score(bar("c4:2", right="rptstart"), bar("d4:2"), endings)))) == "CDEDF"


@pytest.mark.parametrize(
    ("beside", "phrases", "starts"),
    [
        ("", None, None),
        ('<slur startid="#c4" endid="#e4"/>', None, [0, 3]),
        ('<slur staff="1" tstamp="2" tstamp2="1m+1"/>', None, [0, 1, 3]),
        ('<slur startid="#c4" endid="#e4"/><phrase startid="#c4" endid="#d4"/>', None, [0, 2]),
        ('<fermata startid="#c4"/>', "fermatas", [0, 1]),
        ('<fermata staff="1" tstamp="3"/>', "fermatas", [0, 2]),
        ("", "lines", [0, 2]),
    ],
)
def test_phrases(beside, phrases, starts):
    text = mei(score(bar("c4:4 d4:4", beside=beside), "<sb/>", bar("e4:4 g4:4")))
    assert read(text, phrases=phrases).starts == starts


def test_staves_and_layers():
    upper = f'<staff n="2"><layer>{notes("a5:2")}</layer></staff>'
    text = mei(score(bar("c5:2", "e4:2", beside=upper), bar("", "f4:2"), bar("d5:4", "g4:2")))
    with pytest.raises(InputError, match="several parts"):
        read(text)
    assert spelled(read(text, part="1")) == "C5:2 r:2 D5 r"
    assert spelled(read(text, part="top")) == "A5:2 r:2 r:2"


def test_each_score_is_a_song():
    songs = entries(mei(score(bar("c4:2")), score(bar("d4:2"))))
    assert [(song.id, letters(song)) for song in songs] == [("tune/1", "C"), ("tune/2", "D")]


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        ('<note pname="c" dur="4"/>', "has no @oct"),
        ('<note pname="c" oct="4"/>', "has no @dur"),
        ('<note pname="z" oct="4" dur="4"/>', "cannot read its pitch"),
        ("c4:5", "cannot read its length"),
        ('c4:4 accid="su"', "whole number of semitones"),
        ("c4:4 <beatRpt/>", "write the repeated notes out"),
        ('c4:4 <beam xml:id="b"><beam copyof="#b"/></beam>', "no earlier element"),
    ],
    ids=range(7),
)
def test_errors_have_their_place(layer, message):
    with pytest.raises(InputError, match=rf"line 1, column \d+: song tune/1: .*{message}"):
        read(mei(score(bar(layer))))
