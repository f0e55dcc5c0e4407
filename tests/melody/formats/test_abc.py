import pytest

from dopframe import InputError
from dopframe_melody.music.melody import QUARTER, Metre
from melody.tunes import entries, letters, read, spelled, start_times


def tune(music, key="C", header="M:4/4\nL:1/4\n"):
    return f"X:7\n{header}K:{key}\n{music}\n"


@pytest.mark.parametrize(
    ("music", "expected"),
    [
        ("|: CD :| EF", "CDCDEF"),
        ("CD :| EF :|", "CDCDEFEF"),
        ("C |: D :: E :|", "CDDEE"),
        ("C || D :|", "CDD"),
        ("|: C || D :|", "CDCD"),
        ("|: C |1 D :|2 E || F", "CDCEF"),
        ("|: C |[1 D :|\n[2 E |: F :|", "CDCEFF"),
        ("|: C [1,3 D :| [2 E :| [4 F |]", "CDCECDCF"),
        ("|:: C ::| D", "CCCD"),
        ("|: C |1 D :| E", "CDCE"),
        ("C |1 D :|2 E | F |1 G :|2 A |]", "CDCEFGFA"),
        ("C |1 D | D :|2 E | E | F | G :|", "CDDCEEFGFG"),
        ("|: C |1 D :|2 E :|", "CDCE"),
        ("C ||[1 D :|[2 E |]", "CDCE"),
        ('C |]\n"x" [1 D :| [2 E |]', "CDCE"),
        ("C || D || [1 E :|| [2 F", "CDEDF"),
        ("|: C [1 D || [2 E || [3 F |]", "CDCECF"),
        ("C |1 D || E :|2 F", "CDECF"),
        ("C D || :| E", "CDCDE"),
        ("|: C :[|] D", "CCD"),
        ("C [|]: D :[| E", "CDDE"),
        ("C |[|: D :|[|: E :]", "CDDEE"),
        ("C [|::: D :::|] E", "CDDDDE"),
        ("C ]|: D :|]|: E :||: F :|:G:|", "CDDEEFFGG"),
        ("C .|: D .:| E", "CDDE"),
        ("C [|]1 D :[|]2 E", "CDCE"),
        ("C .| D [|] E :|", "CDECDE"),
        ('C |\n: D :"^Segno"[|]|]', "CDD"),
        ("C |[K:G] D |[E] F", "CDEF"),
    ],
)
def test_repeats_and_endings_are_written_out(music, expected):
    assert letters(read(tune(music))) == expected


def test_a_list_of_sections_gives_their_order():
    song = read(tune("P:A\n|: C :|\nP:B\nD\n[P:C] E", header="P:(AB)2C\n"))
    assert (letters(song), song.starts) == ("CCDCCDE", list(range(7)))


