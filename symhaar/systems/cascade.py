"""A transfer function as a chain of sections of order one and two, in which rounding moves each pole very little."""

from dataclasses import dataclass, field
from functools import reduce
from operator import mul
from typing import NamedTuple

import numpy as np

from ..arithmetic import EXACT, ONE, UNIT, ZERO, Digits, Polynomial, Scalar
from ..arithmetic.balls import midpoint
from .cores import Matrices, Ratio
from .cores.spectrum import root_balls

_ROOT_DIGITS = 30


class _Root(NamedTuple):
    """A real root, or a pair of complex ones."""

    real: Scalar
    imag: Scalar

    @property
    def factor(self) -> Polynomial:
        return Polynomial([self.real**2 + self.imag**2, -2 * self.real, 1] if self.imag else [-self.real, 1])

    def distance(self, other: "_Root") -> Scalar:
        return abs(self.real - other.real) + abs(self.imag - other.imag)


@dataclass
class _Section:
    poles: list[_Root]
    num: Polynomial = field(default=UNIT)

    @property
    def den(self) -> Polynomial:
        return reduce(mul, (pole.factor for pole in self.poles))

    @property
    def room(self) -> int:
        return self.den.degree - self.num.degree

    @property
    def scale(self) -> Scalar:
        """A factor that brings the gain near to 1."""
        return (self.poles[0].distance(_Root(ZERO, ZERO)) or ONE) ** self.room

    def matrices(self) -> Matrices:
        direct, rest = divmod(self.num.scaled(self.scale), self.den)
        first, last = self.poles[0], self.poles[-1]
        if self.den.degree == 1:
            A, B, C = [[first.real]], [[ONE]], [[rest[0]]]
        else:
            link = first.imag or abs(first.real) or ONE
            A, B = [[first.real, link], [-first.imag, last.real]], [[ZERO], [ONE]]
            C = [[(rest[0] + rest[1] * first.real) / link, rest[1]]]
        return Matrices(*(np.array(matrix, dtype=object) for matrix in (A, B, C, [[direct[0]]])))


def cascade(ratio: Ratio) -> Matrices:
    """For a proper ratio. A is block upper triangular, so an eigenvalue routine reads the poles off its diagonal."""
    sections = _sections(_roots(ratio.den), _roots(ratio.num))
    gain = ratio.num.leading / ratio.den.leading / reduce(mul, (section.scale for section in sections), ONE)
    n = start = ratio.den.degree
    A, B, C, D = EXACT.zeros(n, n), EXACT.zeros(n, 1), EXACT.zeros(1, n), EXACT.eye(1)
    for a, b, c, d, _ in map(_Section.matrices, sections):  # each is fed by the output so far
        own = slice(start - len(a), start)
        A[own], B[own], C, D = b * C, b * D, d * C, d * D
        A[own, own], C[:, own], start = a, c, own.start
    return Matrices(A, B, C * gain, D * gain)


def _roots(polynomial: Polynomial) -> list[_Root]:
    """The pairs come first."""
    balls = root_balls(polynomial or UNIT, Digits(_ROOT_DIGITS))
    roots = (_Root(midpoint(ball.real), midpoint(ball.imag)) for ball in balls)
    return sorted((root for root in roots if root.imag >= 0), key=lambda root: not root.imag)


def _sections(poles: list[_Root], zeros: list[_Root]) -> list[_Section]:
    """Each zero goes to the nearest pole that has room for it, which keeps every section's gain even."""
    sections = [_Section([pole]) for pole in poles]
    for zero in zeros:
        free = sorted((each for each in sections if each.room), key=lambda each: each.poles[0].distance(zero))
        chosen = next((each for each in free if each.room >= zero.factor.degree), free[0])
        if chosen.room < zero.factor.degree:
            chosen.poles += free[1].poles
            sections = [each for each in sections if each is not free[1]]
        chosen.num *= zero.factor
    return sections
