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
    provisos: tuple[Proviso, ...] = ()  # since the last statement or paper
    earlier: tuple[Proviso, ...] = ()


latest = _Latest()


def note(formulas: Iterable[Any], conditions: Iterable[Any]) -> None:
    if (proviso := Proviso(tuple(formulas), tuple(conditions))).conditions:
        latest.provisos = (*latest.provisos[-_MOST_KEPT:], proviso)
        latest.earlier = (*latest.earlier[-_MOST_KEPT:], proviso)


def behind(expressions: Iterable[Any]) -> tuple[Proviso, ...]:
    """A recent formula counts if the expressions have its symbols or a divisor of it, and any if they have it whole."""
    every = list(expressions) if latest.earlier else []
    divisors, names = _divisors(every), _names(*every)
    found = [
        proviso
        for proviso in latest.provisos
        if divisors & _divisors(proviso.formulas) or any(set() < _names(each) <= names for each in proviso.formulas)
    ]
    if others := [each for each in latest.earlier if each not in found and _names(*each.formulas) & names]:
        parts = {part for each in every for part in sympy.preorder_traversal(_plain(each)) if not part.is_Atom}
        found += [each for each in others if any({_plain(f), _plain(f**2)} & parts for f in each.formulas if _names(f))]
    return tuple(dict.fromkeys(found))


def _names(*expressions: Any) -> set[str]:
    return {symbol.name for each in expressions for symbol in each.free_symbols}


def _plain(expression: Any) -> Any:
    return expression.xreplace({symbol: sympy.Symbol(symbol.name) for symbol in expression.free_symbols})


def conditions_of(provisos: Iterable[Proviso]) -> list[Any]:
    return list(dict.fromkeys(condition for proviso in provisos for condition in proviso.conditions))


def _divisors(expressions: Iterable[Any]) -> set[frozenset[str]]:
    """Each by the names of its symbols, which stay when a formula is squared or tidied."""
    bases = (power.base for each in expressions for power in each.atoms(sympy.Pow) if power.exp.is_negative)
    factors = (factor for base in bases for factor in sympy.Mul.make_args(base))
    return {frozenset(_names(factor)) for factor in factors if factor.free_symbols}
