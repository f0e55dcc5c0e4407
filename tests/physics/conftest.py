import pytest

import dopframe

CIRCUITS = """\
constants = ["rho"]

[[exemplar]]
name = "Joule heating"
steps = [
  { id = "s1", eq = "P = V*I" },
  { id = "s2", eq = "V = I*R" },
  { id = "s3", eq = "P = I^2*R", from = ["s1", "s2"] },
  { id = "s4", eq = "E = P*t" },
  { id = "s5", eq = "E = I^2*R*t", from = ["s3", "s4"] },
  { id = "s6", eq = "t = E/(I^2*R)", from = ["s5"] },
]

[[exemplar]]
name = "a round wire"
steps = [
  { id = "s1", eq = "R = rho*L/A" },
  { id = "s2", eq = "A = pi*r^2" },
  { id = "s3", eq = "R = rho*L/(pi*r^2)", from = ["s1", "s2"] },
]
"""


@pytest.fixture(scope="session")
def circuits_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("physics") / "circuits.toml"
    path.write_text(CIRCUITS)
    return path


@pytest.fixture(scope="session")
def circuits(circuits_file):
    return dopframe.train("physics", circuits_file)


@pytest.fixture(scope="session")
def circuits_model_file(circuits, circuits_file):
    path = circuits_file.with_suffix(".dop")
    circuits.save(path)
    return path
