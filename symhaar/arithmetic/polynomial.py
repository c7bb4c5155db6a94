"""Polynomials in s with exact coefficients."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Any

import sympy
from flint import acb, acb_mat, acb_poly, fmpq, fmpq_poly

from .. import limits
from .balls import working_bits
from .formula import Formula, generic_point, in_one_ring, over_one_denominator
from .scalars import (
    ONE,
    ZERO,
    Scalar,
    all_rational,
    bit_size,
    exact,
    is_zero,
    power,
    substitute,
    symbols_in,
    to_ball,
    to_sympy,
)

S, T = sympy.symbols("s t")
_VARIABLE = sympy.Dummy("s")


class Polynomial:
    """Immutable. `coefficients[k]` belongs to s^k, and the last one is not zero."""

    __slots__ = ("coefficients",)

    def __init__(self, coefficients: Iterable[Any] = ()) -> None:
        values = [exact(coefficient) for coefficient in coefficients]
        while values and is_zero(values[-1]):
            values.pop()
        self.coefficients: tuple[Scalar, ...] = tuple(values)

    @property
    def order_at_origin(self) -> int:
        """How often 0 is a root, of a polynomial that is not zero."""
        return next(k for k, c in enumerate(self.coefficients) if not is_zero(c))

    @property
    def degree(self) -> int:
        """-1 for the zero polynomial."""
        return len(self.coefficients) - 1

    @property
    def leading(self) -> Scalar:
        return self[self.degree]

    def __getitem__(self, k: int) -> Scalar:
        return self.coefficients[k] if 0 <= k <= self.degree else ZERO

    __iter__ = None  # indexing never ends, so iteration must not fall back on it

    def __bool__(self) -> bool:
        return bool(self.coefficients)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and not self - other

    def __hash__(self) -> int:
        return self.degree

    def __reduce__(self) -> tuple[Any, ...]:
        return (Polynomial, ([to_sympy(coefficient) for coefficient in self.coefficients],))

    def to_flint(self) -> fmpq_poly | None:
        """None unless the coefficients are rational."""
        return fmpq_poly(list(self.coefficients)) if all_rational(self.coefficients) else None

    def enclosed(self) -> acb_poly:
        """At the working precision."""
        return acb_poly(list(map(to_ball, self.coefficients)))

    def __add__(self, other: Polynomial) -> Polynomial:
        return Polynomial(a + b for a, b in zip_longest(self.coefficients, other.coefficients, fillvalue=ZERO))

    def __neg__(self) -> Polynomial:
        return self.scaled(-ONE)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def scaled(self, factor: Scalar) -> Polynomial:
        return Polynomial(coefficient * factor for coefficient in self.coefficients)

    def monic(self) -> Polynomial:
        return self.scaled(1 / self.leading) if self else self

    def __mul__(self, other: Polynomial) -> Polynomial:
        left, right = self.to_flint(), other.to_flint()
        if left is not None and right is not None:
            return Polynomial((left * right).coeffs())
        result = [ZERO] * (self.degree + other.degree + 1)
        for i, a in enumerate(self.coefficients):
            for j, b in enumerate(other.coefficients):
                result[i + j] += a * b
        return Polynomial(result)

    def __pow__(self, exponent: int) -> Polynomial:
        if self.degree <= 0:
            return Polynomial([power(self[0], exponent)])
        limits.require(self.degree * exponent, limits.DEGREE, "The degree in s")
        longest = max(map(bit_size, self.coefficients))
        limits.require_estimate(longest * exponent * 3 // 10, limits.NUMBER_DIGITS, "The digits of a power")
        fast = self.to_flint()
        if fast is not None:
            return Polynomial((fast**exponent).coeffs())
        return _from_formula(self(Formula.atom(_VARIABLE)) ** exponent)

    def __divmod__(self, divisor: Polynomial) -> tuple[Polynomial, Polynomial]:
        left, right = self.to_flint(), divisor.to_flint()
        if left is not None and right is not None:
            whole, rest = divmod(left, right)
            return Polynomial(whole.coeffs()), Polynomial(rest.coeffs())
        remainder = list(self.coefficients)
        quotient = []
        while len(remainder) > divisor.degree:
            quotient.append(remainder.pop() / divisor.leading)
            for k in range(divisor.degree):
                remainder[k - divisor.degree] -= quotient[-1] * divisor[k]
        return Polynomial(reversed(quotient)), Polynomial(remainder)

    def __floordiv__(self, divisor: Polynomial) -> Polynomial:
        return divmod(self, divisor)[0]

    def __mod__(self, divisor: Polynomial) -> Polynomial:
        return divmod(self, divisor)[1]

    def gcd(self, other: Polynomial) -> Polynomial:
        """The monic greatest common divisor."""
        left, right = self.to_flint(), other.to_flint()
        if left is not None and right is not None:
            return Polynomial(left.gcd(right).coeffs())
        formulas = [c for c in self.coefficients + other.coefficients if isinstance(c, Formula)]
        variable = Formula.atom(_VARIABLE)
        atoms, ((a, _), (b, _), (_, one)) = in_one_ring([self(variable), other(variable), variable])
        common = _from_formula(Formula.quotient(a.gcd(b), one, atoms)).monic()
        if all(formula.has_unrelated_atoms() for formula in formulas):
            return common
        # That factor holds whatever the atoms are. Euclid's algorithm, which swells, is left for what balls leave open.
        self, other = (each // common if common.degree > 0 else each for each in (self, other))
        if _are_coprime(self, other):
            return common
        while other:
            self, other = other, (self % other).monic()
        return self.monic() * common

    def factors(self) -> list[Polynomial]:
        """The distinct irreducible ones, with all atoms taken as unrelated."""
        if (fast := self.to_flint()) is not None:
            return [Polynomial(factor.coeffs()) for factor, _ in fast.factor()[1]]
        whole = self(Formula.atom(_VARIABLE)) if self.degree > 0 else None
        found = (Formula(each, whole.num**0, whole.atoms) for each, _ in whole.num.factor()[1]) if whole else ()
        return [factor for factor in map(_from_formula, found) if factor.degree > 0]

    def discriminant(self) -> Scalar:
        """Up to a factor that clears the coefficients' denominators."""
        whole = self(Formula.atom(_VARIABLE))
        return Formula.quotient(whole.num.discriminant(whole.atoms.index(_VARIABLE)), whole.num**0, whole.atoms)

    def lcm(self, other: Polynomial) -> Polynomial:
        missing = other // self.gcd(other)
        return self * missing if missing.degree else self

    def derivative(self) -> Polynomial:
        return Polynomial(self[k] * k for k in range(1, self.degree + 1))

    def reflected(self) -> Polynomial:
        """p(-s)."""
        return Polynomial(-c if k % 2 else c for k, c in enumerate(self.coefficients))

    def of(self, inner: Polynomial) -> Polynomial:
        """p(inner(s))."""
        result = Polynomial()
        for coefficient in reversed(self.coefficients):
            result = result * inner + Polynomial([coefficient])
        return result

    def of_ratio(self, num: Polynomial, den: Polynomial) -> Polynomial:
        """p(num/den) den^degree."""
        result, power = Polynomial(), Polynomial([ONE])
        for coefficient in reversed(self.coefficients):
            result, power = result * num + power.scaled(coefficient), power * den
        return result

    def __call__(self, point: Scalar) -> Scalar:
        result = ZERO
        for coefficient in reversed(self.coefficients):
            result = result * point + coefficient
        return result

    def subs(self, values: Mapping[str, Scalar]) -> Polynomial:
        return Polynomial(substitute(coefficient, values) for coefficient in self.coefficients)

    def descending(self) -> list[Any]:
        """SymPy coefficients from the highest power down, as users see them."""
        return [to_sympy(coefficient) for coefficient in reversed(self.coefficients or (ZERO,))]

    def to_sympy(self, point: Any = S) -> Any:
        return sympy.Add(*(to_sympy(coefficient) * point**k for k, coefficient in enumerate(self.coefficients)))


