"""Set-up that the tests share with the examples in docstrings and in the docs."""

import gc
import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import symhaar

pytest_plugins = ["quick_figures"]
PACKAGE = Path(__file__).parent / "symhaar"

matplotlib.use("Agg")
settings.register_profile(
    "seeded", derandomize=True, max_examples=15, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("seeded"), derandomize=False, max_examples=500)
settings.load_profile("seeded")
gc.set_threshold(50_000, 10, 10)  # the default walks all of SymPy, SciPy and Matplotlib again and again


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    """The whole suite uses the cores. A choice of tests runs in one process, unless -n says otherwise."""
    option = config.option
    if config.pluginmanager.hasplugin("xdist") and not hasattr(config, "workerinput"):
        if option.numprocesses is None and not (option.file_or_dir or option.keyword or getattr(option, "lf", False)):
            option.numprocesses, option.maxprocesses = "auto", option.maxprocesses or 4
        if option.numprocesses:
            option.dist = "worksteal" if option.dist == "no" else option.dist
            for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
                os.environ.setdefault(name, "1")  # or the workers fight over the cores
    return (yield)


def pytest_collect_file(file_path):
    """Left to itself, pytest runs a second time a module that its package imports, and so doubles its classes."""
    if file_path.suffix == ".py" and file_path.parent.is_relative_to(PACKAGE):
        import_module(".".join(file_path.parent.relative_to(PACKAGE.parent).parts))


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True)
def scratch_folder(request, tmp_path_factory, monkeypatch):
    """To number a tmp_path, pytest lists all earlier ones. So only the tests that ask for one get it."""
    if "tmp_path" in request.fixturenames:
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
    else:
        monkeypatch.chdir(tempfile.mkdtemp(dir=tmp_path_factory.getbasetemp()))


@pytest.fixture(autouse=True)
def examples(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace["sh"] = symhaar
        if "report" in request.node.dtest.docstring:
            request.getfixturevalue("unprinted_figures")


@pytest.fixture(autouse=True)
def closed_figures():
    """Pyplot keeps each figure, and warns in whichever test opens the 21st."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(autouse=True)
def no_earlier_formulas():
    """A norm with parameters lends its conditions to later statements in the same symbols."""
    if provisos := sys.modules.get("symhaar.analysis.provisos"):
        provisos.latest.provisos = provisos.latest.earlier = ()
