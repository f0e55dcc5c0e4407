import pytest


@pytest.fixture(autouse=True)
def _with_toy(toy):
    """Every test here may use the modality toy."""
