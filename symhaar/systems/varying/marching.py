"""A solution over the horizon. Cells are split until what each leaves out, as later cells magnify it, is small enough.

The error comes from a second run on the same cells, of another degree and with other rounding.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import mpmath
import numpy as np
from flint import fmpq

from ... import limits
from ...arithmetic import DOUBLE, EPSILON, ONE, Arithmetic, Array
from ...arithmetic.calculus import polynomials
from ...arithmetic.digits import largest_size
from ...arithmetic.engines import DOUBLE_AIM, RESCUE_DIGITS
from ...arithmetic.floating import Floating
from ...errors import LimitError, OutOfRangeError
from ...threads import lazy
from .cells import UNDERFLOW, Cells, Collocation, Equation, sizes
from .mesh import Mesh, rule_for
from .paths import SMALLEST, Path, finite, kicked, path_through

_SAFETY, _NOISE_SAFETY = 10, 8
_DOUBLE_DEGREE, _LARGE_DEGREE, _DOUBLE_DIGITS, _MORE_DEGREE = 18, 10, 13, 3
_MANY_STATES = 30  # for which a high degree costs more than it saves
_FEWEST_CELLS, _CHEAP_CELLS, _FEWEST_BLIND_CELLS = 4, 32, 128
_STALLED = 30  # a smaller misfit that splitting does not halve is rounding
_NOISY_CELLS, _MOST_NOISE = 2000, 1e-2
_PROBES = 2
_RESCUE_WORK = 2e9
_SHORTER = "Shorten the horizon."

R = TypeVar("R", bound="Measured")


class March:
    """From the columns of exact starts `x0`. With `is_final`, only the states at the end matter."""

    def __init__(self, equation: Equation, x0: Array, digits: int, is_final: bool = False) -> None:
        """Zero digits stand for doubles."""
        self.equation, self.is_final, self.digits = equation, is_final, digits
        self.working = working = Floating(digits) if digits else DOUBLE
        self.degree = degree_for(digits, equation.order)
        limits.require(self.degree * equation.order, _most_unknowns(digits), "The unknowns of a cell", _fewer(digits))
        with np.errstate(all="ignore"):
            with (Floating(max(digits - 1, 1)) if digits else working).scope():
                self.tolerance = working.number(ONE / 10 ** (digits + 4 if digits else _DOUBLE_DIGITS))
                self.check = self._refined(Collocation(equation, working, self.degree, 1), working.array(x0))
            with working.scope():
                finer = Collocation(equation, working, self.degree + _MORE_DEGREE)
                self.cells = finer.solved(self.mesh, False)
                self.path = path_through(working, self.cells, working.array(x0))
        self.rounding = mpmath.mpf(10) ** -(digits + 6) if digits else EPSILON

    def _first_mesh(self) -> Mesh:
        equation = self.equation
        fewest = _FEWEST_CELLS if equation.has_digits else _FEWEST_BLIND_CELLS
        if not self.digits:  # where small cells cost far less than another round of splitting
            fewest = max(fewest, min(_CHEAP_CELLS, _CHEAP_CELLS * 4 // equation.order**2))
        radians = max(signal.frequency for signal in equation.signals)
        cells = max(fewest, radians and radians * DOUBLE.number(equation.timeline.t_end) / (0.4 * self.degree))
        self._require_few(cells + len(equation.timeline.spans))
        return equation.timeline.mesh(self.working, cells)

    def _require_few(self, cells: float) -> None:
        entries = self.degree * self.equation.entries.constant.size
        most = min(limits.VARYING_CELLS, self.working.entry_limit * (4 if self.digits else 1) // entries)
        limits.require_so_far(cells, most, "The cells that this time-varying model needs", _SHORTER)

    def _refined(self, collocation: Collocation, x0: Array) -> Path:
        working, self.mesh = self.working, self._first_mesh()
        cells, earlier, total = collocation.solved(self.mesh, True), np.full(len(self.mesh.left), np.inf), np.inf
        tolerance = largest_size(np.array([self.tolerance]))
        while True:
            path = path_through(working, cells, x0)
            misfits, may_be_noise, jumps = self._misfits(cells, path)
            is_rough = ~(misfits <= 1) & ~(may_be_noise & (earlier / 2 < misfits))
            can_split = self.mesh.width > working.centres((self.mesh.left + collocation.unit**3) * collocation.unit * 8)
            # An oscillation that is too fast for a cell leaves it as rough as before it was split.
            rings = _still_ringing(np.where(is_rough & (earlier / 2 < misfits), misfits, 0), cells.ringing)
            self._require_few(cells.radians[rings].sum() / self.degree)
            is_fast = cells.is_wild | rings
            is_split = (is_rough | is_fast) & can_split
            before, total = total, misfits[is_rough].sum()
            # The noise of a callable leaves every cell rough, and all of them together no better than before.
            is_noisy = not self.equation.has_digits and is_split.sum() > _NOISY_CELLS and before / 2 < total
            if not is_split.any() or (is_noisy and total * tolerance < _MOST_NOISE and not is_fast.any()):
                # As a part of the sizes: what the cells that are still rough, and the jumps in any, may have done.
                self.doubt = mpmath.mpf(total) * tolerance + jumps
                self._can_estimate = all(signal.is_searched for signal in self.equation.signals)
                with suppress(OutOfRangeError):
                    return kicked(collocation, cells, path)
                self._can_estimate = False
                return path
            parts = np.where(is_split, np.where(misfits > min(2.0**self.degree, 1e8), 4, 2), 1)
            self._require_few(parts.sum())
            self.mesh, owners = self.mesh.refined(working, parts)
            is_new, earlier = is_split[owners], np.where(is_split, misfits, earlier)[owners]
            cells = Cells._make(part[owners] for part in cells)
            for part, new in zip(cells, collocation.solved(self.mesh.only(is_new), True), strict=True):
                part[is_new] = new

    def _misfits(self, cells: Cells, path: Path) -> tuple[Array, Array, float]:
        """Each cell's, as a multiple of what is allowed; whether it may be rounding; and what jumps may do."""
        working, magnitudes = self.working, sizes(self.working, path.series)
        local = sizes(working, path.starts[:-1])
        local[:, :-1] = working.centres(magnitudes.sum(axis=1))
        noise = working.centres(cells.noise @ local * _NOISE_SAFETY) + (0 if self.digits else UNDERFLOW)
        weights = self._weights(cells, path, local[:, :-1], noise)
        tails, hidden = magnitudes[:, -2:].max(axis=1), (cells.gaps + cells.jumps / _SAFETY) @ local

        def above(floor: Array) -> Array:
            excess = (np.where(tails > floor, tails, 0 * tails) + hidden) * weights / self.tolerance
            return np.asarray(np.nan_to_num(working.to_doubles(excess), posinf=1e300).max(axis=(1, 2)))

        jumps = np.nan_to_num(working.to_doubles(cells.jumps @ local * weights)).sum(axis=(0, 1)).max()
        return above(noise), above(noise * _STALLED) < _STALLED, float(jumps)

    def _weights(self, cells: Cells, path: Path, local: Array, noise: Array) -> Array:
        """What an error in a state at the end of a cell does to any result, as a part of that result's size.

        Random sums of the results are taken back through the cells, so that no unit of any state matters.
        """
        working, (count, n, columns) = self.working, local.shape
        if self.is_final:
            demands = working.zeros(count, n, columns)
            demands[-1] = self._inverse(sizes(working, path.starts[-1, :-1]).max(keepdims=True))
        else:
            floor = working.centres(noise.max(axis=0) / self.tolerance)  # a state may be nothing but rounding
            demands = self._inverse(np.maximum(local.max(axis=0), floor)) + working.zeros(count, 1, 1)
            largest = sizes(working, path.outputs).max(axis=(0, 1, 2))
            demands = demands + cells.gains[..., :n].sum(axis=1)[:, :, None] * self._inverse(largest)
        random: Array = np.random.default_rng(0).standard_normal((count, n, columns, _PROBES)).astype(working.dtype)
        probes = (demands[..., None] * random).reshape(count, n, -1)
        for k in range(count - 1, 0, -1):
            moved = cells.ends[k, :, :n].T @ probes[k]
            if cells.ringing[k]:  # the cell damps the probes as wrongly as the states
                kept = probes[k] * float(cells.ringing[k])
                moved = np.where(sizes(working, moved) < sizes(working, kept), kept, moved)
            probes[k - 1] += moved
        carried = sizes(working, probes).reshape(random.shape).max(axis=3)
        return np.asarray(np.maximum(carried, working.centres(demands)))

    def _inverse(self, magnitudes: Array) -> Array:
        """What is 0 throughout asks for nothing."""
        least = 0 if self.digits else SMALLEST
        return np.where(magnitudes > 0, 1 / (magnitudes + least + (magnitudes == 0).astype(int)), magnitudes)

    @lazy
    def state_errors(self) -> Array:
        """[cell, state, column], anywhere in the cell."""
        with self.working.scope(), np.errstate(all="ignore"):
            gaps = self.path.series.copy()
            gaps[:, : self.degree + 1] -= self.check.series
            rounding = self.working.from_double(float(EPSILON)) if not self.digits else self.tolerance / 100
            return np.asarray((abs(gaps) * _SAFETY + abs(self.path.series) * (4 * rounding)).sum(axis=1))

    def output_figures(self) -> tuple[Any, Any, Any]:
        """The largest output, its error, and what the last digit of a time can do to it, over that digit."""
        working, timeline = self.working, self.equation.timeline
        with working.scope(), np.errstate(all="ignore"):
            size, gains = largest_size(self.path.outputs), self.cells.gains
            spans = np.maximum(timeline.lengths[self.mesh.stretch] * working.to_doubles(self.mesh.width), 1e-3)
            lever = (timeline.ends(working, self.mesh) / spans).astype(working.dtype)[:, None, None]
            drift = 8 * largest_size((self.path.outputs.max(axis=1) - self.path.outputs.min(axis=1)) * lever)
            error = largest_size(gains[..., :-1] @ self.state_errors) + size * self.doubt
            error += self.rounding * (drift + _SAFETY * largest_size(gains[..., -1])) + self._underflow
        return size, error if self._can_estimate else mpmath.inf, drift

    def final_figures(self) -> tuple[Array, Any, Any]:
        """The states at the end, the largest of them, and their error."""
        with self.working.scope():
            final = self.path.starts[-1, :-1]
            size, gap = largest_size(final), largest_size(final - self.check.starts[-1, :-1])
        return final, size, self._error(size, gap) + (0 if self.digits else SMALLEST * EPSILON)

    def square_figures(self) -> tuple[Array, Any, Any]:
        """The integral of Y^T Y for the matrix Y of outputs, its largest entry, and its error."""
        working = self.working

        def integral(path: Path) -> Array:
            cells, nodes, _, columns = path.outputs.shape
            weights = (
                self.equation.timeline.steps(working, self.mesh)[:, None] * rule_for(working, nodes).integration[-1]
            )
            weighted = path.outputs * weights.reshape(cells, nodes, 1, 1)
            total = working.matmul(weighted.reshape(-1, columns).T, path.outputs.reshape(-1, columns))
            return finite(working.centres((total + total.T) / 2))

        with working.scope(), np.errstate(all="ignore"):
            total, other = integral(self.path), integral(self.check)
            size, gap = largest_size(total), largest_size(total - other)
        return total, size, self._error(size, gap, 2) + self._underflow

    @property
    def _underflow(self) -> float:
        """What outputs in doubles may lose by it, unless they have no term but 0."""
        if self.digits:
            return 0
        is_seen = np.logical_and(self.cells.gains.max(axis=1)[:, :, None], self.check.starts[1:])
        return UNDERFLOW * bool(is_seen.any() or self.path.outputs.any())

    def _error(self, size: Any, gap: Any, power: int = 1) -> Any:
        """From the gap between the two runs, for a result that is about that power of the states."""
        rounding = _SAFETY * self.rounding * math.sqrt(len(self.mesh.left))
        return _SAFETY * gap + power * size * (self.doubt + rounding) if self._can_estimate else mpmath.inf

    def states(self, first: fmpq, step: fmpq, count: int) -> Array:
        """[time, state, column], at evenly spaced fractions of the horizon."""
        working = self.working
        with working.scope():
            cells, points = self.equation.timeline.located(working, self.mesh, first, step, count)
            table = polynomials.values(working, self.degree + _MORE_DEGREE, points)
            rows = self.path.series.reshape(*self.path.series.shape[:2], -1)[cells]
            return working.centres(table.T[:, None] @ rows).reshape(count, *self.path.series.shape[2:])