UNIT = Polynomial([ONE])


def _are_coprime(first: Polynomial, second: Polynomial) -> bool:
    """True only if balls prove it, by Sylvester's determinant. With symbols, one point proves it for most values."""
    if min(first.degree, second.degree) < 1:
        return bool(first and second)
    size = first.degree + second.degree
    point = generic_point(symbols_in(first.coefficients + second.coefficients))
    with working_bits(256 + 64 * size):
        rows = [
            [0] * k + own + [0] * (size - k - len(own))
            for each, count in ((first, second.degree), (second, first.degree))
            for own in [[c.enclosed(point) if isinstance(c, Formula) else acb(c) for c in each.coefficients]]
            for k in range(count)
        ]
        return not acb_mat(rows).det().contains(0)


def _from_formula(formula: Scalar) -> Polynomial:
    """A formula that is polynomial in the private variable, sorted by its powers."""
    if isinstance(formula, fmpq):
        return Polynomial([formula])
    place = formula.atoms.index(_VARIABLE)
    by_power: dict[int, dict[Any, fmpq]] = {}
    for powers, coefficient in formula.num.terms():
        by_power.setdefault(int(powers[place]), {})[(*powers[:place], 0, *powers[place + 1 :])] = coefficient
    ring = formula.num.context()
    numerators = (ring.from_dict(by_power.get(k, {})) for k in range(max(by_power) + 1))
    return Polynomial(Formula.quotient(numerator, formula.den, formula.atoms) for numerator in numerators)


def symbolic_denominator(scalars: Iterable[Scalar]) -> Scalar:
    """The least factor that clears all symbols from the scalars' denominators."""
    formulas = [scalar for scalar in scalars if isinstance(scalar, Formula) and scalar.symbols()]
    if not formulas:
        return ONE
    atoms, pairs = in_one_ring(formulas)
    common = over_one_denominator(pairs)[1]
    return Formula.quotient(common, common.context().constant(1), atoms)
