"""The conditions under which the latest formulas hold.

A norm with parameters is a plain SymPy expression, which cannot carry the condition that its model is stable. The
verifier asks here, so that it never upholds such a formula for all values.
"""

import threading
from collections.abc import Iterable
from typing import Any, NamedTuple

import sympy

_MOST_KEPT = 256


class Proviso(NamedTuple):
    formulas: tuple[Any, ...]
    conditions: tuple[Any, ...]


class _Latest(threading.local):
    provisos: tuple[Proviso, ...] = ()


latest = _Latest()


def note(formulas: Iterable[Any], conditions: Iterable[Any]) -> None:
    if (proviso := Proviso(tuple(formulas), tuple(conditions))).conditions:
        latest.provisos = (*latest.provisos[-_MOST_KEPT:], proviso)


def behind(expressions: Iterable[Any]) -> tuple[Proviso, ...]:
    """Those whose formula shares a divisor with the expressions."""
    own = _divisors(expressions) if latest.provisos else set()
    return tuple(proviso for proviso in latest.provisos if own & _divisors(proviso.formulas))


def conditions_of(provisos: Iterable[Proviso]) -> list[Any]:
    return list(dict.fromkeys(condition for proviso in provisos for condition in proviso.conditions))


def _divisors(expressions: Iterable[Any]) -> set[frozenset[str]]:
    """Each by the names of its symbols, which stay when a formula is squared or tidied."""
    bases = (power.base for each in expressions for power in each.atoms(sympy.Pow) if power.exp.is_negative)
    factors = (factor for base in bases for factor in sympy.Mul.make_args(base))
    return {frozenset(symbol.name for symbol in factor.free_symbols) for factor in factors if factor.free_symbols}
