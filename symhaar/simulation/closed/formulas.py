"""Partial fractions as real functions of time, and the conditions on the parameters under which those hold."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import factorial
from typing import Any

import numpy as np
import sympy
from flint import arb

from ...arithmetic import ONE, Digits, Polynomial, Scalar, T
from ...arithmetic.balls import to_mpf
from ...arithmetic.formulas.inequalities import nonzero_factors, positive_together, square_and_rest
from ...arithmetic.formulas.residues import Part, laurent_polynomials, pair_coefficients
from ...arithmetic.formulas.roots import digits_that_part
from ...arithmetic.scalars import exact, is_zero, sign, symbols_in, to_sympy
from .terms import Onset

_LONGEST_DISCRIMINANT = 8  # the degree up to which it is worked out


class Writer:
    """`divisors` collects what must not be zero."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.divisors: dict[Any, None] = {}
        self.root = sympy.Symbol(next(name for name in ("r" + "_" * k for k in range(99)) if name not in set(taken)))

    def signal(self, onsets: list[Onset]) -> Any:
        return sympy.Add(*(delayed(self._onset(onset, T - onset.time), onset.time) for onset in onsets))

    def note(self, scalars: Iterable[Scalar]) -> None:
        reciprocals = (1 / each for each in scalars if symbols_in([each]) and not is_zero(each))
        self.divisors |= dict.fromkeys(nonzero_factors(reciprocals))

    def _onset(self, onset: Onset, t: Any) -> Any:
        by_factor: dict[Polynomial, list[tuple[Any, Part]]] = defaultdict(list)
        for weight, part in onset.parts:
            by_factor[part.factor].append((weight, part))
            self.note([*part.numerator.coefficients, *part.factor.coefficients, exact(weight)])
        writers = {1: _of_real_root, 2: self._of_quadratic}
        pieces = [writers.get(factor.degree, self._over_roots)(factor, parts, t) for factor, parts in by_factor.items()]
        by_cases = [piece for piece in pieces if piece.is_Piecewise]
        if len(by_cases) != 1:
            return sympy.Add(*pieces)
        rest = sympy.Add(*(piece for piece in pieces if not piece.is_Piecewise))
        return sympy.Piecewise(*((rest + value, case) for value, case in by_cases[0].args))

    def _of_quadratic(self, factor: Polynomial, parts: list[tuple[Any, Part]], t: Any) -> Any:
        """With the roots centre +- j w, where w^2 = outside^2 inside. The sign of w does not matter."""
        centre = -factor[1] / 2
        outside, inside = square_and_rest(factor[0] - centre**2)
        pairs = [(weight, k, *pair) for weight, part in parts for k, pair in enumerate(pair_coefficients(part))]
        self.note(c * inside ** (2 * len(pairs)) for _, _, a, b in pairs for c in (a, b * outside) if symbols_in([c]))
        decay = sympy.exp(to_sympy(centre) * t)

        def waves(side: int, even: Any, odd: Any) -> Any:
            root = sympy.sqrt(to_sympy(side * inside))
            angle = to_sympy(outside) * root * t
            first = _powers_of(t, ((weight, k, 2 * a) for weight, k, a, _ in pairs))
            second = _powers_of(t, ((weight / root, k, -2 * b * outside * inside) for weight, k, _, b in pairs))
            return sympy.Add(*(c * decay * f(angle) for cs, f in ((first, even), (second, odd)) for c in cs))

        if not symbols_in([inside]) and sign(inside) == -1:
            gap = outside * exact(sympy.sqrt(to_sympy(-inside)))
            return sympy.Add(
                *(
                    c * sympy.exp(to_sympy(centre + side * gap) * t)
                    for side in (1, -1)
                    for c in _powers_of(t, ((weight, k, a + side * gap * b) for weight, k, a, b in pairs))
                )
            )
        ringing, creeping = waves(1, sympy.cos, sympy.sin), waves(-1, sympy.cosh, sympy.sinh)
        cases = [
            (value, to_sympy(side * inside) > 0)
            for side, value in ((1, ringing), (-1, creeping))
            if positive_together([side * inside]) is not None
        ]
        if set(nonzero_factors([inside])) - self.divisors.keys():
            double = Polynomial([-centre, ONE])
            critical = [(weight, Part(part.numerator, double, 2 * part.power)) for weight, part in parts]
            cases.append((_of_real_root(double, critical, t), sympy.true))
        return sympy.Piecewise(*cases[:-1], (cases[-1][0], True))

    def _over_roots(self, factor: Polynomial, parts: list[tuple[Any, Part]], t: Any) -> Any:
        r = self.root
        if symbols_in(factor.coefficients) and factor.degree <= _LONGEST_DISCRIMINANT:
            self.divisors |= dict.fromkeys(nonzero_factors([factor.discriminant()]))
        elif symbols_in(factor.coefficients):
            self.divisors[sympy.Function("discriminant")(factor.to_sympy())] = None
        slope, terms = factor.derivative().to_sympy(r), []
        for weight, part in parts:
            for k, numerator in enumerate(laurent_polynomials(part)[::-1]):
                terms.append(weight * numerator.to_sympy(r) / slope ** (2 * part.power - 1 - k) * t**k / factorial(k))
        # SymPy's own constructor would factor the polynomial again, and look for divisors of its coefficients.
        polynomial = sympy.PurePoly(factor.descending(), r)
        return sympy.RootSum._new(polynomial, sympy.Lambda(r, sympy.Add(*terms) * sympy.exp(r * t)), False)


def delayed(value: Any, time: Any) -> Any:
    return value if time == 0 else value * sympy.Heaviside(T - time, 1)


def _powers_of(t: Any, terms: Iterable[tuple[Any, int, Scalar]]) -> Iterator[Any]:
    """From weights, powers k and coefficients of t^k / k!."""
    sums: dict[int, Any] = defaultdict(int)
    for weight, k, coefficient in terms:
        sums[k] += weight * to_sympy(coefficient / factorial(k))
    return (total * t**k for k, total in sums.items())


def _of_real_root(factor: Polynomial, parts: list[tuple[Any, Part]], t: Any) -> Any:
    shifted = [(weight, part.power, part.numerator.of(Polynomial([-factor[0], ONE]))) for weight, part in parts]
    terms = ((weight, k, series[power - 1 - k]) for weight, power, series in shifted for k in range(power))
    return sympy.Add(*(each * sympy.exp(to_sympy(-factor[0]) * t) for each in _powers_of(t, terms)))


def in_decimals(onset: Onset, digits: int) -> Any:
    digits += digits_that_part(part.factor for _, part in onset.parts)
    # SymPy would turn exp(2.0 (t - 50)) into a product of a tiny float and a huge function.
    arithmetic, t = Digits(digits), T if onset.time == 0 else sympy.UnevaluatedExpr(T - onset.time)
    rows = arithmetic.compute(lambda: [np.array([root, *row], dtype=object) for root, row in onset.modes()])
    terms = []
    for root, *row in rows:
        rate, frequency = (decimal(each, digits) for each in (root.real, root.imag))
        for k, c in enumerate(row):
            waves = (decimal(c.real, digits), sympy.cos), (-decimal(c.imag, digits), sympy.sin)
            terms += [size * t**k * sympy.exp(rate * t) * wave(frequency * t) for size, wave in waves]
    return delayed(sympy.Add(*terms), onset.time)


def decimal(ball: arb, digits: int) -> Any:
    return sympy.S.Zero if ball.is_zero() else sympy.Float(to_mpf(ball, 4 * digits + 32), digits)
