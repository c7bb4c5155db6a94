"""Exact scalars that are not rational: quotients of polynomials in symbols and in constants such as sqrt(2).

FLINT does the polynomial work; SymPy's own fraction field takes minutes over the gcds of a dozen symbols.
Each symbol or constant is an *atom*. Sums and products may treat atoms as unrelated, since an identity stays true
when values are put in. Only the test for zero has to know that sqrt(2)^2 is 2.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from math import comb, prod
from typing import Any

import sympy
from flint import acb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz

from .. import limits
from ..errors import SymhaarError, shorten
from .balls import enclose, working_bits
from .expressions import Atoms, expanded, factored

_FEWER_SYMBOLS = "Give numbers to some of the parameters."
_WORTH_CANCELLING = 10_000  # products of terms, above which common factors are taken out first


def _ring(atoms: Atoms) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("x", len(atoms)), "lex")


@lru_cache(maxsize=1024)
def _union(first: Atoms, second: Atoms) -> Atoms:
    return tuple(sorted({*first, *second}, key=sympy.default_sort_key))


def product(left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
    """A product of polynomials, refused before it can fill the memory. It may be long, if it goes on to cancel."""
    limits.require_estimate(
        len(left) * len(right) // 400, limits.FORMULA_TERMS, "The terms of a formula", _FEWER_SYMBOLS
    )
    result = left * right
    limits.require_so_far(len(result) // 40, limits.FORMULA_TERMS, "The terms of a formula", _FEWER_SYMBOLS)
    return result


def determinant_over(a: Any, b: Any, c: Any, d: Any, divisor: Any) -> Any:
    """(a d - b c)/divisor. Only the result is held to the limit on terms."""
    if Formula not in map(type, (a, b, c, d, divisor)):
        return (a * d - b * c) / divisor
    atoms, pairs = in_one_ring((a, b, c, d, divisor))
    (a, b, c, d), den = over_one_denominator(pairs[:4])
    above, below = pairs[4]
    return Formula.quotient(product(product(a, d) - product(b, c), below), product(product(den, den), above), atoms)


class Formula:
    """num/den in lowest terms, with den monic. A result that is rational comes back as an fmpq."""

    __slots__ = ("atoms", "den", "num")

    def __init__(self, num: fmpq_mpoly, den: fmpq_mpoly, atoms: Atoms) -> None:
        self.num, self.den, self.atoms = num, den, atoms

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_terms, (self.num.to_dict(), self.den.to_dict(), self.atoms)

    @staticmethod
    def atom(expression: Any) -> Formula:
        ring = _ring((expression,))
        return Formula(ring.gen(0), ring.constant(1), (expression,))

    @staticmethod
    def quotient(num: fmpq_mpoly, den: fmpq_mpoly, atoms: Atoms) -> Formula | fmpq:
        if num.is_zero():
            return fmpq(0)
        common = num.gcd(den) * den.leading_coefficient()
        num, den = num / common, den / common
        limits.require(max(len(num), len(den)), limits.FORMULA_TERMS, "The terms of a formula", _FEWER_SYMBOLS)
        if num.is_constant() and den.is_constant():
            return num.leading_coefficient()
        return Formula(num, den, atoms)

    def _combine(self, other: Any, operation: str) -> Any:
        if not isinstance(other, Formula | fmpq | fmpz | int):
            return NotImplemented
        atoms, ((a, b), (c, d)) = in_one_ring((self, other))
        if operation == "*":
            if len(a) * len(c) + len(b) * len(d) > _WORTH_CANCELLING:
                first, second = a.gcd(d), c.gcd(b)
                a, b, c, d = a / first, b / second, c / second, d / first
            return Formula.quotient(product(a, c), product(b, d), atoms)
        common = b.gcd(d)
        return Formula.quotient(product(a, d / common) + product(c, b / common), product(b, d / common), atoms)

    def __add__(self, other: Any) -> Any:
        return self._combine(other, "+")

    def __mul__(self, other: Any) -> Any:
        return self._combine(other, "*")

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Formula:
        return Formula(-self.num, self.den, self.atoms)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Any) -> Any:
        if self.is_zero():
            raise ZeroDivisionError
        return Formula.quotient(self.den, self.num, self.atoms) * other

    def __pow__(self, exponent: int) -> Any:
        if exponent < 0:
            return 1 / self**-exponent
        for part in (self.num, self.den):
            degrees = [int(degree) * exponent for degree in part.degrees()]
            limits.require(max(degrees), 100 * limits.DEGREE, "The power of a parameter")
            terms = min(comb(len(part) + exponent - 1, exponent), prod(degree + 1 for degree in degrees))
            limits.require_estimate(terms, limits.FORMULA_TERMS, "The terms of a formula", _FEWER_SYMBOLS)
        return Formula.quotient(self.num**exponent, self.den**exponent, self.atoms)

    def used_atoms(self) -> list[Any]:
        degrees = zip(self.atoms, self.num.degrees(), self.den.degrees(), strict=True)
        return [atom for atom, above, below in degrees if above > 0 or below > 0]

    def symbols(self) -> set[Any]:
        return {symbol for atom in self.used_atoms() for symbol in atom.free_symbols}

    def has_unrelated_atoms(self) -> bool:
        return all(atom.is_Symbol or atom is sympy.pi for atom in self.used_atoms())

    def is_zero(self) -> bool:
        """Whether this is zero for all values of its symbols. Both answers are proved."""
        if self.has_unrelated_atoms():
            return False
        point = generic_point(self.symbols())
        for bits in (128, 8192):
            with working_bits(bits):
                if not _enclosed(self.num, self.atoms, point).contains(0):
                    return False
        numerator = expanded(self.num, self.atoms)
        if sympy.expand(numerator) == 0 or _is_wave_identity(numerator) or numerator.equals(0):
            return True
        raise SymhaarError(f"Whether {shorten(numerator)} is zero cannot be decided. Simplify the coefficients.")

    def enclosed(self, point: Mapping[Any, fmpq]) -> acb:
        """With these values for its symbols. A hidden zero gives a ball round 0."""
        return _enclosed(self.num, self.atoms, point) / _enclosed(self.den, self.atoms, point)

    def is_transcendental(self) -> bool:
        """Whether it has a function such as exp, so that SymPy would take long to tidy it, and gain little."""
        return any(atom.is_Function for atom in self.used_atoms())

    def to_sympy(self) -> Any:
        if self.den.is_constant():
            return expanded(self.num, self.atoms)
        if self.has_unrelated_atoms():
            above, below = (factored(part, self.atoms) for part in (self.num, self.den))
            return sympy.Mul(above[0] / below[0], *above[1:], *(1 / factor for factor in below[1:]))
        numerator, denominator = (sympy.expand(expanded(part, self.atoms)) for part in (self.num, self.den))
        if not self.symbols() and not denominator.has(sympy.pi) and not denominator.atoms(sympy.Function):
            return sympy.expand(sympy.radsimp(numerator / denominator))
        roots = [atom for atom in self.used_atoms() if atom.is_Pow and atom.base.is_Rational and atom.exp.is_Rational]
        if (
            len(roots) == 1 and denominator.is_Add and not self.is_transcendental()
        ):  # with more, SymPy's extension fields are too slow to be worth it
            return sympy.factor_terms(sympy.cancel(numerator / denominator, extension=True))
        return sympy.factor_terms(numerator / denominator)


def _is_wave_identity(expression: Any) -> bool:
    """As sin(x)^2 + cos(x)^2 - 1 is."""
    waves = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)
    return expression.has(*waves) and sympy.expand(expression.rewrite(waves, sympy.exp)) == 0


def generic_point(symbols: Iterable[Any]) -> dict[Any, fmpq]:
    return {
        symbol: fmpq(1009 + 97 * k * k, 787) for k, symbol in enumerate(sorted(symbols, key=sympy.default_sort_key))
    }


def _enclosed(polynomial: fmpq_mpoly, atoms: Atoms, point: Mapping[Any, fmpq]) -> acb:
    at = {symbol: acb(value) for symbol, value in point.items()}
    values = [
        enclose(atom, at) if degree > 0 else acb(1) for atom, degree in zip(atoms, polynomial.degrees(), strict=True)
    ]
    terms = (
        prod((x ** int(k) for x, k in zip(values, powers, strict=True) if k), start=acb(c))
        for powers, c in polynomial.terms()
    )
    return sum(terms, acb(0))


def in_one_ring(scalars: Iterable[Any]) -> tuple[Atoms, list[tuple[fmpq_mpoly, fmpq_mpoly]]]:
    """Each scalar as (numerator, denominator) over the atoms of them all."""
    scalars = list(scalars)
    atoms: Atoms = ()
    for scalar in scalars:
        if isinstance(scalar, Formula) and scalar.atoms != atoms:
            atoms = _union(atoms, scalar.atoms)
    ring = _ring(atoms)

    def lift(scalar: Any) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        if not isinstance(scalar, Formula):
            return ring.constant(scalar), ring.constant(1)
        if scalar.atoms == atoms:
            return scalar.num, scalar.den
        images = [ring.gen(atoms.index(atom)) for atom in scalar.atoms]
        return scalar.num.compose(*images, ctx=ring), scalar.den.compose(*images, ctx=ring)

    return atoms, [lift(scalar) for scalar in scalars]


def over_one_denominator(pairs: Sequence[tuple[fmpq_mpoly, fmpq_mpoly]]) -> tuple[list[fmpq_mpoly], fmpq_mpoly]:
    """The numerators over the least common denominator, and that denominator."""
    common = pairs[0][1]
    for _, den in pairs:
        common = product(common, den / common.gcd(den))
    return [product(num, common / den) for num, den in pairs], common


def _from_terms(num: dict[Any, Any], den: dict[Any, Any], atoms: Atoms) -> Formula:
    return Formula(_ring(atoms).from_dict(num), _ring(atoms).from_dict(den), atoms)
