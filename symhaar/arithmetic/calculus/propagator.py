"""What one interval does to the state, for an input that is a Legendre series on it.

On a cell so narrow that hA is small, the Stein equation of the Legendre basis is solved by iteration: the end state
for the input Phi_k is h times the sum of (hA)^j b (P^j)_{k,0}. Two equal cells then make one of twice the width, and so
on. The cells thus grow as narrow as the fastest pole needs, at a cost that is only logarithmic in the stiffness.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb

from ..balls import current_bits
from ..base import Array
from ..double import DOUBLE
from ..exact import EXACT
from ..matrix import ExactMatrix
from ..scalars import ONE, ZERO, Scalar
from . import polynomials
from .quadrature import Fit, Kernel

_DOUBLE_BITS = 64
_CACHED_ENTRIES = 2**24


class Propagator:
    def __init__(self, fit: Fit, A: Array, B: Array) -> None:
        self.fit, self.arithmetic, self.A, self.B = fit, fit.arithmetic, A, B
        self._steps: dict[Any, tuple[Array, Array]] = {}
        bits = _DOUBLE_BITS if self.arithmetic is DOUBLE else current_bits()
        self._smallness = 1 if self.arithmetic is DOUBLE else math.isqrt(bits) // 2  # |hA| < 2^-this
        self._terms = next(j for j in range(1, bits) if j * self._smallness + math.lgamma(j + 1) / math.log(2) > bits)
        self._norm = abs(A).sum(axis=1).max(initial=0) if self.arithmetic is DOUBLE else sum(abs(A).flat, arb(0))
        tables = _double_tables if self.arithmetic is DOUBLE else _tables
        self._weights, *self._halves = map(self.arithmetic.array, tables(fit.degree, self._terms))

    def step(self, width: Scalar) -> tuple[Array, Array]:
        """e^(Ah) - I, kept apart from the identity, and the end states as [state, input, k]."""
        key = EXACT.export_number(width)
        if key not in self._steps:
            if len(self._steps) * (self.A.size + 1000) > _CACHED_ENTRIES:
                self._steps.clear()
            self._steps[key] = self._doubled(width)
        return self._steps[key]

    def _doubled(self, width: Scalar) -> tuple[Array, Array]:
        arithmetic, (n, m), terms = self.arithmetic, self.B.shape, self.fit.degree + 1
        doublings = max(0, _binary_exponent(self._norm * arithmetic.number(width)) + self._smallness)
        growth, moments = self._narrow(arithmetic.number(width / 2**doublings))
        for _ in range(doublings):
            early, late = (arithmetic.matmul(moments, half) for half in self._halves)
            moments = early + late + arithmetic.matmul(growth, early.reshape(n, m * terms)).reshape(n * m, terms)
            growth = 2 * growth + arithmetic.matmul(growth, growth)
        return growth, moments.reshape(n, m, terms)

    def _narrow(self, h: Any) -> tuple[Array, Array]:
        arithmetic, hA = self.arithmetic, self.A * h
        multiply = arithmetic.multiplier(hA) if len(hA) else lambda columns: columns
        growth, powers = arithmetic.zeros(*hA.shape), [self.B * h]
        for j in range(self._terms, 0, -1):
            growth = (hA + multiply(growth)) / j
        while len(powers) < self._terms:
            powers.append(multiply(powers[-1]))
        moments = arithmetic.matmul(np.array(powers).reshape(self._terms, self.B.size).T, self._weights)
        if arithmetic is not DOUBLE:  # the balls must hold the terms that were left out
            rest = arb(0, 2) * (self._norm * h) ** self._terms / arb.fac_ui(self._terms)
            growth, moments = growth + rest, moments + rest * sum(abs(powers[0]).flat, arb(0))
        return growth, moments

    def kernel(self, which: int) -> Kernel:
        return _OfInput(self, which)


class _OfInput(Kernel):
    def __init__(self, propagator: Propagator, which: int) -> None:
        self.propagator, self.which, self.fit = propagator, which, propagator.fit

    def of_series(self, width: Scalar) -> Array:
        return self.propagator.step(width)[1][:, self.which]

    def joined(self, early: Array, early_width: Scalar, late: Array, late_width: Scalar) -> Array:
        return early + self.fit.arithmetic.matmul(self.propagator.step(late_width)[0], early) + late


def _tables(degree: int, terms: int) -> list[Any]:
    """The weights of the powers of hA, and the restrictions to the two halves."""
    weights = np.array([[_integrated(j, k) for k in range(degree + 1)] for j in range(terms)])
    return [weights, *(half.T for half in polynomials.halves(degree))]


@lru_cache(maxsize=4)
def _double_tables(degree: int, terms: int) -> list[Any]:
    return [ExactMatrix(DOUBLE.array(table)) for table in _tables(degree, terms)]


def _integrated(j: int, k: int) -> Scalar:
    """(P^j)_{k,0}: the integral of Phi_k, taken j + 1 times, at the cell's end."""
    return ONE * (-1) ** k * math.perm(j, k) / math.factorial(j + k + 1) if k <= j else ZERO


def _binary_exponent(size: Any) -> int:
    """An e with size <= 2^e."""
    if not isinstance(size, arb):
        return math.frexp(size)[1] if size else -(2**20)
    mantissa, exponent = size.abs_upper().man_exp()
    return int(exponent) + int(mantissa).bit_length() if mantissa else -(2**20)
