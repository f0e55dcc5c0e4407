import pytest

from dopframe import InputError
from dopframe_melody.music.melody import MAX_NOTES, QUARTER, Metre
from melody.tunes import ESAC, STARTS, entries, read, spelled, start_times, written


def record(notes, key="08  C 4/4"):
    return f"KEY[T1  {key}]\nMEL[{notes} //] >>\n"


@pytest.mark.parametrize(
    ("notes", "expected"),
    [
        ("-7_+1_--5_++2_", "B3 C5 G2 D6"),
        ("4#_7b_5bb_", "F#4 Bb4 Gbb4"),
        ("11.1_.1__..", "C4:1/2 C4:3/4 C4:3/2 C4:7/2"),
        ("1__^0_^", "C4:5/2 r:3/2"),
        ("(123)(1_2)3_^(^45)", "C4:1/3 D4:1/3 E4:1/3 C4:2/3 D4:1/3 E4:11/6 F4:1/3 G4:1/3"),
    ],
)
def test_notes(notes, expected):
    assert spelled(read(record(notes))) == expected


@pytest.mark.parametrize(
    ("tonic", "third"), [("Bb", "D5"), ("F#", "A#4"), ("H", "D#5"), ("Es", "G4")]
)
def test_degrees_are_of_the_major_scale_on_the_tonic(tonic, third):
    assert spelled(read(record("3", f"04 {tonic} 2/4"))) == third


def test_a_line_is_a_phrase_and_the_first_barline_gives_the_pickup():
    song = read(ESAC)
    assert start_times(song) == STARTS
    assert (song.id, song.melody.pickup) == ("tune/T0001", QUARTER)


def test_fields_over_several_lines_are_kept_and_written_again():
    text = ESAC.replace("FKT[Lied]", "BEM[first line\n    second [sic] line]\nXYZ[kept]")
    again = read(written(read(text), "esac")).melody
    assert dict(again.fields) == {
        "KEY": "T0001",
        "BEM": "first line\nsecond (sic) line",
        "XYZ": "kept",
    }
    assert again.title == "Am Mühlbach"


def test_several_metres_are_placed_by_the_bars_even_where_a_line_ends():
    song = read(record("5  123  1234\n    123  123  1__", "04  C 3/4 4/4"))
    three, four = Metre(3, 4), Metre(4, 4)
    expected = [(0, three), (4, four), (8, three), (14, four)]
    assert [(time / QUARTER, metre) for time, metre in song.melody.metres] == expected
    for format in ("esac", "abc", "kern", "musicxml", "midi"):
        assert read(written(song, format)).melody == song.melody, format


def test_free_metre():
    assert read(record("123  45", "08  C FREI")).melody.metres == ((0, None),)


def test_each_bare_line_is_a_melody():
    first, second = entries("1 2 1 2\n\n-5_(123)\n")
    assert (len(first.melody.notes), second.line, second.starts) == (4, 3, None)


def test_a_bad_song_does_not_take_its_neighbours_with_it():
    before, bad, after = entries(ESAC + ESAC.replace("+1_.76_", "+1_.86_") + ESAC)
    assert str(bad) == "tune, line 14, column 13: song tune/T0001: '8' does not begin an EsAC note"
    assert before.melody == after.melody


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (record("^1"), r"line 2, column 5: .*no note to continue"),
        (record("1(23"), r"line 2, column 6: .*triplet is not closed"),
        (record("12 // 3"), "text follows the end"),
        (record(""), "no notes"),
        (record("1", "07  C 4/4"), "line 1.*not a note value"),
        (record("1", "08  C 4/5"), "4/5 is not a metre"),
        (record("1", "C"), "expected signature, unit, tonic"),
        (record("1" + "_" * 16), "at most 256 quarters"),
        (record("1" * (MAX_NOTES + 1)), "limit of 10,000"),
        ("KEY[T1 08 C 4/4]\nMEL[123\n", "not closed"),
        ("CUT[Title]\nMEL[123 //]", "no KEY"),
        ("", "no melody"),
    ],
    ids=lambda value: value[:30],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_what_was_changed_is_said(caplog):
    song = read(record("1_2_3_4_  5_6_7_  1__\n    ^_2_"))
    assert start_times(song) == [0, 10]
    assert "inside a tied note" in caplog.text
    assert "barline at quarter 7 does not fit" in caplog.text


def test_a_last_bar_may_have_its_own_metre():
    melody = read("KEY[a 04 G 4/4 3/4]\nMEL[1234  5_. //]").melody
    assert [str(metre) for _, metre in melody.metres] == ["4/4", "3/4"]


def test_records_without_titles_keep_their_own_fields():
    text = "".join(f"REG[{name}]\nKEY[a 08 G 2/4]\nMEL[1_2_ //]\n\n" for name in "AB")
    assert [dict(song.melody.fields)["REG"] for song in entries(text)] == ["A", "B"]
