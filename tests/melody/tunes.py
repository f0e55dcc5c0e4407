"""Model-labelled tunes, and helpers for the melody tests."""

from fractions import Fraction

from hypothesis import strategies as st

import dopframe
from dopframe_melody.formats.files import read_songs, write_songs
from dopframe_melody.formats.notation.choices import Choices
from dopframe_melody.music.melody import QUARTER, Melody, Metre, Note, Song
from dopframe_melody.music.pitch import MIDDLE_C, Pitch

ESAC = """TUNES
CUT[Am Mühlbach]
KEY[T0001  08  G 3/4]
MEL[-5_  1_.23_  5_4#_5_  (654)3_2_  1__
    -5_  1_.23_  5_6_7b_  6__.  ^_0_
    5_  +1_.76_  5_3_1_  4_.32_  3__
    -5_  1_.23_  5_4_2_  1__.  ^_0_ //] >>
FKT[Lied]
"""
ABC = """X:1
T:Am Mühlbach
M:3/4
L:1/8
K:G
D2 | G3A B2 | d2 ^c2 d2 | (3edc B2 A2 | G4
D2 | G2>A2 B2 | d2 e2 =f2 | e6- | e2 z2
d2 | g3f e2 | d2 B2 G2 | c3B A2 | B4
D2 | G3A B2 | d2 c2 A2 | G6- | G2 z2 |]
"""
_KERN = """**kern *k[f#] *G: *M3/4
{4d =1 4.g 8a 4b =2 4dd 4cc# 4dd =3 12ee 12dd 12cc 4b 4a =4 2g}
{4d =5 4.g 8a 4b =6 4dd 4ee 4ffn =7 [2.ee =8 4ee] 4r}
{4dd =9 4.gg 8ff# 4ee =10 4dd 4b 4g =11 4.cc 8b 4a =12 2b}
{4d =13 4.g 8a 4b =14 4dd 4cc 4a =15 [2.g =16 4g] 4r} == *-"""
KERN = "\n".join(["!!!OTL: Am Mühlbach", *_KERN.split(), ""])
STARTS = [0, 12, 24, 36]


def entries(data, name="tune", **choices):
    source = dopframe.Source(name, data.encode() if isinstance(data, str) else data)
    return list(read_songs(source, Choices(**choices)))


def read(data, **choices):
    (song,) = entries(data, **choices)
    if isinstance(song, Exception):
        raise song
    return song


def written(song, format):
    return next(write_songs([song], format))


def spelled(song):
    """The notes as text such as "F#4:3/2 r:1", with lengths in quarter notes."""
    tonic, words = song.melody.tonic or MIDDLE_C, []
    for note in song.melody.notes:
        pitch = None if note.step is None else tonic.at_degree(note.step, note.alter)
        name = f"{pitch.name}{pitch.octave}" if pitch else "r"
        words.append(name + f":{Fraction(note.ticks, QUARTER)}" * (note.ticks != QUARTER))
    return " ".join(words)


def letters(song):
    return "".join(word[0] for word in spelled(song).split())


def start_times(song):
    return [Fraction(song.melody.onsets[start], QUARTER) for start in song.starts]


_BEATS = [[1], [2], [3], [5], [1.5, 0.5], [0.75, 0.25], [0.5, 0.5], [1.75, 0.25], [0.125, 0.875]]
_TRIPLETS = [[1, 1, 1], [2, 1], [2, 2, 2], [4, 1, 1]]
_GROUPS = [[int(n * QUARTER) for n in group] for group in _BEATS]
_GROUPS += [[n * QUARTER // 3 for n in group] for group in _TRIPLETS]
_METRES = [None, Metre(2, 4), Metre(3, 4), Metre(4, 4), Metre(5, 4), Metre(3, 2)]


@st.composite
def songs(draw):
    """Any small song in one metre. No two rests are neighbours."""
    lengths = sum(draw(st.lists(st.sampled_from(_GROUPS), min_size=5, max_size=12)), [])  # noqa: RUF017
    notes = []
    for ticks in lengths:
        is_rest = notes and notes[-1].step is not None and draw(st.integers(0, 6)) == 0
        degree = draw(st.integers(-7, 12)), draw(st.sampled_from([0, 0, 0, 1, -1]))
        notes.append(Note(None, 0, ticks) if is_rest else Note(*degree, ticks))
    metre = draw(st.sampled_from(_METRES))
    tonic = Pitch.named(draw(st.sampled_from(["C", "G", "F", "Bb", "E", "Eb", "A"])))
    pickup = draw(st.sampled_from([0, QUARTER])) if metre else 0
    if metre and sum(lengths) <= pickup + metre.ticks:
        pickup = 0
    melody = Melody(tuple(notes), QUARTER, tonic, ((0, metre),), pickup, "Title").normalised()
    starts = draw(st.sets(st.integers(1, len(notes) - 1), max_size=4))
    return Song("drawn/1", melody, sorted({0, *starts}))
