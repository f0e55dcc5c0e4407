import pytest

import dopframe


@pytest.fixture(scope="session")
def training():
    return dopframe.read_corpus("melody", "essen:train")[:600]


@pytest.fixture(scope="session")
def model(training):
    return dopframe.train("melody", training)


@pytest.fixture(scope="session")
def model_file(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("melody") / "essen.dop"
    model.save(path)
    return path
