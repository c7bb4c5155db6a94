"""Set-up that the tests share with the examples in docstrings and in the docs."""

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from matplotlib import pyplot

import symhaar
from symhaar.analysis import provisos

matplotlib.use("Agg")
settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch, doctest_namespace):
    doctest_namespace["sh"] = symhaar
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def closed_figures():
    """Pyplot keeps each figure, and warns in whichever test opens the 21st."""
    yield
    pyplot.close("all")


@pytest.fixture(autouse=True)
def no_earlier_formulas():
    """A norm with parameters lends its conditions to later statements in the same symbols."""
    provisos.latest.provisos = provisos.latest.earlier = ()
