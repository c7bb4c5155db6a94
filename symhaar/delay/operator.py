"""What the Hankel operator is made of: a realization, in coordinates in which it is well conditioned."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import arb

from ..arithmetic import DOUBLE, ONE, ZERO, Arithmetic, Array, Digits, NeedsPrecision, Polynomial, Scalar, map_entries
from ..arithmetic.balls import current_bits, midpoint, with_rising_precision, working_bits
from ..arithmetic.digits import largest_radius
from ..arithmetic.floating import midpoints
from ..arithmetic.linalg import exponential, length, norm_bound, pivoted_cholesky
from ..arithmetic.scalars import exact
from ..equations import gramians_by_adjugate
from ..systems import StateCore, Tap
from ..threads import lazy
from .segments import Segments, segments_of

BALLS = Digits(1)  # at whatever working precision is set
_NORMAL_BITS = 64
_RUNG, _SLACK = 8, 16
_OVERSHOOT, _LEAST_STEP = 2.0**-10, 2.0**-8


class Realization(NamedTuple):
    """x' = A x + the sum of B[j] u(t - delay j), y = C x."""

    A: Array
    B: Array  # by delay, state and input
    C: Array


class Enclosed(NamedTuple):
    """A realization in balls, with what the determinant needs of it."""

    system: Realization
    impulse_states: list[Array]  # at each end of a segment
    P: Array  # the Gramian of the last of those
    Q: Array


class Frame(NamedTuple):
    change: Array  # of the states; exact
    bits: int  # that the change needs
    size_of_B: arb


class HankelOperator:
    """From the input before t = 0 to the output after it.

    `core` is stable, has one input for each tap, and is minimal unless `floats` is given in its place.
    """

    density = 1.0  # for the choice of an engine

    def __init__(
        self, core: StateCore, taps: Sequence[Tap], inputs: int, floats: Sequence[Array] | None = None
    ) -> None:
        self.core, self.taps, self.inputs, self._floats = core, taps, inputs, floats
        self.delays = list(dict.fromkeys(tap.delay for tap in taps))
        self._enclosed: dict[tuple[int, float], Enclosed] = {}
        self._frames: dict[float, Frame] = {}

    @lazy
    def segments(self) -> Segments:
        return segments_of(list(map(exact, self.delays)))

    @property
    def states(self) -> int:
        """The states at all ends of segments: half the order of the determinant."""
        return len(self.segments.points) * self.core.order

    def by_delay(self, arithmetic: Arithmetic, B: Array) -> Array:
        spread = arithmetic.zeros(len(self.delays), len(B), self.inputs)
        for column, tap in zip(B.T, self.taps, strict=True):
            spread[self.delays.index(tap.delay), :, tap.input] = column
        return spread

    @lazy
    def floats(self) -> Realization:
        """Its observability Gramian is I, up to rounding."""
        if self._floats is not None:
            A, B, C = self._floats
            return Realization(A, self.by_delay(DOUBLE, B), C)
        frame = self._frame(0)
        with working_bits(frame.bits):
            balls = self._in_coordinates(frame.change)
            return Realization(*DOUBLE.compute(lambda: [map_entries(float, array, float) for array in balls]))

    @property
    def size(self) -> arb:
        """Roughly its norm."""
        slowest = min(abs(pole.real.mid()) for pole in self.core.pole_balls())
        return (self._frame(0).size_of_B / slowest.sqrt()).mid()

    def rung_for(self, sigma: arb) -> float:
        """Which coordinates suit a level: those in which B/sigma is not large, so that balls stay narrow.

        Rung 0 has output-normal coordinates. The others have those of A - w I, for ever higher frequencies w. With a
        high relative degree, one whole rung shrinks B far too much, which costs bits too. Then a part of it is taken.
        """
        slowest = 1 / BALLS.number(self.segments.span or ONE)

        def excess(rung: float) -> arb:
            return self._frame(rung).size_of_B / (_SLACK * sigma * (slowest * arb(_RUNG) ** rung).sqrt())

        rung, step = 0.0, 0.5
        while len(self.segments) and excess(rung) > 1:
            rung += 1
        while rung and step >= _LEAST_STEP and excess(rung) < _OVERSHOOT:
            rung, step = rung if excess(rung - step) > 1 else rung - step, step / 2
        return rung

    def enclosed(self, rung: float) -> Enclosed:
        """At the working precision."""
        key, frame = (current_bits(), rung), self._frame(rung)
        if key not in self._enclosed:
            with working_bits(current_bits() + frame.bits - _NORMAL_BITS):
                system = self._in_coordinates(frame.change)
                states = impulse_states(BALLS, system, self.segments)
                self._enclosed[key] = Enclosed(system, states, *self._gramians(system.A, states[-1], system.C))
        return self._enclosed[key]

    def _gramians(self, A: Array, B: Array, C: Array, shift: Scalar = ZERO) -> list[Array]:
        polynomial = BALLS.array(self.core.characteristic.of(Polynomial([shift, 1])).coefficients)
        return gramians_by_adjugate(BALLS, A - BALLS.eye(len(A)) * BALLS.number(shift), B, C, polynomial, False)

    def _in_coordinates(self, change: Array) -> Realization:
        A, B, C = map(BALLS.array, self.core.explicit[:3])
        back = BALLS.solve(change, BALLS.eye(len(A)))
        B = self.by_delay(BALLS, BALLS.matmul(change, B))
        return Realization(BALLS.matmul(change, A, back), B, BALLS.matmul(C, back))

    def _frame(self, rung: float) -> Frame:
        with working_bits(53):
            height = _RUNG * rung if rung < 1 else arb(_RUNG) ** rung
            shift = midpoint(height / BALLS.number(self.segments.span)) if rung else ZERO

        def attempt() -> Frame:
            A, B, C = map(BALLS.array, self.core.explicit[:3])
            Q = self._gramians(A, B, C, shift)[1]
            scales = midpoints(map_entries(arb.sqrt, Q.diagonal()))
            factor = pivoted_cholesky(Q / np.outer(scales, scales))
            if factor.shape[1] < len(Q):
                raise NeedsPrecision
            change = midpoints(factor.T * scales)
            A, B, C = system = self._in_coordinates(change)
            small = arb(2) ** -_NORMAL_BITS
            is_normal = norm_bound(self._gramians(A, B[0], C, shift)[1] - BALLS.eye(len(A))) < small
            if not is_normal or not all(largest_radius(array) < small * length(array) for array in system):
                raise NeedsPrecision
            return Frame(change, current_bits(), length(B))

        if rung not in self._frames:
            least = max((frame.bits for frame in self._frames.values()), default=2 * _NORMAL_BITS)
            self._frames[rung] = with_rising_precision(attempt, least, 1.5)
        return self._frames[rung]


def impulse_states(arithmetic: Arithmetic, system: Realization, segments: Segments) -> list[Array]:
    """The state after a unit impulse in each input, just after each end of a segment."""
    arriving = dict(zip(segments.delays, system.B, strict=True))
    states, moves = [arriving.get(0, arithmetic.zeros(*system.B.shape[1:]))], {}
    for start, end in pairwise(segments.points):
        if end - start not in moves:
            moves[end - start] = exponential(system.A * arithmetic.number(segments.step * (end - start)))
        states.append(arithmetic.matmul(moves[end - start], states[-1]) + arriving.get(end, 0))
    return states
