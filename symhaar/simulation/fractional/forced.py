"""The response of a fractional model to any signal, which drives each of its modes."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from flint import arb

from ...arithmetic import EPSILON, ONE, ZERO, Array, Scalar
from ...arithmetic.balls import from_mpf
from ...arithmetic.calculus import DOUBLE_DEGREE, DOUBLE_DIGITS, Kernel
from ...arithmetic.calculus.quadrature import Fit
from ...arithmetic.digits import largest_size
from ...arithmetic.scalars import floor_of, is_zero, to_ball
from ...signals import Signal
from ...systems.fractional.ratio import PowerRatio
from ...threads import lazy
from .free import acting, octave
from .modes import lifetime, modes_of, sum_at
from .runs import Effort

_MOST_ENTRIES = 2**22  # of the modes' states, at one time
_HALVINGS = 60  # that a corner within a cell may need


class _Decays(Kernel):
    """What a signal on an interval leaves in each mode at the end."""

    def __init__(self, rates: Array, effort: Effort) -> None:
        digits = effort.bits * 3 // 10
        degree, digits = (digits // 2 + 8, digits) if effort.working.bits else (DOUBLE_DEGREE + 4, DOUBLE_DIGITS + 1)
        self.rates, self.bits, self.fit = rates, effort.bits, Fit(effort.working, degree - effort.is_check, digits)
        self._known: dict[Scalar, Array] = {}

    def decay(self, width: Scalar) -> Array:
        return np.asarray(np.exp(self.rates * self.fit.arithmetic.number(width)))

    def joined(self, early: Array, early_width: Scalar, late: Array, late_width: Scalar) -> Array:
        return np.asarray(early * self.decay(late_width)[:, None] + late)

    def of_series(self, width: Scalar) -> Array:
        """Scaled spherical Bessel functions, whose recurrence is stable upwards for large arguments only."""
        if width not in self._known:
            length, terms = self.fit.arithmetic.number(width), self.fit.degree + 1
            z = self.rates * (-length / 2)
            is_large, is_small = np.asarray(abs(z) > 2 * terms, bool), np.asarray(abs(z) < 1, bool)
            columns = np.empty((terms, len(z)), z.dtype)
            columns[:, is_large] = _upwards(z[is_large], terms)
            for own, count in ((is_small, terms + self.bits // 8), (~is_small & ~is_large, 2 * terms + self.bits // 2)):
                columns[:, own] = _downwards(z[own], count)[:terms]
            self._known = dict(islice(self._known.items(), 4 * _HALVINGS)) | {width: columns.T * length}
        return self._known[width]


def _upwards(z: Array, terms: int) -> Array:
    decay = np.exp(-2 * z)
    rows = [(1 - decay) / (2 * z)]
    rows.append((1 + decay) / (2 * z) - rows[0] / z)
    inverse = 1 / z
    for k in range(1, terms - 1):
        rows.append(rows[k - 1] - rows[k] * inverse * (2 * k + 1))
    return np.array(rows)


def _downwards(z: Array, terms: int) -> Array:
    """Miller's method, from so many terms. With the weights 2k + 1 they sum to 1."""
    rows, square = [z * 0 + 1] * 2, z * z
    for k in range(terms, 0, -1):  # each over its leading term, so that nothing overflows
        rows.append(rows[-1] + rows[-2] * square / ((2 * k + 1) * (2 * k + 3)))
    odd = np.arange(1, 2 * terms + 2, 2).astype(z.dtype)[:, None]
    values = np.array(rows[:0:-1]) * np.cumprod(np.vstack([z * 0 + 1, z / odd[1:]]), axis=0)
    return np.asarray(values / (values * odd).sum(axis=0))


