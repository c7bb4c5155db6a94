"""How a generator of hard cases is registered, run and judged."""

import importlib
import os
import pkgutil
import re
import tempfile
import traceback
import warnings
import zlib
from collections.abc import Callable
from contextlib import contextmanager
from typing import NamedTuple

import mpmath
import numpy as np

import symhaar as sh

FAMILIES = (
    "seams",
    "units",
    "hidden and weak modes",
    "conditioning",
    "rounded structure",
    "sums",
    "cancellation",
    "symbols",
    "caps",
    "the way out",
    "other forms",
    "files",
    "defaults",
    "global state",
)


class Generator(NamedTuple):
    name: str
    family: str
    check: Callable
    quick: tuple
    refusal: str | None


class Outcome(NamedTuple):
    kind: str  # "right", "warned", "refused" or "failed"
    detail: str = ""


_generators = []
_heard = []


def case(family, quick=(0,), refusal=None):
    """Register a function of a NumPy random generator, which makes one case and asserts that its answer is right.

    The tests run the seeds in `quick`. A SymhaarError passes only if its message matches `refusal`.
    """
    assert family in FAMILIES

    def register(check):
        name = f"{check.__module__.rpartition('.')[2]}.{check.__name__}"
        _generators.append(Generator(name, family, check, tuple(quick), refusal))
        return check

    return register


def generators():
    package = importlib.import_module(__package__)
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{__package__}.{module.name}")
    return sorted(_generators, key=lambda generator: generator.name)


@contextmanager
def doubts(pattern):
    """Allow SymhaarWarnings that match, and list their texts once the block ends. Any other warning fails the case."""
    texts = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", f"(?s).*(?:{pattern})", sh.SymhaarWarning)
        yield texts
    texts += [str(each.message) for each in caught if each.category is sh.SymhaarWarning]
    _heard.extend(texts)


def stated_error(texts):
    """The largest figure in warnings that say "may be off by ..."; 0 if there is none."""
    figures = (figure for text in texts for figure in re.findall(r"off by (?:up to )?(inf|[\d.]+(?:e-?\d+)?)", text))
    return max((float(figure.rstrip(".")) for figure in figures), default=0.0)


def assert_covered(values, truths, errors, what=""):
    """Each value is within its stated error of the truth. The three broadcast, and may hold mpmath's numbers."""
    columns = np.broadcast_arrays(*(np.array(each, dtype=object) for each in (values, truths, errors)))
    assert columns[0].size, f"{what}: there is nothing to compare"
    with mpmath.workdps(200):
        for place, row in enumerate(zip(*(column.flat for column in columns), strict=True)):
            value, truth, error = map(mpmath.mpmathify, row)
            assert value == truth or abs(value - truth) <= error, (
                f"{what} [{place}]: {mpmath.nstr(value, 17)} is given for {mpmath.nstr(truth, 17)}, "
                f"with a stated error of {mpmath.nstr(error, 3)}"
            )


def run(generator, seed):
    """One case, in a folder of its own."""
    _heard.clear()
    random = np.random.default_rng([seed, zlib.crc32(generator.name.encode())])
    with _scratch_folder(), warnings.catch_warnings():
        warnings.simplefilter("error", sh.SymhaarWarning)
        warnings.simplefilter("error", RuntimeWarning)
        try:
            generator.check(random)
        except Exception as error:
            if isinstance(error, sh.SymhaarError) and generator.refusal and re.search(generator.refusal, str(error)):
                return Outcome("refused", str(error))
            return Outcome("failed", traceback.format_exc())
    return Outcome("warned", _heard[0]) if _heard else Outcome("right")


@contextmanager
def _scratch_folder():
    before = os.getcwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            yield
        finally:
            os.chdir(before)
