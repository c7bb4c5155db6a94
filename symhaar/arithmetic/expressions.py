"""FLINT's numbers and polynomials as SymPy's expressions, which take longer to build than the results to compute."""

from functools import cmp_to_key, lru_cache
from math import gcd, lcm
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly

Atoms = tuple[Any, ...]
_SYMPY_ORDER = cmp_to_key(sympy.Basic.compare)


def rational(number: fmpq) -> Any:
    return sympy.Rational.from_coprime_ints(int(number.p), int(number.q))


def expanded(polynomial: fmpq_mpoly, atoms: Atoms) -> Any:
    """The sum of the terms, in the form that SymPy itself would give it."""
    terms = [
        ((int(c.p), int(c.q)), [(j, int(k)) for j, k in enumerate(powers) if k]) for powers, c in polynomial.terms()
    ]
    numbers = {c: sympy.Rational.from_coprime_ints(*c) for c in {c for c, _ in terms}}
    parts = {(j, k): _power(atoms[j], k) for j, k in {pair for _, pairs in terms for pair in pairs}}
    if not all(atom.is_Symbol and atom.is_commutative for atom in atoms):
        return sympy.Add(*(sympy.Mul(numbers[c], *map(parts.get, pairs)) for c, pairs in terms))
    # Products of different symbols need no simplifying, only SymPy's own order, and that saves most of the time.
    ordered = [*sorted(numbers.values(), key=_SYMPY_ORDER), *sorted(parts.values(), key=_SYMPY_ORDER)]
    places = {part: place for place, part in enumerate(ordered)}
    number_place, part_place = ({key: places[each[key]] for key in each} for each in (numbers, parts))
    monomials = [
        [number_place[c]] * (c != (1, 1)) + sorted([part_place[pair] for pair in pairs]) for c, pairs in terms if pairs
    ]
    monomials.sort(key=lambda each: (len(each), each))  # nearly SymPy's order, so that its slow sort has little to do
    products = [sympy.Mul._from_args([ordered[place] for place in each], True) for each in monomials]
    constant = [numbers[c] for c, pairs in terms if not pairs]
    return sympy.Add._from_args(constant + sorted(products, key=_SYMPY_ORDER), True)


def factored(polynomial: fmpq_mpoly, atoms: Atoms) -> list[Any]:
    """A rational number, and then powers of irreducible polynomials with whole coefficients."""
    return _factors(_Keyed(polynomial), atoms)


@lru_cache(maxsize=1024)
def _power(atom: Any, exponent: int) -> Any:
    return atom**exponent


class _Keyed:
    """A polynomial as the key of a cache."""

    def __init__(self, polynomial: fmpq_mpoly) -> None:
        self.polynomial = polynomial

    def __hash__(self) -> int:
        return hash((len(self.polynomial), *self.polynomial.degrees()))

    def __eq__(self, other: Any) -> bool:
        return bool(self.polynomial.context() is other.polynomial.context() and self.polynomial == other.polynomial)


@lru_cache(maxsize=64)  # the entries of a matrix share denominators, and often repeat
def _factors(keyed: _Keyed, atoms: Atoms) -> list[Any]:
    content, factors = keyed.polynomial.factor()
    result = []
    for factor, power in factors:
        coefficients = factor.coeffs()
        scale = fmpq(gcd(*(int(c.p) for c in coefficients)), lcm(*(int(c.q) for c in coefficients)))
        content *= scale**power
        base = expanded(factor / scale, atoms)
        result.append(base if power == 1 else base ** int(power))
    return [rational(content), *result]
