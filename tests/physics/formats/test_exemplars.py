"""Reading a corpus checks every step."""

import pytest

import dopframe
from physics.building import exemplar

STRIP = ["Q = Integral(b*v, (h, 0, H))", "v = sqrt(2*g*h)"]
UNDER_INTEGRAL = ("Q = Integral(b*sqrt(2*g*h), (h, 0, H))", 1, 2)


@pytest.mark.parametrize(
    ("lines", "step", "message"),
    [
        (["F = m*a", "a = g", ("F = 2*m*g", 1, 2)], "s3", "does not follow"),
        (["F = m*a", "a = g", ("F = m*g", 1, 2), ("g = F*m", 3)], "s4", "does not follow"),
        (["v^2 = 2*h", ("v = 1.41421356237310*sqrt(h)", 1)], "s2", "does not follow"),
        (["(x - y)^2 = z^2", ("x - y = z", 1)], "s2", "does not follow"),
        (["b = c", "b = c*(X - y)/X", ("c = c*(X - y)/X", 1, 2)], "s3", "contradiction"),
        (
            ["x*(a - b) = c - d", ("x = (c - d)/(a - b)", 1), "a = b", ("c = d", 2, 3)],
            "s4",
            "contradiction",
        ),
        (
            ["y = 2*x", "x = 3*z", ("y = 6*z", 1, 2), "z = x", ("y = 6*x", 3, 4)],
            "s5",
            "contradict each other",
        ),
        (["F + k*x = 0"], "s1", "positive unless it is listed under signed"),
        (["sin(x) = x"], "s1", "for an approximation"),
        (["x = x"], "s1", "says nothing"),
        (["p = const"], "s1", "only in a goal"),
        (["p*V = n*T", ("p*V = const", 1)], "s2", "does not follow"),
        (
            [*STRIP, ("Q = b*v*H", 1), ("Q = b*sqrt(2*g*h)*H", 2, 3)],
            "s3",
            "too early: first substitute for v",
        ),
        ([*STRIP, UNDER_INTEGRAL, ("Q = b*sqrt(2*g*H^3)", 3)], "s4", "does not follow"),
        (["x = y", "y = z"], "s1", "no later step uses it"),
        ([("x = y", 2), "y = x"], "s1", "no earlier step"),
    ],
)
def test_the_step_at_fault_is_named(lines, step, message):
    with pytest.raises(dopframe.InputError, match=f"'faulty', step {step}: .*{message}"):
        dopframe.read_corpus("physics", [exemplar("faulty", *lines)])


@pytest.mark.parametrize(
    ("lines", "root"),
    [
        (["a = g", "F = m*a", ("g = F/m", 1, 2)], "g=F/m"),
        (["sin(c) = 1/n", ("c = asin(1/n)", 1)], "c=asin[1/n]"),
        (["x - y = z", ("(x - y)^2 = z^2", 1)], "[x-y]^2=z^2"),
        (["p*V = n*T", ("p*V/T = const", 1)], "V*p/T=n"),
        ([*STRIP, ("Q = 2*b*sqrt(2*g*H^3)/3", 1, 2)], "Q=2*b*sqrt[2*g*H^3]/3"),
        (["E = h*f", "h = 6.626e-34", ("f = E/6.626e-34", 1, 2)], "f=E/6.626e-34"),
    ],
)
def test_steps_that_follow_are_read(lines, root):
    (read,) = dopframe.read_corpus("physics", [exemplar("sound", *lines, constants=["n"])])
    assert read.tree.label == root


@pytest.mark.parametrize(
    ("old", "new", "place", "message"),
    [
        ('"E = I^2*R*t"', '"E = I*R*t"', "line 10", "'Joule heating', step s5"),
        ('"A = pi*r^2"', '"A = 2rt"', "line 18", "2*r*t"),
        ('eq = "E = P*t"', 'eq = "E = P*t", form = []', "line 9", "unknown key 'form'"),
        ('name = "a round', 'title = "a round', "line 14", "unknown key 'title'"),
        ('id = "s4"', 'id = "s1"', "line 9", "same id"),
        ('"V = I*R" }', '"V = I*R"', "line 7", "not valid TOML"),
        ("[[exemplar]]", "[[example]]", "line 3", "unknown key 'example'"),
        ('["rho"]', '"rho"', "line 1", "list of names"),
        ('name = "a round wire"', 'goal = "R = rho*L"', "line 19", "not equivalent to the goal"),
    ],
)
def test_a_bad_file_gets_one_message_with_its_line(
    cli, circuits_file, tmp_path, old, new, place, message
):
    path = tmp_path / "bad.toml"
    path.write_text(circuits_file.read_text().replace(old, new))
    error = cli("train", "physics", path, "-o", tmp_path / "model", expect=2).err
    assert f"bad.toml, {place}" in error
    assert message in error
    assert error.count("\n") == 1


def test_skip_bad_keeps_the_other_exemplars(cli, circuits_file):
    text = circuits_file.read_text().replace("P = I^2*R", "P = I*R")
    run = cli("convert", "physics", "-", "--to", "input", "--skip-bad", stdin=text)
    assert run.out == "R = rho*L/(pi*r^2)\n"
    assert "step s3" in run.err


def test_a_step_used_again_and_again_is_refused_before_it_is_written_out():
    lines = ["x = y", *(("x = y", n, n) for n in range(1, 60))]
    with pytest.raises(dopframe.InputError, match="past the limit of 200 steps"):
        dopframe.read_corpus("physics", [exemplar("doubling", *lines)])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(circuits_file, tmp_path, encoding):
    typed = circuits_file.read_text().replace("^2", "²").replace("*", "·").replace("\n", "\r\n\r\n")
    path = tmp_path / "saved.toml"
    path.write_bytes(typed.encode(encoding))
    trees = [[e.tree for e in dopframe.read_corpus("physics", p)] for p in (path, circuits_file)]
    assert trees[0] == trees[1]
