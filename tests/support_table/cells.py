"""Running one cell of the table."""

import re
import warnings
from contextlib import ExitStack
from unittest import mock

import symhaar as sh
from symhaar import limits
from symhaar.arithmetic import matrix
from symhaar.syntax import values

from .kinds import LOWERED, STATES
from .ways import followed, way_in

RIGHT, WITH_WARNING, IDLE = "✓", "(✓)", "·"
_MOST_WAYS = 3
_dense = matrix.dense


def _never_square(*arguments):
    """The limit on entries has other uses, so it is lowered only here."""
    with mock.patch.object(limits, "DENSE_ENTRIES", STATES**2 - 1):
        return _dense(*arguments)


def outcome(row, case):
    """A mark, or the ways out that led to a right result. Anything else fails."""
    with ExitStack() as stack:
        if case.is_large:
            stack.enter_context(mock.patch.multiple(limits, **LOWERED, EXACT_ENTRIES=STATES**2 - 1))
            stack.enter_context(mock.patch.multiple(matrix, dense=_never_square, FEWEST_SPARSE_ENTRIES=STATES**2))
            stack.enter_context(mock.patch.object(values, "FEWEST_SPARSE_ENTRIES", STATES**2))
        return _followed_through(row, case)


def _followed_through(row, case):
    words = []
    while True:
        try:
            with warnings.catch_warnings(record=True) as heard:
                warnings.simplefilter("always", sh.SymhaarWarning)
                row.check(case)
        except sh.SymhaarError as error:
            if row.idle and re.search(row.idle, str(error)):
                return IDLE
            way = way_in(str(error), row.is_command)
            assert way, f"The refusal names no way out that the table knows: {error}"
            assert way.word not in words and len(words) < _MOST_WAYS, f"The way out did not work: {error}"
            words.append(way.word)
            case = followed(way, case)
        else:
            return ", ".join(words) or (WITH_WARNING if any(w.category is sh.SymhaarWarning for w in heard) else RIGHT)
