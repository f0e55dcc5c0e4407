"""Staves, voices and lengths in MusicXML as notation programs write it."""

import pytest
from music21 import chord, converter, key, note, stream, tie

import dopframe
from dopframe import InputError
from melody.tunes import letters, read, spelled


def n(pitch, length=1, voice=1, staff=1, more="", first=""):
    name = f"<pitch><step>{pitch[0]}</step><octave>{pitch[1:]}</octave></pitch>"
    return (
        f"<note>{first}{'<rest/>' if pitch == 'r' else name}<duration>{length}</duration>"
        f"<voice>{voice}</voice><staff>{staff}</staff>{more}</note>"
    )


def move(length):
    tag = "forward" if length > 0 else "backup"
    return f"<{tag}><duration>{abs(length)}</duration></{tag}>"


def score(*parts, divisions=1, time="2/4"):
    """Each part is a list of measures."""
    beats, value = time.split("/")
    opening = (
        f"<attributes><divisions>{divisions}</divisions><key><fifths>0</fifths><mode>major</mode>"
        f"</key><time><beats>{beats}</beats><beat-type>{value}</beat-type></time></attributes>"
    )
    listed = body = ""
    for id, measures in enumerate(parts):
        listed += f'<score-part id="P{id}"><part-name>{"XYZ"[id]}</part-name></score-part>'
        body += f'<part id="P{id}">'
        for number, measure in enumerate(measures):
            body += f'<measure number="{number + 1}">{opening * (not number)}{measure}</measure>'
        body += "</part>"
    return f"<score-partwise><part-list>{listed}</part-list>{body}</score-partwise>"


BACK = move(-2)
PIANO = [n("E4") + n("G4") + BACK + n("C3", 2, 5, 2), n("C5", 2) + BACK + n("G2", 2, 5, 2)]


def test_a_part_is_its_top_staff_and_lower_staves_come_last():
    text = score(PIANO, [n("A5", 2), n("B5", 2)])
    found = [letters(read(text, part=part)) for part in ("1", "x", "2", "3", "X staff 2", "top")]
    assert found == ["EGC", "EGC", "AB", "CG", "CG", "AB"]
    with pytest.raises(InputError, match="--part: 1 X, 2 Y, 3 X staff 2"):
        read(text)


@pytest.mark.parametrize(
    ("measures", "expected"),
    [
        ([n("E4") + n("B3", 1, 1, 2) + BACK + n("C3", 2, 5, 2), PIANO[1]], "E4 B3 C5:2"),
        ([n("E4", 2) + BACK + n("C3", 2, 1, 2), n("G2", 2, 1, 2), n("F4", 2)], "E4:2 r:2 F4:2"),
        ([n("C3", 2, 5, 2) + BACK + n("E4", 2)], "E4:2"),
        ([n("r", 2) + BACK + n("C3", 2, 5, 2)], "C3:2"),
    ],
    ids=["crossing", "one number on both", "lower first", "top empty"],
)
def test_staves(measures, expected):
    assert spelled(read(score(measures), part="1")) == expected


@pytest.mark.parametrize("silence", [n("r", 2) + BACK, move(2) + BACK, ""], ids=range(3))
def test_the_first_voice_rests_while_the_second_sounds(silence):
    both = n("C5", 2) + BACK + n("E4", 2, 2)
    text = score([both, silence + n("F4", 2, 2), both])
    assert spelled(read(text, part="1")) == "C5:2 r:2 C5:2"


def test_the_first_voice_of_a_stream_rests_too():
    both = n("C5", 2) + BACK + n("E4", 2, 2)
    parsed = converter.parseData(score([both, n("r", 2) + BACK + n("F4", 2, 2)]), format="musicxml")
    assert dopframe.read_corpus("melody", parsed, part=1)[0].tree.leaves() == ["1", "0"]


def test_a_line_may_change_its_voice_number():
    assert letters(read(score([n("C4", 2), n("D4", 2, 2), n("E4", 2)]))) == "CDE"