@pytest.mark.parametrize(
    ("key", "music", "expected"),
    [
        ("C", "^F F f | F", "F#4 F#4 F#5 F4"),
        ("C", "{^f}g f", "G5 F#5"),
        ("C octave=-1", "C [K:octave=1] C", "C3 C5"),
        ("C", "U:W=!trill!\nWC +ff+D", "C4 D4"),
        ("C", "^F .| F ^G [|] G ^A .|| A", "F#4 F4 G#4 G4 A#4 A4"),
        ("C", "^F [K:clef=bass] F [K:treble-8] F\nK:alto\nF [K:C] F", "F#4 F#4 F#4 F#4 F4"),
        ("C", "^F [K:octave=0] F [K:middle=d stafflines=4] F", "F#4 F#4 F#4"),
        ("D=c", "Fc", "F#4 C5"),
        ("Dm=b^c", "FBc", "F4 B4 C#5"),
        ("Dm_e", "EB", "Eb4 Bb4"),
        ("Dmix=f clef=bass", "Fc", "F4 C5"),
        ("Bb=e", "BE", "Bb4 E4"),
        ("Dexp_b", "FB", "F4 Bb4"),
        ("Gclef=bass", "F", "F#4"),
        ("G clef = treble -8va", "F", "F#4"),
        ("G Bass", "F", "F#4"),
        ("D\n+:=c", "Fc", "F#4 C5"),
        ("C", 'kC hkD N E W(F G) aek"3"c q|', "C4 D4 E4 F4 G4 A5 E5 C5"),
        ("C", "C# ;D @E* ?F y2", "C4 D4 E4 F4"),
        ("C", "C !da capo! D ! E ! F", "C4 D4 E4 F4"),
        ("C", "I:linebreak $ !\nC!DE!+trill+F!+f+G", "C4 D4 E4 F4 G4"),
        ("C", "%%linebreak !\nC!D!E\nI:linebreak $\n!f!G", "C4 D4 E4 G4"),
        ("C", "[I:linebreak !]C!f!E", "C4 F5 E4"),
        ("C", "I:decoration +\n+D.C.+C +fff+D", "C4 D4"),
        ("C", "L:1/8\nK:G\nV:1\nF", "F#4:1/2"),
        ("C", "[L:1/2]|:[V:T] C :|", "C4:2 C4:2"),
        ("C", "C\nV:1\nD", "C4 D4"),
        ("C", "^F\nF", "F#4 F#4"),
        ("C", "^F- | F F", "F#4:2 F4"),
        ("C", "%%propagate-accidentals octave\n^F f F", "F#4 F5 F#4"),
        ("G", "F =F F [K:F] F B\nK:D\nc", "F#4 F4 F4 F4 Bb4 C#5"),
        ("Ddor", "FBc", "F4 B4 C5"),
        ("A minor clef=bass", "FG [K:clef=treble] c", "F4 G4 C5"),
        ("D Phr ^f", "EF", "Eb4 F#4"),
        ("D exp _b", "FB", "F4 Bb4"),
        ("C", "C/ D// E3/2 F, g'", "C4:1/2 D4:1/4 E4:3/2 F3 G6"),
        ("C", "C>D E<<F [L:1/8] G", "C4:3/2 D4:1/2 E4:1/4 F4:7/4 G4:1/2"),
        ("C", "(3CDE (3:2:2F2G A", "C4:2/3 D4:2/3 E4:2/3 F4:4/3 G4:2/3 A4"),
        ("C", "(2CD (5EEEEE", "C4:3/2 D4:3/2" + " E4:2/5" * 5),
        ("C", '"Am"!trill!~C (D.E) % FG\nw: la la\nZ2', "C4 D4 E4 r:4 r:4"),
    ],
)
def test_pitches_and_lengths(key, music, expected):
    assert spelled(read(tune(music, key))) == expected


def test_the_default_unit_follows_the_metre():
    assert spelled(read(tune("C", header="M:2/4\n"))) == "C4:1/4"
    assert spelled(read(tune("C", header="M:C|\n"))) == "C4:1/2"


def test_a_backslash_continues_a_phrase_and_a_metre_may_change():
    song = read(tune("C | DEFG |\\\nABcd |\n\n[M:3/4] efg |"))
    assert start_times(song) == [0, 9]
    assert song.melody.metres == ((0, Metre(4, 4)), (9 * QUARTER, Metre(3, 4)))


def test_what_is_not_read_is_said(caplog):
    assert letters(read(tune("{AB}C D !D.C.! E\n\nCollected in the hills"))) == "CDE"
    for what in ("grace notes", "da capo", "text after the tune"):
        assert what in caplog.text


def test_a_missing_key_is_estimated_and_can_be_given(caplog):
    text = tune("D^FAd | ^cAGE | D4", "none")
    assert read(text).melody.tonic.name == "D"
    assert "estimated D major" in caplog.text
    assert read(text, key="A").melody.tonic.name == "A"


def test_a_voice_is_chosen_by_its_name_or_its_id():
    duet = tune("[V:a] cd\n[V:b] EF", header='V:a name="Soprano"\nV:b nm=Alto octave=-1\nL:1/4\n')
    assert spelled(read(duet, part="soprano")) == "C5 D5"
    assert spelled(read(duet, part="Alto")) == spelled(read(duet, part="b")) == "E3 F3"


def test_polyphony_needs_a_part():
    duet = tune("V:S\ncd\nV:A\nEF\nV:S\ne")
    with pytest.raises(InputError, match="choose one with --part: 1 S, 2 A"):
        read(duet)
    assert (letters(read(duet, part="1")), letters(read(duet, part="a"))) == ("CDE", "EF")
    with pytest.raises(InputError, match=r"line 5, column 3: .*--part"):
        read(tune("C [EG]2"))
    assert spelled(read(tune("C [EG]2"), part="1")) == "C4 G4:2"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tune("CD\nEF }G"), "line 6, column 4: song tune/7: '}'"),
        (tune("CD|] Fine"), "line 5, column 6.*'Fine' is not music"),
        (tune("CD|\nas played in Sligo"), "line 6, column 1.*not music"),
        (tune("CD : E"), "line 5, column 4.*beside no barline"),
        (tune("CD |=20"), "quoted-printable"),
        (tune("C +EG+"), "line 5, column 3.*sound together"),
        (tune("C/0"), "line 5, column 1.*not a length"),
        (tune("C", "Q"), "line 4.*not part of a key"),
        (tune("C", header="M:fast\n"), "line 2.*not a metre"),
        ("X:1\nCDE|FG\n", "before the K: line"),
        (tune("P:A\nC", header="P:AB\n"), "names 'B'"),
        (tune("P:A\nC", header="P:((A99)99)99\n"), "limit of 1000"),
        (tune("|:" + "C" * 200 + "[1-99 D:|"), "limit of 10,000"),
    ],
    ids=lambda value: value[-30:],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_many_tunes_share_the_file_header():
    first, second = entries("%abc-2.1\nL:1/2\n\nX:3\nK:C\nC\n\nX:9\nK:G\nF\n")
    assert (first.id, spelled(first), second.id, spelled(second)) == (
        "tune/3",
        "C4:2",
        "tune/9",
        "F#4:2",
    )