def _still_ringing(misfits: Array, ringing: Array) -> Array:
    """The cells that an oscillation outlasts, from the misfits where it shows. Those after it have damped it away."""
    rings, left = np.zeros(len(misfits), dtype=bool), 0.0
    for k in np.flatnonzero(ringing):
        left = max(misfits[k], left if k and ringing[k - 1] else 0) * ringing[k]
        rings[k] = left > 1
    return rings


def degree_for(digits: int, states: int) -> int:
    if not digits:
        return _DOUBLE_DEGREE if states < _MANY_STATES else _LARGE_DEGREE
    return 2 * digits // 3 + 10


def _most_unknowns(digits: int) -> int:
    return limits.VARYING_UNKNOWNS if digits else limits.VARYING_ORDER * _LARGE_DEGREE


def _fewer(digits: int) -> str:
    return 'Ask for fewer digits, or for precision="double".' if digits else "Take a model with fewer states."


class Measured:
    """A result of some marches, with its size and its error."""

    marches: list[March]
    size: Any
    error: Any

    def remedy(self, arithmetic: Arithmetic) -> str:
        """For a miss of the aim."""
        if self.size <= self.error < mpmath.inf:
            return "It cannot be told from 0."
        if not self.marches[0].equation.has_digits:
            return "Callables and measured values serve in doubles only. Give expressions in t, and ask for digits."
        return "Ask for more digits." if arithmetic.bits else "Ask for digits, as with precision=20."