class Channel:
    """One input's part in one output, on equal cells. No time asked for is nearer after a jump than 2^`nearest`."""

    def __init__(self, ratio: PowerRatio, signal: Signal, cells: int, nearest: int, effort: Effort) -> None:
        is_varied = effort.is_check and not effort.working.bits
        self.signal, self.cells, self.effort = signal.varied(1) if is_varied else signal, cells, effort
        self.direct, rest = ratio.split_at_infinity()
        self.longest = to_ball(signal.t_end)
        fastest = (arb(2) ** -nearest * lifetime(effort.bits)).max(self._fast_enough(rest)).mid()
        self.modes = modes_of(
            rest, self.longest, fastest * (1 + 7 * effort.is_check), effort.bits, effort.is_check, True
        )
        self._share = max(1, _MOST_ENTRIES // (cells + _HALVINGS * sum(1 for _ in signal.corners()) // signal.parts))

    def _fast_enough(self, ratio: PowerRatio) -> arb:
        """Modes above this rate follow the input as a gain would."""
        if not ratio.num:
            return arb(0)
        num, den, ln2 = ratio.num.enclosed(), ratio.den.enclosed(), np.log(2)
        slowest = -octave(self.longest) * ln2
        rates = slowest + np.log(self.cells) + ln2 * np.arange(self.effort.bits + 1)
        shares = [num.level(x) - den.level(x) - num.level(slowest) + den.level(slowest) - x + rates[0] for x in rates]
        missed = [x for x, share in zip(rates, shares, strict=True) if share > -self.effort.bits * ln2]
        return arb(max(missed, default=rates[0])).exp()

    def _driven(self) -> Iterator[tuple[_Decays, Array, Array]]:
        """Some modes at a time: their kernel, their weights, and their states at the ends of the cells."""
        width = self.signal.t_end / self.cells
        for first in range(0, len(self.modes), self._share):
            rates, weights = map(self.effort.complexes, zip(*self.modes[first : first + self._share], strict=True))
            kernel, shift = _Decays(rates, self.effort), 1
            states = self.signal.over_cells(kernel, self.cells)
            while shift < self.cells:  # a running sum in log(cells) passes, of the modes that remember so long
                decay = kernel.decay(width * shift)
                alive = np.asarray(abs(decay) > self.effort.working.number(ONE / 2 ** (self.effort.bits + 20)), bool)
                states[alive, shift:] += states[alive, :-shift] * decay[alive, None]
                shift *= 2
            yield kernel, weights[None, :], np.hstack([states[:, :1] * 0, states])

    @lazy
    def _kept(self) -> list[tuple[_Decays, Array, Array]]:
        return list(self._driven()) if len(self.modes) <= 4 * self._share else []

    @lazy
    def inputs(self) -> Array:
        return self.signal.on_grid(self.effort.working, self.cells)

    def on_grid(self) -> Array:
        working = self.effort.working
        parts = (working.matmul(weights, states)[0] for _, weights, states in self._kept or self._driven())
        return self.effort.reals(sum(parts, self.inputs * working.number(self.direct)))

    def at(self, fraction: Scalar) -> Array:
        working, cell = self.effort.working, floor_of(fraction * self.cells)
        start, total = ONE * cell / self.cells, working.zeros(1)
        for kernel, weights, states in self._kept or self._driven():
            state = states[:, cell : cell + 1]
            if not is_zero(rest := (fraction - start) * self.signal.t_end):
                state = kernel.joined(state, ZERO, self.signal.over(kernel, start, fraction), rest)
            total = total + working.matmul(weights, state)[0]
        return self.effort.reals(total + self.signal.at(working, fraction) * working.number(self.direct))

    def timing(self, gap: Scalar) -> arb:
        """What the rounding of a measured jump's place does, that long after it. The impulse response may be huge."""
        if self.signal.has_digits:
            return arb(0)
        slack = self.longest / self.cells * EPSILON
        time = to_ball(gap * self.signal.t_end).max(slack)
        kernel = abs(sum_at(self.modes, time))
        return 2 * kernel * slack * from_mpf(largest_size(self.inputs))

    @lazy
    def noise(self) -> arb:
        gains = (
            abs(weight) * span * (rate.real * self.longest).max(0).exp() * (16 + abs(rate) * span)
            for rate, weight in self.modes
            for span in [acting(rate, self.longest)]
        )
        level = from_mpf(largest_size(self.inputs)) * self.effort.rounding
        level += 0 if self.effort.working.bits else self.signal.rounding(self.cells) / 16
        return level * sum(gains, 32 * abs(to_ball(self.direct)))
