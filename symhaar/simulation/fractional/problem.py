"""What is to be simulated of a fractional model, and its values at evenly spaced times."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import mpmath
import sympy
from flint import arb

from ...arithmetic import ONE, ZERO, Arithmetic, Array, Scalar, T
from ...arithmetic.balls import working_bits
from ...arithmetic.engines import DOUBLE_AIM
from ...arithmetic.scalars import floor_of, sign, symbols_in, to_ball, to_float, to_sympy
from ...errors import SymhaarError
from ...signals import as_horizon, as_signal
from ...signals.base import IN_ORDER
from ...systems import FractionalCore
from ...threads import lazy
from ..closed.inputs import read_input
from ..problem import require_numbers, sources_of
from .forced import Channel
from .free import free_run, infinite_places, octave
from .runs import Effort, Run, Settled, settled
from .transforms import IMPROPER, Onset, output_onsets

_MOST_ONSETS = 12  # more jumps than these are quicker by driving the modes
_FEWEST_INTERVALS, _POINTS_PER_PERIOD, _GONE = 1000, 12, 5
_DRIVEN_IN_DIGITS, _LONGEST = 100, 1e200


class FractionalProblem:
    """From rest. With `impulse`, that input is a unit impulse."""

    def __init__(
        self, model: FractionalCore, u: Any, t_end: Any, arithmetic: Arithmetic, impulse: int | None = None
    ) -> None:
        self.model, self.t_end, self.arithmetic, self.impulse = model, as_horizon(t_end), arithmetic, impulse
        self._sources = sources_of(u, model.shape[1])
        model.require_numbers("A simulation in digits", arithmetic)
        self.inputs = [as_signal(each, self.t_end, arithmetic) for each in self._sources]
        require_numbers(self, arithmetic)
        for _ in range(2):  # the first call only takes note
            self.require_same_inputs()
        self._channels: dict[Any, list[tuple[int, Channel]]] = {}

    def in_arithmetic(self, arithmetic: Arithmetic) -> "FractionalProblem":
        return FractionalProblem(self.model, self._sources, to_sympy(self.t_end), arithmetic, self.impulse)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_channels": {}}

    @property
    def symbols(self) -> set[Any]:
        return self.model.symbols.union(symbols_in([self.t_end]), *(u.symbols for u in self.inputs))

    def require_same_inputs(self) -> None:
        for signal in self.inputs:
            signal.require_unchanged()

    @lazy
    def onsets(self) -> list[list[Onset]] | None:
        """None where the inputs have no short rational transform, so that they must drive the modes."""
        if self.impulse is not None:
            pulses = [sympy.DiracDelta(T) * int(k == self.impulse) for k in range(len(self.inputs))]
            return output_onsets(self.model, pulses)
        is_proper, found = all(ratio.rolloff >= 0 for ratio in self.model.flat), None
        with suppress(SymhaarError):
            found = output_onsets(self.model, list(map(read_input, self._sources)))
        if found is not None and (not is_proper or max(map(len, found)) <= _MOST_ONSETS):
            return [[onset for onset in onsets if sign(onset.time - self.t_end) == -1] for onsets in found]
        if not is_proper:
            raise SymhaarError(IMPROPER)
        if not (self.has_digits or 1 / _LONGEST < to_float(self.t_end) < _LONGEST):
            raise SymhaarError("For this input the horizon must be within 1e-200 and 1e200. Rescale the time.")
        return None

    def intervals(self) -> int:
        """Enough to draw the fastest oscillation that outlasts an interval, within limits."""
        with working_bits(64):
            poles = [z * to_ball(self.t_end) for z in self.model.pole_balls()]
        lasting = (float(abs(z.imag)) for z in poles if z.real > -_GONE * _FEWEST_INTERVALS)
        turns = max([*lasting, *(u.frequency and u.frequency * to_float(self.t_end) for u in self.inputs)]) / math.tau
        unit = _DRIVEN_IN_DIGITS if self.onsets is None and self.arithmetic.bits else _FEWEST_INTERVALS
        count = unit * max(1, math.ceil(min(turns * _POINTS_PER_PERIOD, self.arithmetic.plotted_points) / unit))
        parts = math.lcm(*(signal.parts for signal in self.inputs))
        return parts * math.ceil(count / parts)

    def on_grid(self, intervals: int, digits: int, tol: Any) -> Settled:
        def driven(effort: Effort) -> Run:
            return self._driven(intervals, gap, effort, Channel.on_grid, intervals + 1)

        def aim_for(size: Any) -> Any:
            return tol or size * (mpmath.mpf(10) ** -digits if digits else DOUBLE_AIM)

        if self.onsets is not None:
            return inverted(self.onsets, ZERO, self.t_end / intervals, intervals + 1, digits, aim_for)
        gap = _least(ONE * (floor_of(each * intervals) + 1) / intervals - each for each in self._jumps)
        return settled(driven, digits, aim_for, self._rescues)

    def at(self, fraction: Scalar, intervals: int, aim: Any) -> Settled:
        """Where the inputs have transforms, a small value is right in proportion to itself too."""
        digits = self.arithmetic.digits(0)
        if self.onsets is not None:
            relative = mpmath.mpf(10) ** -digits if digits else DOUBLE_AIM
            return inverted(
                self.onsets, fraction * self.t_end, self.t_end, 1, digits, lambda size: min(aim, relative * size)
            )
        gap = _least([ONE / intervals, *(fraction - each for each in self._jumps)])

        def driven(effort: Effort) -> Run:
            return self._driven(intervals, gap, effort, lambda channel: channel.at(fraction), 1)

        return settled(driven, digits, lambda _: aim, self._rescues)

    @property
    def has_digits(self) -> bool:
        return all(signal.has_digits for signal in self.inputs)

    @property
    def _rescues(self) -> int:
        """In balls, each corner of an input costs seconds. So more digits are then the user's choice."""
        return int(self.has_digits and all(next(signal.corners(), None) is None for signal in self.inputs))

    @lazy
    def _jumps(self) -> list[Scalar]:
        return [ZERO, *(fraction for signal in self.inputs for fraction, _ in signal.jumps())]

    def _driven(self, cells: int, gap: Scalar, effort: Effort, read: Callable[[Channel], Array], count: int) -> Run:
        """`gap` is the least fraction of the horizon from a jump to a later time that is read."""
        nearest = 16 * math.floor(octave(to_ball(gap * self.t_end)) / 16)  # so that most times share their modes
        if (key := (cells, nearest, effort.bits, effort.is_check)) not in self._channels:
            self._channels = dict(list(self._channels.items())[-5:])
            self._channels[key] = [
                (i, Channel(ratio, signal, cells, nearest, effort))
                for i, row in enumerate(self.model.grid)
                for ratio, signal in zip(row, self.inputs, strict=True)
                if ratio.num and not signal.is_zero
            ]
        values, noise = effort.working.zeros(self.model.shape[0], count), arb(0)
        for i, channel in self._channels[key]:
            values[i] += read(channel)
            noise += channel.noise + channel.timing(gap) * (len(self._jumps) > 1)
        return Run(values, noise)


def _least(gaps: Iterable[Scalar]) -> Scalar:
    return min((gap for gap in gaps if sign(gap) == 1), key=IN_ORDER)


def inverted(
    outputs: Sequence[Sequence[Onset]],
    start: Scalar,
    step: Scalar,
    count: int,
    digits: int,
    aim_for: Callable[[Any], Any],
) -> Settled:
    """At evenly spaced times. The error is that of the values that are finite."""
    result = settled(lambda effort: free_run(outputs, start, step, count, effort), digits, aim_for)
    for i, place, side in infinite_places(outputs, start, step, count):
        result.values[i, place] = arb(side * math.inf)
    return result
