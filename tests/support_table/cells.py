"""Running one cell of the table."""

import re
import warnings
from contextlib import ExitStack
from functools import cache
from unittest import mock

import symhaar as sh
from symhaar import limits
from symhaar.analysis.looped import stand_in
from symhaar.arithmetic import matrix
from symhaar.syntax import values
from symhaar.systems.cores import pade

from .kinds import STATES
from .ways import followed, way_in

RIGHT, WITH_WARNING, IDLE = "✓", "(✓)", "·"
# With these sizes, 90 states are as many as 10,000 are otherwise: no exact or dense method takes them.
_LOWERED = {
    "RESCUE_STATES": 40,
    "EXACT_STATES": 45,
    "FEWEST_SPARSE_STATES": 45,
    "DENSE_STATES": 50,
    "FALLBACK_STATES": 55,
    "EXACT_ENTRIES": STATES**2 - 1,
}
_dense = matrix.dense


def _never_square(*arguments):
    """The limit on entries has other uses, so it is lowered only here."""
    with mock.patch.object(limits, "DENSE_ENTRIES", STATES**2 - 1):
        return _dense(*arguments)


def _short_pade(model, degree):
    """A rougher stand-in for a loop is quicker, and only widens the stated errors."""
    return pade(model, min(degree, 6))


def outcome(row, case):
    """A mark, or the ways out that led to a right result. Anything else fails."""
    with ExitStack() as stack:
        stack.enter_context(mock.patch.object(stand_in, "pade", _short_pade))
        if case.is_large:
            stack.enter_context(mock.patch.multiple(limits, **_LOWERED))
            stack.enter_context(mock.patch.multiple(matrix, dense=_never_square, FEWEST_SPARSE_ENTRIES=STATES**2))
            stack.enter_context(mock.patch.object(values, "FEWEST_SPARSE_ENTRIES", STATES**2))
        words = []
        while isinstance(found := _tried(row, case), sh.SymhaarError):
            if row.idle and re.search(row.idle, str(found)):
                return IDLE
            case = _way_out(found, case, row.is_command, words)
        return ", ".join(words) or found


def _way_out(refusal, case, is_command, words):
    """The case that it leads to. A way out may itself be refused, with one that has to come first."""
    way = way_in(str(refusal), is_command)
    assert way, f"The refusal names no way out that the table knows: {refusal}"
    assert way.word not in words, f"The way out did not work: {refusal}"
    while True:
        try:
            case = followed(way, case, is_command)
        except sh.SymhaarError as error:
            assert way_in(str(error), False) is not way, f"The way out did not work: {error}"
            case = _way_out(error, case, False, words)
        else:
            words.append(way.word)
            return case


@cache
def _tried(row, case):
    """A mark, or the refusal. A way out may lead to a cell that has run already."""
    try:
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always", sh.SymhaarWarning)
            row.check(case)
    except sh.SymhaarError as error:
        return error.with_traceback(None)
    return WITH_WARNING if any(each.category is sh.SymhaarWarning for each in heard) else RIGHT
