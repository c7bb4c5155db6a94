"""Meeting a tolerance where no basis is given, and measuring a series against that solution.

Errors are mpmath numbers, whose exponent has no limit.
"""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import mpmath
import numpy as np

from .. import limits
from ..arithmetic import DOUBLE, EXACT, Array, Digits
from ..arithmetic.balls import to_mpf
from ..arithmetic.base import map_entries
from ..arithmetic.digits import largest_radius
from ..arithmetic.double import EPSILON
from ..arithmetic.scalars import to_float
from ..errors import OutOfRangeError, SymhaarError
from .descriptor import disturbed
from .grid import GridSolution
from .problem import Problem
from .series import SeriesSolution
from .sparse import PROJECTION_ROUNDING, is_large_and_sparse, projections

DOUBLE_TOLERANCE = 1e-10  # of the largest output
_SAFETY, _MARGIN = 10, 1.01
_SPARE_DIGITS = 4
_RESCUE_DIGITS, _REFERENCE_DIGITS = 18, 40
_MOST_RESCUED_ENTRIES = 2**17
_MOST_TRIPLED_INTERVALS = 2**16
_MOST_DENSE_STATES = 2000
_FEWEST_INTERVALS, _MOST_THOUSANDS, _MOST_THOUSANDS_IN_DIGITS = 1000, 20, 4
_POINTS_PER_PERIOD = 16
_GONE = 20  # time constants


class Estimated(NamedTuple):
    solution: GridSolution
    error: Any
    aim: Any


def plotting_intervals(problem: Problem) -> int:
    """Enough to draw the fastest oscillation that outlasts an interval, within limits."""
    t_end, slow = to_float(problem.t_end), problem.split.slow
    fastest = max(signal.frequency for signal in problem.inputs)
    if not is_large_and_sparse(slow):
        with suppress(SymhaarError), np.errstate(all="ignore"):  # the model may be beyond the range of doubles
            poles = np.linalg.eigvals(slow._floats.A)
            fastest = abs(poles.imag[poles.real * t_end > -_GONE * _FEWEST_INTERVALS]).max(initial=fastest)
    thousands = fastest and float(fastest) * t_end / (2 * math.pi) * _POINTS_PER_PERIOD / _FEWEST_INTERVALS
    most = _MOST_THOUSANDS if problem.arithmetic is DOUBLE else _MOST_THOUSANDS_IN_DIGITS
    room = problem.arithmetic.entry_limit // _FEWEST_INTERVALS // max(slow.order, problem.model.shape[0])
    return _FEWEST_INTERVALS * math.ceil(max(1, min(most, room, thousands)))


def meet(problem: Problem, intervals: int, tol: Any) -> Estimated:
    """The solution, with its error and the aim for it: `tol`, or by default what the arithmetic should give."""
    if isinstance(problem.arithmetic, Digits):
        return _in_digits(problem, intervals, int(problem.arithmetic.precision), tol)
    if not is_large_and_sparse(problem.split.slow):
        return _in_doubles(problem, intervals, tol)
    result = _on_krylov_spaces(problem, intervals, tol)
    if (result is None or result.error > result.aim) and problem.model.order <= _MOST_DENSE_STATES:
        dense = _in_doubles(problem, intervals, tol)
        return dense if result is None or dense.error < result.error else result
    if result is None:
        raise SymhaarError("The response of this large model overflows, or cannot be found without a basis. Give one.")
    return result


def _aim(solution: GridSolution, tol: Any) -> Any:
    return tol or mpmath.mpf(DOUBLE_TOLERANCE * abs(solution.outputs).max())


def _distance(first: Array, second: Array) -> Any:
    return _largest(first - second)


def _largest(array: Array) -> Any:
    if array.dtype == float:
        return mpmath.mpf(abs(array).max(initial=0))
    return max((to_mpf(ball.abs_upper(), 53) for ball in array.flat), default=mpmath.mpf(0))


def _rounding_error(solution: GridSolution, model_error: float = 0.0) -> Any:
    """From a second run, on three times the intervals and with the model moved by its rounding errors."""
    problem = solution.problem
    other = problem._replace(split=disturbed(problem.split, problem.model), inputs=[u.varied() for u in problem.inputs])
    factor = 3 if solution.intervals <= _MOST_TRIPLED_INTERVALS else 1
    check = GridSolution(other, factor * solution.intervals, floats=other.split.slow._floats.jiggled())
    last_digit = EPSILON * (abs(solution.C) @ abs(solution.slow_states) + abs(solution.outputs)).max()
    return _SAFETY * (_distance(check.outputs[:, ::factor], solution.outputs) + last_digit + model_error)


