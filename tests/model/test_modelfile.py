import io
import json
import random
import zipfile

import numpy as np
import pytest

import dopframe

SENTENCE = "can I take a zeppelin to London ?"


@pytest.fixture(scope="module")
def model():
    return dopframe.train("syntax", max_depth=4)


@pytest.fixture
def path(model, tmp_path):
    model.save(tmp_path / "model.dop")
    return tmp_path / "model.dop"


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in members.items():
            archive.writestr(member, data)


def with_header(**changes):
    return lambda data: json.dumps(json.loads(data) | changes)


def saved(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def test_a_loaded_model_is_the_saved_one(model, path, tmp_path):
    loaded = dopframe.load(path)
    before, after = model.parse(SENTENCE), loaded.parse(SENTENCE)
    assert (after.tree, after.log_probability) == (before.tree, before.log_probability)
    assert loaded.options == model.options
    loaded.save(tmp_path / "again.dop")
    assert (tmp_path / "again.dop").read_bytes() == path.read_bytes()


def test_damage_anywhere_is_reported_or_harmless(model, path):
    whole, rng = path.read_bytes(), random.Random(0)
    expected = model.parse(SENTENCE).log_probability
    reported = 0
    for place in [*rng.sample(range(len(whole)), 20), *range(len(whole) - 700, len(whole), 7)]:
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        try:
            assert dopframe.load(path).parse(SENTENCE).log_probability == expected
        except dopframe.ModelError as error:
            assert str(path) in str(error)
            reported += 1
    assert reported >= 20


@pytest.mark.parametrize("length", [0, 10, 5000, -1])
def test_a_truncated_file_gets_one_message(path, cli, length):
    path.write_bytes(path.read_bytes()[:length])
    (message,) = cli("parse", path, "-", stdin="a", expect=2).err.splitlines()
    assert f"{path}: damaged" in message


@pytest.mark.parametrize(
    ("member", "change", "message"),
    [
        ("model.json", with_header(version=99), "newer format version 99"),
        ("model.json", with_header(modality="dance"), "supplies the modality 'dance'"),
        ("model.json", with_header(representation={}), "damaged"),
        ("fragments/children.npy", lambda d: saved(np.load(io.BytesIO(d)) + 9), "children"),
        ("weights/keep.npy", lambda d: saved(np.load(io.BytesIO(d))[1:]), "keep"),
        ("weights/cut.npy", lambda d: saved(np.array([print], object)), "allow_pickle"),
    ],
)
def test_content_that_cannot_be_used_is_named(path, member, change, message):
    rewrite(path, member, change)
    with pytest.raises(dopframe.ModelError, match=message):
        dopframe.load(path)


def test_an_interrupted_save_leaves_the_old_model_whole(path, monkeypatch):
    old, other = path.read_bytes(), dopframe.train("syntax", ["(S (N a))"])

    def interrupt(file, *arguments, **keywords):
        file.write(b"half an array")
        raise KeyboardInterrupt

    monkeypatch.setattr(np, "save", interrupt)
    with pytest.raises(KeyboardInterrupt):
        other.save(path)
    assert path.read_bytes() == old
    assert list(path.parent.iterdir()) == [path]