def test_cue_notes_are_silent_and_small_notes_are_not(caplog):
    cue = n("A5", first="<cue/>") + n("C6", first="<cue/><chord/>")
    small = n("D4", more='<type size="cue">quarter</type>')
    text = score([cue + small, n("E4", 2) + BACK + n("G5", 2, 2, first="<cue/>")])
    assert spelled(read(text)) == "r D4 E4:2"
    assert "cue notes" in caplog.text
    assert spelled(read(score([n("C4", 2), cue + cue, n("D4") + cue]))) == "C4:2 r:2 D4 r"


def test_a_part_without_fermatas_takes_those_of_the_others():
    held = n("E5", more="<notations><fermata/></notations>")
    text = score([n("D5") + held, n("F5", 2)], [n("C4", 2), n("D4", 2)])
    assert read(text, part="2", phrases="fermatas").starts == [0, 1]


def tuplet(actual, normal, type=""):
    counts = f"<actual-notes>{actual}</actual-notes><normal-notes>{normal}</normal-notes>"
    return f"<type>{type}</type>" * bool(type) + f"<time-modification>{counts}</time-modification>"


@pytest.mark.parametrize(
    ("divisions", "lengths", "written", "expected"),
    [
        (256, [85, 85, 86], tuplet(3, 2, "eighth"), "1/3"),
        (256, [85, 85, 85], tuplet(3, 2, "eighth"), "1/3"),
        (256, [85, 86, 85], tuplet(3, 2), "1/3"),
        (256, [85, 85, 86], "", "1/3"),
        (8, [3, 3, 2], tuplet(3, 2, "eighth"), "1/3"),
        (256, [36] * 6 + [40], tuplet(7, 4, "16th"), "1/7"),
        (24, [5, 5, 5, 5, 4], tuplet(5, 4, "16th"), "1/5"),
    ],
    ids=range(7),
)
def test_rounded_tuplets_get_their_written_length(divisions, lengths, written, expected):
    notes = "".join(n("C4", length, more=written) for length in lengths) + n("D4", divisions)
    other = move(-sum(lengths) - divisions) + n("r", 2 * divisions, 2)
    song = read(score([notes + other, n("E4", divisions)], divisions=divisions))
    assert spelled(song) == f"C4:{expected} " * len(lengths) + "D4 E4"


@pytest.mark.parametrize(("tied", "expected"), [("C4", "G4 G4"), ("G4", "G4:2")])
@pytest.mark.parametrize("pitches", [("C4", "G4"), ("G4", "C4")])
def test_the_top_line_has_only_its_own_ties(pitches, tied, expected):
    notes = "".join(
        n(pitch, more=f'<tie type="{end}"/>' * (pitch == tied), first="<chord/>" * place)
        for end in ("start", "stop")
        for place, pitch in enumerate(pitches)
    )
    assert spelled(read(score([notes]), part="1")) == expected
    first = [note.Note(pitch) for pitch in pitches]
    first[pitches.index(tied)].tie = tie.Tie("start")
    chords = stream.Stream()
    chords.append([key.Key("C"), chord.Chord(first), chord.Chord(pitches)])
    (example,) = dopframe.read_corpus("melody", chords, part=1)
    assert len(example.input.notes) == len(expected.split())


def test_a_slur_into_another_voice_does_not_run_on():
    start, stop = (f'<notations><slur type="{end}"/></notations>' for end in ("start", "stop"))
    first = n("C5", 2, more=start) + BACK + n("r", 1, 2) + n("E4", 1, 2, more=stop)
    text = score([first, n("D5", more=start) + n("E5", more=stop)])
    assert read(text, part="1").starts == [0, 1]


def test_a_metre_of_tuplets_is_free(caplog):
    assert read(score([n("C4")], time="5/6")).melody.metres == ((0, None),)
    assert "5/6, taken as free" in caplog.text


def test_the_highest_part_is_judged_as_it_sounds():
    down = "<transpose><chromatic>0</chromatic><octave-change>-1</octave-change></transpose>"
    text = score([f"<attributes>{down}</attributes>{n('C5', 2)}"], [n("G4", 2)])
    assert letters(read(text, part="top")) == "G"


def test_a_pickup_of_rest_keeps_its_length():
    rest = n("r", more="<type>quarter</type>").replace("<rest/>", '<rest measure="yes"/>')
    assert spelled(read(score([rest, n("C4", 2)]))) == "r C4:2"