def _in_doubles(problem: Problem, intervals: int, tol: Any) -> Estimated:
    """A small model that rounding spoils is computed again in balls."""
    can_rescue = (
        not problem.split.slow._is_large
        and not problem.split.tolerance
        and not any(signal.natural_precision == "double" for signal in problem.inputs)
    )
    solution = GridSolution(problem, intervals)
    error, aim, size = _rounding_error(solution), _aim(solution, tol), _largest(solution.outputs)
    has_room = solution.slow_states.size + solution.outputs.size <= _MOST_RESCUED_ENTRIES
    if (
        error <= aim
        or not (can_rescue and has_room)
        or (error < 100 * _SAFETY * EPSILON * size and aim < EPSILON * size)
    ):
        return Estimated(solution, error, aim)
    try:
        precise = _in_digits(problem._replace(arithmetic=DOUBLE), intervals, _RESCUE_DIGITS, None)
    except SymhaarError:  # as for an input that only NumPy can evaluate
        return Estimated(solution, error, aim)
    error = precise.error + EPSILON * _largest(precise.solution.outputs)
    return Estimated(precise.solution, error, tol or max(_aim(precise.solution, None), 2 * precise.aim))


def _on_krylov_spaces(problem: Problem, intervals: int, tol: Any) -> Estimated | None:
    best, before = None, None
    for split in projections(problem.model, DOUBLE.array(problem.x0), DOUBLE.number(problem.t_end)):
        try:
            solution = GridSolution(problem._replace(split=split), intervals)
        except OutOfRangeError:
            continue  # a projection may be unstable where the model is not
        if before is not None:
            change = _distance(solution.outputs, before.outputs)
            if best is None or change < best[1]:
                best = (solution, change)
            if _SAFETY * change <= _aim(solution, tol) / 2:
                break
        before = solution
    if best is None:
        return None
    solution, change = best
    rounding = PROJECTION_ROUNDING * (abs(solution.C) @ abs(solution.slow_states)).max(initial=0)
    return Estimated(solution, _rounding_error(solution, change + rounding), _aim(solution, tol))


def _in_digits(problem: Problem, intervals: int, digits: int, tol: Any) -> Estimated:
    """Balls bound the rounding and the model's part. The fit of the input is checked against a closer one."""
    limits.require(
        problem.split.slow.order, limits.ENCLOSURE_STATES, "The states for a result in digits", "Use doubles."
    )
    working = problem.arithmetic if isinstance(problem.arithmetic, Digits) else Digits(digits)
    asked = digits if tol is None else min(digits, max(10, math.ceil(-mpmath.log10(tol))))
    for fitted in (asked + _SPARE_DIGITS, asked + digits + 2 * _SPARE_DIGITS, 4 * (digits + _SPARE_DIGITS)):
        solution = GridSolution(problem, intervals, working, fitted)
        outputs = solution.working_outputs
        with working.scope():
            size, radius = _largest(outputs), to_mpf(largest_radius(outputs), 53)
            error = floor = _MARGIN * radius + size * mpmath.mpf(2) ** -working.bits
            if solution.fits_input:
                check = GridSolution(problem, intervals, working, fitted + 2 * _SPARE_DIGITS)
                error += 2 * _distance(check.working_outputs, outputs)
        # Outputs that cancel to zero have no size of their own.
        aim = tol or working.rounding_error * max(size, working.rounding_error * _largest(solution.slow_states))
        if error <= max(aim, _SAFETY * floor):
            break
    return Estimated(solution, error, aim)


def series_error(solution: SeriesSolution) -> Any:
    """The largest distance of a series from the true response at the midpoints; infinite if that is out of reach."""
    problem, arithmetic, intervals = solution.problem, solution.arithmetic, 2 * solution.basis.cells
    distance = error = mpmath.inf
    with suppress(SymhaarError):
        reference = meet(problem._replace(arithmetic=DOUBLE), intervals, None)
        floats = (
            solution.outputs
            if arithmetic is DOUBLE
            else map_entries(to_float if arithmetic is EXACT else float, solution.outputs, float)
        )
        distance, error = _distance(floats, reference.solution.outputs[:, 1::2]), reference.error
    if arithmetic is not DOUBLE and not _SAFETY * error < distance:
        with suppress(SymhaarError):
            working = arithmetic if isinstance(arithmetic, Digits) else Digits(_REFERENCE_DIGITS)
            reference = meet(problem._replace(arithmetic=working), intervals, None)
            with working.scope():
                balls = working.array(solution.outputs) if arithmetic is EXACT else solution.outputs
                distance, error = _distance(balls, reference.solution.outputs[:, 1::2]), reference.error
    return distance * _MARGIN + error
