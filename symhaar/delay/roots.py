"""Singular values as roots of the determinant, each between two levels whose counts prove it to be there."""

import math
from bisect import insort
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from flint import arb

from ..arithmetic import Array, NeedsPrecision
from ..arithmetic.balls import current_bits, with_rising_precision, working_bits
from ..arithmetic.engines import require_certifiable
from ..progress import stage
from .determinant import Determinant
from .operator import HankelOperator

_GUARD_BITS, _WORD = 64, 64  # a part of a word costs as much as the whole
_DETERMINANT_BITS = 12
_GUESS_ERROR = 2.0**-48  # of the largest value
_WIDENING = 256
_SMOOTH = 2.0**-16
_CURVATURE = 1024  # what a secant's error may be, in squares of the bracket's relative width


class Level(NamedTuple):
    sigma: arb  # exact
    above: int  # how many singular values
    determinant: arb  # a midpoint, whose sign is proved


class Bracket(NamedTuple):
    low: Level
    high: Level

    @property
    def width(self) -> arb:
        """Relative."""
        return (self.high.sigma / self.low.sigma - 1).mid()

    @property
    def roots(self) -> int:
        return self.low.above - self.high.above

    @property
    def estimate(self) -> arb:
        """The secant's zero, if the roots in the bracket are one multiple root."""
        ratio = (abs(self.high.determinant / self.low.determinant).mid().log() / self.roots).mid().exp()
        return (self.low.sigma + (self.high.sigma - self.low.sigma) / (1 + ratio)).mid()


class Roots:
    """Finds brackets with a relative width of 2^-bits. Every level that is tried serves all later searches.

    A count costs several determinants. The determinant changes its sign at each root, so where the changes of sign
    between two counted levels are as many as the roots, they give the counts of all the levels in between.
    """

    def __init__(self, operator: HankelOperator, bits: int, guesses: Array) -> None:
        require_certifiable(
            operator.states,
            "Only double precision goes further, and only for Hankel singular values and reduction.",
            "The states times the segments of the delays, for the determinant,",
        )
        self.determinant, self.guesses = Determinant(operator), guesses
        self.tolerance, self.working_bits = arb(2) ** -bits, _WORD * math.ceil((bits + _GUARD_BITS) / _WORD)
        self._levels: list[Level] = []

    def enclosures(self, indices: Sequence[int]) -> list[arb]:
        with working_bits(self.working_bits):
            self._separate(indices)
        return list(map(self.enclosure, indices))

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
                reach = bracket.width * shrink
                if bracket.roots == 1 and shrink < _SMOOTH and reach > self.tolerance / 4:
                    # A level at the secant's zero makes the next secant better by the width of the bracket.
                    self._try(bracket.estimate)
                    bracket, reach, shrink = self._known(index), reach * bracket.width, shrink * shrink.sqrt()
                reach = max(reach.mid(), (self.tolerance / 4).mid())
                self._try_around(index, bracket.estimate, reach)
                bracket = self._known(index)
                shrink = (shrink * shrink if bracket.width < 3 * reach else shrink.sqrt()).mid()
            return bracket

    def _guess(self, index: int) -> tuple[arb, arb] | None:
        """With its relative reach."""
        noise = _GUESS_ERROR * self.guesses[0] if len(self.guesses) else 0.0
        if index < len(self.guesses) and math.inf > self.guesses[index] > 4 * noise:
            return arb(self.guesses[index]), max(arb(noise / self.guesses[index]), self.tolerance / 2.5)
        return None

    def _separate(self, indices: Sequence[int]) -> None:
        """Brackets for a run of simple roots by two counts, as far as their guesses hold."""
        sigmas: list[arb] = []
        for index in range(indices[0], indices[0] + len(indices)):
            if not (guess := self._guess(index)) or not self._is_apart(index):
                break
            sigmas += [self._odd(guess[0] * (1 + guess[1])), self._odd(guess[0] / (1 + guess[1]))]
        if len(sigmas) < 4:
            return
        stage("parting the values on the determinant")
        top, bottom = self._counted(sigmas[0]), self._counted(sigmas[-1])
        self._keep(top, bottom)
        if bottom.above - top.above != len(sigmas) // 2:
            return
        inner = [self._probed(sigma, False)[0] for sigma in sigmas[1:-1]]
        changes = [(a > 0) != (b > 0) for a, b in pairwise([top.determinant, *inner, bottom.determinant])]
        if sum(changes) == bottom.above - top.above:
            self._keep(*map(Level, sigmas[1:-1], (top.above + more for more in accumulate(changes)), inner))

    def _is_apart(self, index: int) -> bool:
        """From the next guess, by more than the reaches of both."""
        gap = self.guesses[index] - (self.guesses[index + 1] if index + 1 < len(self.guesses) else 0.0)
        return bool(gap > 4 * max(_GUESS_ERROR * self.guesses[0], float(self.tolerance) * self.guesses[index]))

    def _first_bracket(self, index: int) -> Bracket:
        low, high = self._sides(index)
        if low and high and low.above == high.above + 1 and Bracket(low, high).width < _SMOOTH:
            return Bracket(low, high)
        start = self._levels[0].sigma if self._levels else self.determinant.operator.size
        centre, reach = self._guess(index) or (start, arb(0.5))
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

    def _odd(self, near: arb) -> arb:
        """A rational model can have a value at a round number, where no precision would decide the count."""
        return (near * (1 + self.tolerance * arb.pi() / 1024)).mid()

    def _try(self, near: arb) -> None:
        sigma = self._odd(near)
        low = next((level for level in reversed(self._levels) if level.sigma <= sigma), None)
        high = next((level for level in self._levels if level.sigma > sigma), None)
        if not (low and high and low.above - high.above <= 1):
            return self._keep(self._counted(sigma))
        determinant = self._probed(sigma, False)[0]
        side = high if (determinant > 0) == (high.determinant > 0) else low
        self._keep(Level(sigma, side.above, determinant))

    def _keep(self, *levels: Level) -> None:
        for level in levels:
            insort(self._levels, level, key=lambda each: each.sigma)

    def _counted(self, sigma: arb) -> Level:
        determinant, count = self._probed(sigma, True)
        return Level(sigma, count, determinant)

    def _probed(self, sigma: arb, with_count: bool) -> tuple[arb, int]:
        def attempt() -> tuple[arb, int]:
            probe = self.determinant.at(sigma)
            if probe.determinant.rel_accuracy_bits() < _DETERMINANT_BITS:
                raise NeedsPrecision
            found = probe.determinant.mid(), probe.count if with_count else 0
            self.working_bits = current_bits()
            return found

        return with_rising_precision(attempt, self.working_bits, 1.5)