def to_aim(arithmetic: Arithmetic, compute: Callable[[int], R], tol: Any = None) -> tuple[R, Any]:
    """A result that misses its aim is computed again with more digits, where that can be afforded. With the aim."""
    asked = arithmetic.digits(0)
    result = compute(digits := asked)

    def aim() -> Any:
        return tol or (mpmath.mpf(10) ** -asked if asked else DOUBLE_AIM) * result.size

    for attempt in range(3):
        goal = max(aim(), result.size * (mpmath.mpf(10) ** -(asked + 5) if asked else 4 * EPSILON))
        if not max(goal, 0 if asked else SMALLEST) < result.error < mpmath.inf:
            break
        if attempt and result.size <= result.error:
            break
        lost = min(int(mpmath.log10(result.error / goal)), digits + 20) if goal else digits + 20
        digits = max(RESCUE_DIGITS, (digits or _DOUBLE_DIGITS - 4) + lost + 4)
        if not all(can_afford(march, digits) for march in result.marches):
            break
        with suppress(LimitError):
            result = compute(digits)
    return result, aim()


def can_afford(march: March, digits: int) -> bool:
    """A run with more digits than were asked for."""
    unknowns = degree_for(digits, march.equation.order) * march.equation.order
    work = len(march.mesh.left) * unknowns**2 * (unknowns + 300)
    return march.equation.has_digits and (march.digits > 0 or work <= _RESCUE_WORK)