@pytest.mark.parametrize(
    ("order", "music", "expected"),
    [
        ("A3", "C |[1 D :|[2 E :|[3 F |]", "CDCECF"),
        ("A3", "|: C |[1 D :|[2 E :|[3 F |]", "CDCECF"),
        ("A4", "C [1,3 D || [2 E || [4 F |]", "CDCECDCF"),
        ("ABAB", "C [1 D || [2 E ||\nP:B\nG", "CDGCEG"),
        ("ABA", "C |1 D :|2 E ||\nP:B\nG", "CDCEGCDCE"),
        ("AAB", "C |1 D :|2 E ||\nP:B\nG", "CDCEG"),
        ("A2", "|: C |1 D :|2 E ||", "CDCECDCE"),
        ("A", "C |1 D :|2 E ||", "CDCE"),
    ],
)
def test_endings_may_count_the_passes_of_a_section(order, music, expected):
    assert letters(read(tune(f"P:A\n{music}", header=f"P:{order}\n"))) == expected


@pytest.mark.parametrize(
    "text",
    ["A faded badge", "Play AB | then the end", "cab | bed", "T:Notes\nN:more", "GAB\n\nC | D"],
)
def test_an_empty_line_ends_a_tune(text, caplog):
    assert read(tune(f"CD|EF|]\n\n{text}")) == read(tune("CD|EF|]"))
    assert not read(tune(f"CD|EF|]\n\n{text}")).melody.title
    assert "the text after the tune, from line 7" in caplog.text


def test_music_may_go_on_after_an_empty_line(caplog):
    assert letters(read(tune("CD|\n\nEF|]\n\nP:B\nGA|]\n\nfaded"))) == "CDEFGA"
    assert "line 7 follows an empty line" in caplog.text
    assert letters(read(tune("CD|]\nEF").replace("\n", "\n\n"))) == "CDEF"


def test_a_field_may_be_continued_past_a_comment():
    song = read(tune("C\nw:la\n+:la la", header="T:Over\n% c\n+:the\n+: hill\nM:3\n+:/4\n"))
    assert (song.melody.title, song.melody.metres[0][1]) == ("Over the hill", Metre(3, 4))


def test_the_file_header_gives_what_a_tune_lacks(caplog):
    header = "U:W=!fermata!\nO:Eire\nR:jig\nI:linebreak !\n\nSome words\nL: is the unit\n\n"
    song = read(header + tune("C!WD!E", header="R:reel\n"), phrases="fermatas")
    assert (letters(song), song.starts) == ("CDE", [0, 2])
    assert song.melody.fields == (("REG", "Eire"), ("FKT", "reel"))
    assert not caplog.text


def test_fields_before_the_first_voice_hold_for_all():
    duet = tune("M:3/4\nL:1/2\nK:G\nV:a\nf\nV:b\nF", header="V:a\nV:b\n")
    song = read(duet, part="b")
    assert (spelled(song), song.melody.metres[0][1]) == ("F#4:2", Metre(3, 4))


@pytest.mark.parametrize(
    ("music", "expected"),
    [
        ("[C-G] [CG]", "G4 G4"),
        ("[GC-] [GC]", "G4 G4"),
        ("[G-C] [GC]", "G4:2"),
        ("[C2G2-] [CG]", "G4:3"),
        ("[CG]- [CG]", "G4:2"),
        ("c d & C D | e", "C5 D5 E5"),
    ],
)
def test_the_top_line_has_only_its_own_ties(music, expected):
    assert spelled(read(tune(music), part="1")) == expected


@pytest.mark.parametrize(
    ("music", "warning"),
    [
        ("kC", "decoration k"),
        ("C#", "reserved character #"),
        ("C!DE!F", "!DE!, taken as a decoration"),
        ("[M:5/6]C", "5/6, taken as free"),
    ],
)
def test_what_is_passed_over_is_named(music, warning, caplog):
    read(tune(music))
    assert warning in caplog.text
