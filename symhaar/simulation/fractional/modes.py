"""A fractional ratio as a sum of first-order modes, to any accuracy over a range of times.

Bromwich's line is bent into a hyperbola round the cut, and the trapezoidal rule turns its integral into a sum. That
rule converges geometrically once the poles near the hyperbola, and right of it, are taken out as modes of their own.
Weideman and Trefethen, "Parabolic and hyperbolic contours for computing the Bromwich integral", analyse it.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from flint import acb, arb

from ... import limits
from ...arithmetic import NeedsPrecision
from ...arithmetic.balls import current_bits, with_rising_precision
from ...arithmetic.formulas.powers import PowerSum
from ...arithmetic.formulas.sheet import sheet_roots
from ...systems.fractional.ratio import PowerRatio

# The hyperbola leans from the vertical by _LEAN. The integrand is analytic within _WIDTH either side of that.
_LEAN, _WIDTH, _CLEARED = 0.76, 0.72, 1.53
_PACE = 256  # an input may change so many times as fast as the hyperbola's own rate
_RING = 8  # times smaller than the rate on which a repeated pole acts


class Mode(NamedTuple):
    """The real part of weight exp(rate t)."""

    rate: acb
    weight: acb


def sum_at(modes: list[Mode], time: arb) -> arb:
    return sum(((weight * (rate * time).exp()).real for rate, weight in modes), arb(0))


class _Pole(NamedTuple):
    place: acb
    terms: list[acb]  # of 1/(s - place), 1/(s - place)^2, ...

    def lean(self, scale: arb) -> arb:
        """Of the hyperbola that passes through it."""
        return -(self.place.mid() / scale - 1).asin().real.mid()

    def part(self, s: acb) -> acb:
        """With that of its mirror image."""
        own = sum((c / (s - self.place) ** k for k, c in enumerate(self.terms, 1)), acb(0))
        if self.place.imag.is_zero():
            return own
        return own + sum(c.conjugate() / (s - self.place.conjugate()) ** k for k, c in enumerate(self.terms, 1))

    def modes(self, longest: arb, bits: int) -> Iterator[Mode]:
        """A ring of simple poles stands for a repeated one."""
        pairs = 1 if self.place.imag.is_zero() else 2
        if len(self.terms) == 1:
            yield Mode(self.place, pairs * self.terms[0])
            return
        radius, size = (1 / longest).max(-self.place.real).mid() / _RING, bits // 3 + 2 * len(self.terms)
        for k in range(size):
            offset = (acb(2 * k + 1) / size).exp_pi_i() * radius
            yield Mode(self.place + offset, sum(c / offset**j for j, c in enumerate(self.terms)) * pairs / size)


def _taylor(own: PowerSum, point: acb, terms: int) -> list[acb]:
    series = [acb(0)] * terms
    for power, coefficient in own.enclosed().terms:
        term = (point.log() * power).exp() * coefficient
        for k in range(terms):
            series[k], term = series[k] + term, term * (power - k) / (point * (k + 1))
    return series


@lru_cache(maxsize=32)
def _poles(ratio: PowerRatio, bits: int) -> list[_Pole]:
    """Of the upper half-plane, off the cut. Those that `bits`, the working precision, cannot part are one."""
    groups: list[list[acb]] = []
    for root in sheet_roots(ratio.den):
        if root.imag > 0 or (root.imag.is_zero() and root.real > 0):
            if group := next((each for each in groups if each[0].overlaps(root)), None):
                group.append(root)
            else:
                groups.append([root])
    poles = []
    for place, *others in groups:
        times, series = len(others) + 1, list[acb]()
        below = _taylor(ratio.den, place, 2 * times)[times:]
        for k, term in enumerate(_taylor(ratio.num, place, times)):
            series.append((term - sum(below[k - j] * series[j] for j in range(k))) / below[0])
        poles.append(_Pole(place, series[::-1]))
    return poles


def lifetime(bits: int) -> float:
    """In time constants, after which a mode no longer counts."""
    return bits * math.log(2) + 8


def modes_of(ratio: PowerRatio, longest: arb, fastest: arb, bits: int, is_check: bool, is_whole: bool) -> list[Mode]:
    """Its impulse response up to the time `longest`, but for what decays at a rate above `fastest`.

    With `is_whole`, one last mode has the gain of all that is left out, as a response to an input needs. A check has
    other nodes, so that its distance from the first sum shows the error of both.
    """
    order = float(max(ratio.rolloff, ratio.integrations, 1))
    extent = (2 + 1.5 * order) * (1.13 if is_check else 1)
    step = 2 * math.pi * _WIDTH / (bits * math.log(2) + extent + 3 * order) * (1.04 if is_check else 1)

    def attempt() -> list[Mode]:
        scale, value_at = (extent / longest).mid(), ratio.enclosed()
        near = [pole for pole in _poles(ratio, current_bits()) if pole.lean(scale) < _CLEARED]
        end = fastest
        if is_whole:  # without the poles the rest falls only as 1/s, and the last mode must stand for a small part
            residues = sum((abs(pole.terms[0]) for pole in near if pole.place.real > -fastest), arb(0))
            size = arb(ratio.num.enclosed().level(x := float(scale.log())) - ratio.den.enclosed().level(x)).exp()
            end = fastest.max((residues.upper() * _PACE * scale / size * arb(2) ** bits).sqrt()).mid()
        near = [pole for pole in near if not pole.place.real < -20 * end]
        modes = [mode for pole in near for mode in pole.modes(longest, bits)]
        for k in count():
            sine, cosine = acb(-_LEAN, arb(step) * (2 * k + 1) / 2).sin_cos()
            if -(node := scale * (1 + sine)).real > end:
                break
            limits.require_so_far(
                k, limits.FRACTIONAL_MODES, "The terms of a fractional response", "Ask for fewer digits."
            )
            whole = value_at(node.log())
            if not (rest := whole - sum(pole.part(node) for pole in near)).rad() < abs(whole) * arb(2) ** -(bits + 16):
                raise NeedsPrecision
            modes.append(Mode(node, rest * cosine * scale * step / arb.pi()))
        if is_whole:
            point = acb(2 * sum((pole.place.real.max(0) for pole in near), scale).mid())
            point = point if all(abs(point - rate) > scale / 4 for rate, _ in modes) else point + scale
            missing = (value_at(point.log()) - sum(weight / (point - rate) for rate, weight in modes)).real
            modes.append(Mode(acb(-2 * end), missing * (point + 2 * end)))
        return [Mode(rate.mid(), weight.mid()) for rate, weight in modes]

    return with_rising_precision(attempt, 64 * (bits // 32 + 2)) if ratio.num else []
