import pytest

from dopframe import InputError
from dopframe_melody.music.melody import Metre
from melody.tunes import KERN, entries, letters, read, spelled


def score(tokens, opening="*C: *M4/4"):
    return "\n".join(["**kern", *opening.split(), *tokens.split(), "*-", ""])


DUET = """**kern\t**text\t**kern
*I"Bass\t*\t*I"Tune
*C:\t*\t*C:
2C\tla\t4c
*\t*\t*^
.\t.\t4e\t4d
*\t*\t*v\t*v
4G\tla\t4f
*-\t*-\t*-
"""


def test_notes():
    song = read(score("4C 8.dd#L 16BB-J 12c 6d [4e = 4e_ 4e] 0r 3%2f 4..g;"))
    assert spelled(song) == "C3 D#5:3/4 Bb2:1/4 C4:1/3 D4:2/3 E4:3 r:8 F4:8/3 G4:7/4"


@pytest.mark.parametrize(
    ("tokens", "starts"),
    [
        ("{4c (4d 4e)} {(4f 4g)}", [0, 3]),
        ("(4c (4d 4e)) 4r (4f 4g)", [0, 4]),
        ("4r {4c 4d} 4r 4e 4f {4g}", [0, 4, 6]),
        ("{4c 4d {4e} 4f}", [0, 2]),
        ("4c 4d", None),
        ("{4c 4d &{4e 4f} 4g&} {4a}", [0, 2, 5]),
        ("(4c 4d &(4e 4f) 4g&)", [0, 2]),
        ("{4c &{4d &&{4e 4f} 4g&&} 4a&}", [0, 1, 2]),
        ("{4c &{4d 4e} {4f 4g&} 4a}", [0, 1, 3]),
        ("{4c &{4d} 4e&}", [0, 1]),
        ("{4c {4d} 4e}", [0, 1]),
        ("{4c {4d 4e} 4f}", [0]),
    ],
)
def test_braces_are_phrases_or_else_the_outer_slurs(tokens, starts):
    assert read(score(tokens)).starts == starts


def test_repeats_follow_the_section_list_or_else_the_barlines():
    listed = "*>[A,A1,A,A2] *>norep[A,A2] *>A 1c = *>A1 1d =:|! *>A2 1e =="
    assert letters(read(score(listed))) == "CDCE"
    assert letters(read(score("1c =!|: 1d =:|!|: 1e =:|! 1f"))) == "CDDEEF"


def test_what_is_not_read_is_said(caplog):
    assert letters(read(score("*>A 1c *>A1 8qa 1d =:|! *>A2 {1e"))) == "CDCDE"
    for what in ("grace notes", "numbered endings", "never closed"):
        assert what in caplog.text


def test_a_phrase_that_only_ends_is_reported(caplog):
    assert read(score("4c 4d} {4e 4f}")).starts == [0, 2]
    assert "never opened" in caplog.text


def test_a_signature_alone_leaves_major_or_minor_to_estimate(caplog):
    assert read(score("2e 4g 4b 4a 4g 4f# 4d# 1e", "*k[f#]")).melody.tonic.name == "E"
    assert "only a key signature is given; estimated E minor" in caplog.text


def test_parts(caplog):
    with pytest.raises(InputError, match="--part: 1 Bass, 2 Tune"):
        read(DUET)
    assert letters(read(DUET, part="1")) == "CG"
    assert letters(read(DUET, part="tune")) == "CEF"
    assert "other voices" in caplog.text


def test_scores_may_follow_each_other():
    songs = entries(KERN + KERN.replace("Am Mühlbach", "Second"))
    assert [song.melody.title for song in songs] == ["Am Mühlbach", "Second"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DUET.replace("4f", "4h"), "line 8, column 7: song tune/1: '4h' is not a kern note"),
        (DUET.replace("4f", "f"), "line 8, column 7"),
        (DUET.replace("4f", "4fg"), "line 8, column 7"),
        (DUET.replace("\t4f", ""), "line 8.*expected 3 spine"),
        (DUET.replace("*-\t*-\t*-\n", ""), "cut off"),
    ],
    ids=lambda value: value[-20:],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=message):
        read(text, part="2")


@pytest.mark.parametrize(
    ("chords", "expected"),
    [
        ("4.c+e+g 8d+f", "G4:3/2 F4:1/2"),
        ("[4c+4g 4c]+4g", "G4 G4"),
        ("4c+[g 4c+g]", "G4:2"),
        ("4ffx# 4b/-", "F#5 Bb4"),
    ],
)
def test_chords(chords, expected):
    assert spelled(read(score(chords).replace("+", " "), part="1")) == expected


@pytest.mark.parametrize("barline", ["=2;:|!", "=2z:|!", "=12a;:|!|:", "==;:|!", "=:|!;", "=3-:|"])
def test_a_repeat_sign_may_follow_any_number_letter_and_pause(barline):
    assert letters(read(score(f"1c {barline} 1d"))) == "CCD"


@pytest.mark.parametrize(
    ("text", "metre"), [("3/0", Metre(6, 1)), ("2/00", Metre(8, 1)), ("3/1%2", Metre(6, 1))]
)
def test_a_metre_may_count_breves(text, metre):
    assert read(score("0c 0d", f"*C: *M{text}")).melody.metres == ((0, metre),)


def test_a_metre_of_tuplets_is_free(caplog):
    assert read(score("6c", "*C: *M5/6")).melody.metres == ((0, None),)
    assert "5/6, taken as free" in caplog.text


def test_stray_text_is_named_and_stray_music_refused(caplog):
    assert letters(read(f"!!!OTL: Mill\nsecond half\n{score('1c')}1st verse\n")) == "C"
    assert "line 2, 'second half'" in caplog.text
    assert "line 8, '1st verse'" in caplog.text
    with pytest.raises(InputError, match=r"line 2.*'4cc#' comes before"):
        read(f"!!!OTL: Mill\n4cc#\n{score('1c')}")
    with pytest.raises(InputError, match=r"line 6.*'=3' comes after"):
        read(f"{score('1c')}=3\n")
