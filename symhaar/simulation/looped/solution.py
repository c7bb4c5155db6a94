"""A response by the method of steps. Its error is estimated from a second run, of another degree and other rounding."""

import math
import sys
from contextlib import suppress
from typing import Any

import mpmath
import numpy as np
from flint import fmpq

from ...arithmetic import DOUBLE, EPSILON, Arithmetic, Array, Digits, Scalar
from ...arithmetic.digits import largest_size
from ...arithmetic.engines import DOUBLE_AIM, RESCUE_DIGITS
from ...errors import LimitError
from ...threads import lazy
from .marching import Aim, March
from .problem import LoopProblem

_SAFETY = 10
_IN_DOUBLES = Aim(16, 13), Aim(13, 13, 4 * EPSILON)
_FEWEST_INTERVALS, _POINTS_PER_CELL, _MOST_THOUSANDS = 1000, 8, 20
_MOST_RESCUED_CELLS = 2000


class Runs:
    """The best run, a check, and the largest distance between their outputs."""

    def __init__(self, problem: LoopProblem, working: Arithmetic) -> None:
        self.working, digits = working, working.digits(0)
        aims = (Aim(2 * digits // 3 + 12, digits + 6), Aim(2 * digits // 3 + 9, digits + 4)) if digits else _IN_DOUBLES
        with np.errstate(all="ignore"):
            with working.scope():
                self.best = March(problem, working, aims[0])
            with (Digits(digits - 1) if digits else working).scope():
                self.check = March(problem if digits else problem.varied(), working, aims[1])
        self.cells = self.best.cells[self.best.first :]
        times = [cell.start + cell.width * part for cell in self.cells for part in (fmpq(0), fmpq(3, 5))]
        with working.scope():
            values, others = (run.read([*times, self.best.end]) for run in (self.best, self.check))
            self.size, distance = largest_size(values), largest_size(values - others)
            # The last digit of a time moves an output by its slope.
            slopes = np.array([abs(cell.outputs[:, 1:]).sum(axis=1) for cell in self.cells])
            lever = working.array(
                [(cell.start + cell.width) / max(cell.width, self.best.end / 1000) for cell in self.cells]
            )
            self.drift = 4 * largest_size(slopes * lever[:, None])
        self.rounding = mpmath.mpf(10) ** -(digits + 6) if digits else EPSILON
        self.error = _SAFETY * (distance + self.rounding * self.size) + self.rounding * self.drift


def solved(problem: LoopProblem, tol: Any = None, tolerance: float = DOUBLE_AIM) -> tuple[Runs, Any]:
    """With the aim for the error. A response that misses it is computed again with more digits."""
    digits, signals = problem.plain.arithmetic.digits(0), problem.plain.inputs
    runs = Runs(problem, problem.plain.arithmetic)
    has_digits = all(signal.has_digits for signal in [*signals, *(problem.history or [[]])[0]])

    def aim() -> Any:
        return tol or (
            mpmath.mpf(10) ** -digits * runs.size if digits else max(tolerance * runs.size, sys.float_info.min)
        )

    for more in (max(RESCUE_DIGITS, digits + 10), 2 * max(RESCUE_DIGITS, digits) + 10):
        is_in_reach = aim() > runs.size * (mpmath.mpf(10) ** -(digits + 8) if digits else EPSILON) or not tol
        if runs.error > aim() and is_in_reach and has_digits and len(runs.cells) <= _MOST_RESCUED_CELLS:
            with suppress(LimitError):
                runs = Runs(problem, Digits(more))
    return runs, aim()


class LoopSolution:
    coefficients = None

    def __init__(self, problem: LoopProblem, runs: Runs) -> None:
        self.problem, self.arithmetic, self.runs = problem.plain, problem.plain.arithmetic, runs
        thousands = min(math.ceil(len(runs.cells) * _POINTS_PER_CELL / _FEWEST_INTERVALS), _MOST_THOUSANDS)
        count = min(thousands * _FEWEST_INTERVALS, max(self.arithmetic.plotted_points, _FEWEST_INTERVALS))
        self._times = [runs.best.end * k / count for k in range(count + 1)]
        with self.arithmetic.scope():
            self.time = self.arithmetic.grid(self.problem.t_end, count)
        self.outputs = self._read(self._times)
        is_rounded = runs.working is not self.arithmetic and not self.arithmetic.digits(0)
        self.error = runs.error + is_rounded * EPSILON * (runs.size + runs.drift)
        if not all(signal.is_searched for signal in self.problem.inputs):
            self.error = mpmath.inf

    def _read(self, times: list[fmpq], name: str = "outputs") -> Array:
        with self.runs.working.scope():
            values = self.runs.best.read(times, name)
        return values if self.arithmetic.digits(0) else self.runs.working.to_doubles(values)

    @lazy
    def states(self) -> Array:
        return self._read(self._times, "states")[: self.problem.model.order]

    def at(self, fraction: Scalar) -> Array:
        return self._read([self.runs.best.fraction(fraction) * self.runs.best.end])[:, 0]

    def curve(self) -> tuple[Array, Array, str]:
        return (
            DOUBLE.grid(self.problem.t_end, len(self._times) - 1),
            self.arithmetic.to_doubles(self.outputs),
            "default",
        )
