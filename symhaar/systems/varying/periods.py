"""The period of a model's A: found from its expressions, or given and then checked."""

import math
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from ...arithmetic import DOUBLE, ONE, ZERO, Scalar, T
from ...arithmetic.scalars import exact, to_float, to_sympy
from ...errors import SymhaarError, shorten
from ...signals.base import IN_ORDER, Signal
from ...syntax import MOD, positive_number
from .core import VaryingCore, expanded
from .entries import Entries
from .writing import as_sympy

_TURNS = {sympy.sin: 2 * sympy.pi, sympy.cos: 2 * sympy.pi, sympy.tan: sympy.pi, sympy.cot: sympy.pi}
_MOST_HALVINGS, _SHIFTS, _SAMPLES = 3, (1, 2, 17, 1000), 61
_SAME, _ROUNDED, _SLIVER = 1e-8, 1e-14, 1e-10


class _NotPeriodicError(Exception):
    pass


def _periods(node: Any) -> set[Any]:
    """Of the waves that a node is a function of."""
    if node == T:
        raise _NotPeriodicError
    if not node.has(T):
        return set()
    turn = node.args[1] if node.func == MOD else _TURNS.get(node.func)
    if turn is None or turn.has(T):
        return set().union(*map(_periods, node.args))
    terms = sympy.Add.make_args(sympy.expand_mul(node.args[0]))
    rate = sympy.Add(*(term / T for term in terms if not (term / T).has(T)))
    others = set().union(*(_periods(term) for term in terms if (term / T).has(T)))
    return others | ({abs(turn / rate)} if rate != 0 else set())


def _common(first: Any, second: Any) -> Any:
    if not (ratio := sympy.radsimp(first / second)).is_Rational:
        raise _NotPeriodicError
    return first * ratio.q


def _repeats(entry: Any, period: Any) -> bool:
    entry = as_sympy(entry)
    return bool(expanded(entry.xreplace({T: T + period})) == expanded(entry))


def found_period(model: VaryingCore, matrix: Any) -> Scalar | None:
    """None unless its form proves that the matrix varies and repeats itself. It need not be the least period."""
    try:
        periods = set().union(*map(_periods, matrix))
        if not periods or matrix.has(*dict(model.calls)):
            return None
        period = reduce(_common, sorted(periods, key=sympy.default_sort_key))
    except _NotPeriodicError:
        return None
    for _ in range(_MOST_HALVINGS):  # as for the square of a sine
        if not all(_repeats(entry, period / 2) for entry in set(matrix)):
            break
        period /= 2
    return exact(period)


def period_of(model: VaryingCore, given: Any) -> Scalar:
    """Of a model whose A has no parameters."""
    found = found_period(model, model.A)
    if given is None:
        if found is None and not model.A.free_symbols:
            found = found_period(model, sympy.Matrix([entry for matrix in model.matrices for entry in matrix]))
        if found is None:
            raise SymhaarError(
                "Floquet multipliers need a periodic A, and its entries show no period. "
                "If it has one, give it, as in G.floquet(period=2)."
            )
        return found
    period = positive_number(given, "period")
    if found is not None:  # a float stands for the multiple that it is the rounding of
        ratio = to_float(period / found)
        if math.isfinite(ratio) and abs(ratio - round(ratio)) <= _ROUNDED * ratio:
            return found * round(ratio)
    _check(model.free(model.A, sympy.zeros(1, model.order)), period, found)
    return period


def _middles(entries: Entries) -> list[Scalar]:
    """Of the pieces of the expressions, which a grid may miss. A period that was rounded leaves slivers at the ends."""
    middles = []
    for corners in entries.each(lambda signal: sorted(signal.corners(), key=IN_ORDER)):
        middles += [(start + end) / 2 for start, end in pairwise([ZERO, *corners, ONE]) if corners]
    return [middle for middle in middles if _SLIVER < to_float(middle) < 1 - _SLIVER]


def _check(model: VaryingCore, period: Scalar, found: Scalar | None) -> None:
    def samples(entries: Entries, shift: int, middles: list[Scalar]) -> Any:
        def ask(signal: Signal) -> Any:
            return np.append(signal.on_grid(DOUBLE, _SAMPLES)[1:-1], [signal.at(DOUBLE, each) for each in middles])

        with model.counting_from(period * shift, 1):
            return entries.filled(DOUBLE.array(entries.constant), entries.each(ask), (_SAMPLES - 1 + len(middles),))

    first = Entries(model, period, DOUBLE)
    for shift in _SHIFTS:
        with model.counting_from(period * shift, 1):
            later = Entries(model.retimed(period * shift), period, DOUBLE)
            middles = _middles(later)
        middles = list(dict.fromkeys(middles + _middles(first)))
        before, after = samples(first, 0, middles), samples(later, shift, middles)
        if (is_other := (abs(after - before) > _SAME * abs(before).max(axis=0)).any(axis=(1, 2))).any():
            fractions = [*(np.arange(1, _SAMPLES) / _SAMPLES), *map(to_float, middles)]
            time = fractions[int(np.argmax(is_other))] * to_float(period)
            hint = "" if found is None else f" It has the period {shorten(to_sympy(found))}."
            raise SymhaarError(
                f"A does not have the period {shorten(to_sympy(period))}: it differs at t = {time:.6g} and at "
                f"t = {time + shift * to_float(period):.6g}.{hint}"
            )
