"""MIDI files built byte by byte, as other programs lay them out."""

import pytest

from dopframe import InputError
from dopframe_melody.music.melody import Metre
from melody.tunes import entries, letters, read, spelled

OPENING = [(0, b"\xff\x58\4\4\2\x18\x08"), (0, b"\xff\x59\2\0\0")]


def on(time, number):
    return time, bytes([0x90, number, 80])


def off(time, number):
    return time, bytes([0x80, number, 0])


def chunk(kind, data):
    return kind + len(data).to_bytes(4) + data


def track(events):
    data, clock = b"", 0
    for time, event in sorted(OPENING + events, key=lambda timed: timed[0]):
        high, low = divmod(time - clock, 128)
        data += bytes([128 + high, low] if high else [low]) + event
        clock = time
    return chunk(b"MTrk", data + b"\0\xff\x2f\0")


def file(*chunks, format=1, division=480, longer=b""):
    count = sum(each.startswith(b"MTrk") for each in chunks)
    header = b"".join(n.to_bytes(2) for n in (format, count, division))
    return chunk(b"MThd", header + longer) + b"".join(chunks)


def legato(*times):
    """A rising scale whose notes lie between the times."""
    notes = zip((60, 62, 64, 65, 67, 69, 71, 72, 74, 76), times, times[1:], strict=False)
    return [event for number, a, b in notes for event in (on(a, number), off(b, number))]


SCALE = legato(0, 480, 960, 1440)
ALIEN = chunk(b"XFIH", b"MTrk")


@pytest.mark.parametrize(
    "data",
    [
        file(ALIEN, track(SCALE), ALIEN),
        file(track([]), ALIEN, track(SCALE)) + b"\0\0\x1a",
        file(track(SCALE), format=2),
        file(track(SCALE), longer=b"\0\0"),
        b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + file(track(SCALE)),
        file(track([*SCALE, (500, b"\xff\3\4Tune")])),
        file(track([*SCALE, (9, b"\xf0\2\1\xf7"), (9, b"\xff\x60\1a"), (9, b"\xd0\5")])),
    ],
    ids=range(7),
)
def test_legal_layouts(data):
    assert spelled(read(data)) == "C4 D4 E4"


def test_each_track_of_format_2_is_a_song():
    songs = entries(file(track(SCALE), track(SCALE[2:]), format=2))
    assert [(song.id, letters(song)) for song in songs] == [("tune/1", "CDE"), ("tune/2", "DE")]


def test_a_late_name_names_the_whole_track():
    data = file(track(SCALE[:2]), track([*SCALE, (500, b"\xff\3\4Tune")]))
    assert letters(read(data, part="tune")) == "CDE"


def test_a_missing_track_is_damage():
    with pytest.raises(InputError, match="1 of its 2 tracks"):
        read(file(track(SCALE), track([]))[: -len(track([]))])


@pytest.mark.parametrize(
    "releases", [(480, 960, 1440), (490, 975, 1440), (960, 1440), (480, 480, 960, 1440)]
)
def test_a_key_struck_again_before_its_release_is_a_new_note(releases):
    events = [on(time, 60) for time in (0, 480, 960)] + [off(time, 60) for time in releases]
    assert spelled(read(file(track(events)))) == "C4 C4 C4"


@pytest.mark.parametrize(
    ("division", "times", "lengths"),
    [
        (1024, (0, 341, 683, 1024, 1152, 1280, 2048), "1/3 1/3 1/3 1/8 1/8 3/4"),
        (256, (0, 42, 85, 128, 160, 192, 256), "1/6 1/6 1/6 1/8 1/8 1/4"),
        (96, (0, 49, 60, 71, 96), "1/2 1/8 1/8 1/4"),
        (480, (1, 241, 421, 481), "1/2 3/8 1/8"),
        (480, (0, 30, 60, 121, 480), "1/16 1/16 1/8 3/4"),
        (480, (0, 69, 137, 206, 480), "1/7 1/7 1/7 4/7"),
        (480, (0, 180, 240, 495, 720, 780, 840, 960), "3/8 1/8 1/2 1/2 1/8 1/8 1/4"),
        (480, (9, 235, 304, 355, 480), "1/2 1/8 1/8 1/4"),
    ],
    ids=range(8),
)
def test_an_error_in_one_onset_moves_no_other(division, times, lengths):
    song = read(file(track(legato(*times)), division=division))
    assert [word.partition(":")[2] for word in spelled(song).split()] == lengths.split()


def test_a_release_or_a_metre_may_be_a_tick_late():
    waltz = (1921, b"\xff\x58\4\3\2\x18\x08")
    song = read(file(track([on(0, 60), off(481, 60), waltz, on(1920, 62), off(2400, 62)])))
    assert spelled(song) == "C4 r:3 D4"
    assert song.melody.metres[1] == (song.melody.onsets[2], Metre(3, 4))


def test_lines_are_those_of_the_lyrics():
    lyrics = [(0, b"\xff\5\2la"), (480, b"\xff\5\3la\r"), (960, b"\xff\5\2la")]
    data = file(track(SCALE + lyrics))
    assert (read(data).starts, read(data, phrases="lines").starts) == (None, [0, 2])
