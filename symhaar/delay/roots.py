"""Singular values as roots of the determinant, each between two levels whose counts prove it to be there."""

import math
from bisect import insort
from typing import NamedTuple

from flint import arb

from ..arithmetic import Array, NeedsPrecision
from ..arithmetic.balls import current_bits, with_rising_precision, working_bits
from ..arithmetic.engines import require_certifiable
from ..progress import stage
from .determinant import Determinant
from .operator import HankelOperator

_GUARD_BITS = 84
_DETERMINANT_BITS = 12
_GUESS_ERROR = 2.0**-50  # of the largest value
_WIDENING = 256
_CURVATURE = 1024  # what a secant's error may be, in squares of the bracket's relative width


class Level(NamedTuple):
    sigma: arb  # exact
    above: int  # how many singular values
    size: arb  # of the determinant


class Bracket(NamedTuple):
    low: Level
    high: Level

    @property
    def width(self) -> arb:
        """Relative."""
        return (self.high.sigma / self.low.sigma - 1).mid()

    @property
    def estimate(self) -> arb:
        """The secant's zero, if the roots in the bracket are one multiple root."""
        ratio = ((self.high.size / self.low.size).mid().log() / (self.low.above - self.high.above)).mid().exp()
        return (self.low.sigma + (self.high.sigma - self.low.sigma) / (1 + ratio)).mid()


class Roots:
    """Finds brackets with a relative width of 2^-bits. Every level that is tried serves all later searches."""

    def __init__(self, operator: HankelOperator, bits: int, guesses: Array) -> None:
        require_certifiable(
            operator.states,
            "Only double precision goes further, and only for Hankel singular values and reduction.",
            "The states times the segments of the delays, for the determinant,",
        )
        self.determinant, self.guesses = Determinant(operator), guesses
        self.tolerance, self.working_bits = arb(2) ** -bits, bits + _GUARD_BITS
        self._levels: list[Level] = []

    def enclosure(self, index: int) -> arb:
        """A ball around the value with this index, counted from 0."""
        bracket = self.bracket(index)
        with working_bits(self.working_bits):
            centre = bracket.estimate
            return centre + arb(0, max((bracket.high.sigma - centre).upper(), (centre - bracket.low.sigma).upper()))

    def bracket(self, index: int) -> Bracket:
        stage(f"confirming value {index + 1} on the determinant")
        with working_bits(self.working_bits):
            bracket = self._first_bracket(index)
            # Abbott's quadratic refinement: bolder after each hit, and down to bisection after misses.
            shrink = min(bracket.width * _CURVATURE, arb(0.25))
            while bracket.width > self.tolerance:
                if shrink > 0.125:
                    self._try((bracket.low.sigma * bracket.high.sigma).sqrt())
                    bracket, shrink = self._known(index), arb(0.0625)
                    continue
                reach = max(bracket.width * shrink, self.tolerance / 4).mid()
                self._try_around(index, bracket.estimate, reach)
                bracket = self._known(index)
                shrink = (shrink * shrink if bracket.width < 3 * reach else shrink.sqrt()).mid()
            return bracket

    def _first_bracket(self, index: int) -> Bracket:
        noise = _GUESS_ERROR * self.guesses[0] if len(self.guesses) else 0.0
        if index < len(self.guesses) and math.inf > self.guesses[index] > 4 * noise:
            centre, reach = arb(self.guesses[index]), max(arb(noise / self.guesses[index]), self.tolerance / 2.5)
        else:
            centre, reach = (self._levels[0].sigma if self._levels else self.determinant.operator.size), arb(0.5)
        while True:
            self._try_around(index, centre, reach)
            low, high = self._sides(index)
            if low and high:
                return Bracket(low, high)
            reach = reach * _WIDENING if reach < 1 / _WIDENING else (reach + 2) * (reach + 1)

    def _try_around(self, index: int, centre: arb, reach: arb) -> None:
        for sigma in (centre / (1 + reach), centre * (1 + reach)):
            low, high = self._sides(index)
            if (not low or low.sigma < sigma) and (not high or sigma < high.sigma):
                self._try(sigma)

    def _sides(self, index: int) -> tuple[Level | None, Level | None]:
        low = next((level for level in reversed(self._levels) if level.above > index), None)
        return low, next((level for level in self._levels if level.above <= index), None)

    def _known(self, index: int) -> Bracket:
        low, high = self._sides(index)
        assert low and high
        return Bracket(low, high)

    def _try(self, near: arb) -> None:
        # A rational model can have a value at a round number, where no precision would decide the count.
        sigma = (near * (1 + self.tolerance * arb.pi() / 1024)).mid()

        def attempt() -> Level:
            probe = self.determinant.at(sigma)
            if probe.determinant.rel_accuracy_bits() < _DETERMINANT_BITS:
                raise NeedsPrecision
            level = Level(sigma, probe.count, abs(probe.determinant).mid())
            self.working_bits = current_bits()
            return level

        insort(self._levels, with_rising_precision(attempt, self.working_bits, 1.5), key=lambda level: level.sigma)
