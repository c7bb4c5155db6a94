"""Meeting a tolerance where no basis is given, and measuring a series against that solution.

Errors are mpmath numbers, whose exponent has no limit.
"""

import math
import sys
from contextlib import suppress
from typing import Any, NamedTuple

import mpmath
import numpy as np

from .. import limits
from ..arithmetic import CERTIFIED, DOUBLE, EPSILON, ONE, Array, Digits, Numerical, Scalar, bound, engine_for
from ..arithmetic.balls import to_mpf
from ..arithmetic.digits import largest_radius, largest_size
from ..arithmetic.engines import DOUBLE_AIM, RESCUE_DIGITS, SPARSE, can_be_dense, digits_advice, require_certifiable
from ..arithmetic.scalars import sign, to_float
from ..errors import OutOfRangeError, SymhaarError, warn
from ..progress import announce
from ..systems import FloatModel
from ..systems.sparse import mechanical_energy
from ..systems.splits import Split, disturbed
from .grid import GridSolution
from .krylov import MOST_VECTORS, PROJECTION_ROUNDING, SparseModel, in_outputs
from .problem import Problem
from .series.reading import distance_from_truth
from .series.solution import SeriesSolution

_SAFETY, _MARGIN = 10, 1.01
_VARIATIONS, _JIGGLE = 3, 8
_SPARE_DIGITS = 4
_REFERENCE_DIGITS = 40
_MOST_RESCUED_ENTRIES = 2**17
_MOST_TRIPLED_INTERVALS = 2**16
_FEWEST_INTERVALS = 1000
_POINTS_PER_PERIOD = 16
_STALLED = 1e-11  # of what the largest state can give: below this, a change that no longer halves is rounding
_WORTH_A_SPLIT = 1e4
_UNSETTLED = f"The projection of this large model did not settle on up to {MOST_VECTORS} vectors. Shorten the horizon."
_SECONDS_PER_STATE, _BYTES_PER_STATE = 3e-4, 4000  # roughly, for a mesh in two dimensions
_GONE = 20  # time constants


class Solved(NamedTuple):
    solution: GridSolution
    error: Any
    aim: Any
    remedy: str  # for a miss
    split: Split | None = None  # the problem's own, where the solution is of a projection
    twin: GridSolution | None = None  # of a projection, another one


def plotting_intervals(problem: Problem) -> int:
    """Enough to draw the fastest oscillation that outlasts an interval, within limits."""
    t_end, slow = to_float(problem.t_end), problem.split.slow
    fastest = max(signal.frequency for signal in problem.inputs)
    if engine_for(slow, up_to=SPARSE) is not SPARSE:
        with suppress(SymhaarError), np.errstate(all="ignore"):  # the model may be beyond the range of doubles
            poles = np.linalg.eigvals(slow.floats.A)
            fastest = abs(poles.imag[poles.real * t_end > -_GONE * _FEWEST_INTERVALS]).max(initial=fastest)
    thousands = fastest and float(fastest) * t_end / (2 * math.pi) * _POINTS_PER_PERIOD / _FEWEST_INTERVALS
    most = problem.arithmetic.plotted_points // _FEWEST_INTERVALS
    room = problem.arithmetic.entry_limit // _FEWEST_INTERVALS // max(slow.order, problem.model.shape[0])
    count = _FEWEST_INTERVALS * math.ceil(max(1, min(most, room, thousands)))
    return min(count, problem.most_intervals or count)


def meet(problem: Problem, intervals: int, tol: Any) -> Solved:
    """The solution, with its error and the aim for it: `tol`, or by default what the arithmetic should give."""
    result = _best(problem, intervals, tol)
    if all(signal.is_searched for signal in problem.inputs):
        return result
    return result._replace(error=mpmath.inf, remedy="A narrow pulse of the input may be missed.")


def _best(problem: Problem, intervals: int, tol: Any) -> Solved:
    if isinstance(problem.arithmetic, Digits):
        return _in_digits(problem, intervals, problem.arithmetic, tol)
    if engine_for(problem.split.slow, up_to=SPARSE) is not SPARSE:
        return _in_doubles(problem, intervals, tol)
    result = _on_krylov_spaces(problem, intervals, tol)
    # A dense split takes too long to try it for a few more digits.
    has_failed = result is None or result.error > result.aim * (_WORTH_A_SPLIT if problem.split.implicit else 1)
    if has_failed and can_be_dense(problem.model.order):
        dense = _in_doubles(problem.with_explicit_split(), intervals, tol)
        return dense if result is None or dense.error < result.error else result
    if result is None:
        raise SymhaarError(
            "Each projection of this large model overflows, or is singular. Shorten the horizon; "
            "if the model is stable, give a basis, as with basis=Haar(1024)."
        )
    return result


def _aim(solution: GridSolution, tol: Any) -> Any:
    return tol or mpmath.mpf(max(DOUBLE_AIM * abs(solution.outputs).max(), sys.float_info.min))


def _distance(first: Array, second: Array) -> Any:
    return largest_size(first - second)


def _jiggled(floats: FloatModel, seed: int) -> FloatModel:
    """Each entry moves by its own amount, so that no symmetry of the model cancels the effect. `scale` moves x0."""
    random = np.random.default_rng(seed)

    def moved(matrix: Array, error: Array) -> Array:
        return matrix + _JIGGLE * error * random.uniform(-1, 1, matrix.shape)

    C, scale = (moved(matrix, EPSILON / 2 * abs(matrix)) for matrix in (floats.C, floats.scale))
    return floats._replace(A=moved(floats.A, floats.dA), B=moved(floats.B, floats.dB), C=C, scale=scale)


def _varied(problem: Problem, intervals: int, variation: int) -> GridSolution:
    split = disturbed(problem.split, problem.model) if variation == 1 else problem.split
    other = problem._replace(split=split, inputs=[signal.varied(variation) for signal in problem.inputs])
    return GridSolution(other, intervals, floats=_jiggled(split.slow.floats, variation))


def checks_of(solved: Solved) -> list[GridSolution]:
    """Runs with other errors, for times at which no estimate was made. Balls need none."""
    solution = solved.solution
    if solution.floats is None or not solved.error < mpmath.inf:
        return []
    others = [_varied(solution.problem, solution.intervals, variation) for variation in (1, 2)]
    return [*others, *filter(None, [solved.twin])]


def checked_at(solved: Solved, checks: list[GridSolution], fraction: Scalar) -> Array:
    """A transient between two times of the grid may be far less accurate than they. Then a new grid has that time."""
    solution, value = solved.solution, solved.solution.at(fraction)
    error = _SAFETY * max((_distance(check.at(fraction), value) for check in checks), default=0)
    if error <= _SAFETY / 2 * solved.error:
        return value
    problem = solution.problem._replace(split=solved.split or solution.problem.split)
    time, last = fraction * problem.t_end, 1 - ONE / _FEWEST_INTERVALS  # at its very end, a grid misses a jump
    if problem.inputs_on and sign(time) and sign(last - fraction) == 1:
        shorter = problem._replace(inputs=problem.inputs_on(time / last), t_end=time / last)
        again = meet(shorter, _FEWEST_INTERVALS, solved.error)
        if again.error < error:
            value, error = again.solution.at(last), again.error
    if error > max(solved.error, _SAFETY * EPSILON * largest_size(value)):
        warn(f"At t = {to_float(time):.6g} the response may be off by {bound(error)}, which is more than on its grid.")
    return value


def _rounding_error(solution: GridSolution, model_error: float = 0.0) -> Any:
    """From further runs, with the model and the inputs moved by their rounding errors; the first is on a finer grid.

    One run would not do: where one error dominates, such as a phase, two runs agree by chance too often.
    """
    problem, intervals, spread = solution.problem, solution.intervals, mpmath.mpf(0)
    for variation in range(1, _VARIATIONS + 1):
        factor = 3 if variation == 1 and intervals <= _MOST_TRIPLED_INTERVALS else 1
        try:
            check = _varied(problem, factor * intervals, variation)
        except OutOfRangeError:  # rounding can wake a hidden unstable mode
            return mpmath.inf
        spread = max(spread, _distance(check.outputs[:, ::factor], solution.outputs))
    last_digit = EPSILON * (abs(solution.C) @ abs(solution.slow_states) + abs(solution.outputs)).max()
    if solution.slow_states.any() or not all(signal.is_zero for signal in problem.inputs):
        last_digit += math.ulp(0) * (1 + abs(solution.C).sum(axis=1).max())  # what underflows
    terms = problem.direct_terms(problem.split.output_gains)
    direct = sum(abs(DOUBLE.array(column)).max() * signal.rounding(intervals) for column, signal in terms)
    return _SAFETY * (spread + last_digit + model_error) + 2 * direct


def _drift(solution: GridSolution) -> Any:
    """Of a solution in balls, the largest t y'(t). Where the input has no derivative, differences stand in for it."""
    with solution.working.scope():
        try:
            return largest_size(solution.drift())
        except SymhaarError:
            return 2 * largest_size(
                np.diff(solution.working_outputs) * np.arange(1, solution.intervals + 1, dtype=object)
            )


def advice_on_digits(problem: Problem, purpose: str) -> str:
    """A sentence that advises digits, or says why this problem cannot have them."""
    if any(not signal.has_digits for signal in problem.inputs):
        return "A callable or measured input serves in double precision only."
    parts = math.lcm(*(signal.parts for signal in problem.inputs))
    if parts * max(problem.split.slow.order, problem.model.shape[0]) > limits.EXACT_ENTRIES:
        return "The input has too many values for a response in digits."
    return digits_advice(problem.model.order, purpose)


def _rounding_remedy(problem: Problem) -> str:
    return f"Rounding sets this limit. {advice_on_digits(problem, 'to meet it')}"


def _in_doubles(problem: Problem, intervals: int, tol: Any) -> Solved:
    """A small model that rounding spoils is computed again in balls."""
    can_rescue = (
        engine_for(problem.split.slow) is CERTIFIED
        and not problem.split.tolerance
        and all(signal.has_digits and signal.is_searched for signal in problem.inputs)
    )
    solution = GridSolution(problem, intervals)
    error, aim, size = _rounding_error(solution), _aim(solution, tol), largest_size(solution.outputs)
    remedy = _rounding_remedy(problem)
    has_room = solution.slow_states.size + solution.outputs.size <= _MOST_RESCUED_ENTRIES
    if (
        error <= aim
        or not (can_rescue and has_room)
        or (error < 100 * _SAFETY * EPSILON * size and aim < EPSILON * size)
    ):
        return Solved(solution, error, aim, remedy)
    try:
        precise = _in_digits(problem, intervals, Digits(RESCUE_DIGITS), None)
    except SymhaarError:  # as for an input that is too fast for balls
        return Solved(solution, error, aim, "Rounding sets this limit, and digits fail too. Shorten the horizon.")
    error = precise.error + EPSILON * (largest_size(precise.solution.outputs) + _drift(precise.solution)) + math.ulp(0)
    return Solved(precise.solution, error, tol or max(_aim(precise.solution, None), 2 * precise.aim), remedy)


def _on_krylov_spaces(problem: Problem, intervals: int, tol: Any) -> Solved | None:
    """In the states' own units, and if that misses the aim, in units in which all of them are of one size.

    A second-order model starts with those, and keeps its energy: other projections of it may all be unstable.
    """
    best, states = None, problem.model.order
    announce(f"Simulating a model of {states:,} states", _SECONDS_PER_STATE * states, _BYTES_PER_STATE * states)
    with np.errstate(all="ignore"), suppress(ZeroDivisionError):
        model = SparseModel.of(problem)
        sizes, given = model.state_sizes(), [model, model.twin(problem)]
        energy = None if model.split else mechanical_energy(model.E, model.A)
        for scaled in (False, True) if energy is None else (True, False):
            twins = [twin.in_units(sizes, energy) for twin in given] if scaled else given
            if best is not None:  # a second try may converge worse, so its work is kept near that of the first
                most = min(MOST_VECTORS, 100 + best.solution.problem.split.slow.order)
                twins = [twin._replace(most_vectors=most) for twin in twins]
            result = _projected(problem, twins, sizes > 0, intervals, tol)
            if result is not None and (best is None or result.error < best.error):
                best = result
            # With an implicit split each vector is costly, and other units do not mend a lack of vectors.
            if best is not None and (
                best.error <= best.aim
                or (problem.split.implicit and (best.remedy == _UNSETTLED or best.error < _WORTH_A_SPLIT * best.aim))
            ):
                break
    return best


def _projected(problem: Problem, twins: list[SparseModel], reached: Array, intervals: int, tol: Any) -> Solved | None:
    """A projection's errors are small only beside the largest state. `gains` takes them to the outputs.

    The projections of one model share their rounding, so its twin is factorised and projected anew.
    """
    gains = twins[0].gains(reached)
    if (found := _converged(problem, twins[0], gains, intervals, tol)) is None:
        return None
    solution, change, floor, is_settled = found
    if (other := _converged(problem, twins[1], gains, intervals, tol)) is None:
        error = mpmath.inf
    else:
        error = _rounding_error(solution, change + floor + _distance(solution.outputs, other[0].outputs))
    remedy = _rounding_remedy(problem) if is_settled else _UNSETTLED
    remedy = remedy if np.isfinite(gains).all() else "A mode grows too fast for a projection. Shorten the horizon."
    return Solved(solution, error, _aim(solution, tol), remedy, problem.split, other[0] if other else None)


def _converged(
    problem: Problem, model: SparseModel, gains: Array, intervals: int, tol: Any
) -> tuple[GridSolution, Any, Any, bool] | None:
    """The best projection, its last change and its rounding as the outputs may show them, and whether it settled."""
    best, before = None, None
    for split, basis in model.projections():
        try:
            solution = GridSolution(problem._replace(split=split), intervals)
        except OutOfRangeError:
            continue  # a projection may be unstable where the model is not
        assert solution.floats is not None
        states = solution.slow_states * solution.floats.scale[:, None]
        if before is not None:
            # The outputs alone may stand still, as before a front reaches them.
            moved = states - np.pad(before[1], [(0, len(states) - len(before[1])), (0, 0)])
            size = in_outputs(gains, basis, states)
            change = _distance(solution.outputs, before[0]) + in_outputs(gains, basis, moved)
            floor = mpmath.mpf(PROJECTION_ROUNDING * size)
            has_stalled = best is not None and best[1] / 2 < change < _STALLED * size
            is_settled = has_stalled or change <= max(_aim(solution, tol) / (4 * _SAFETY), floor)
            if best is None or is_settled or change < best[1]:
                best = (solution, change, floor, is_settled)
            if is_settled:
                break
        before = (solution.outputs, states)
    return best


def _in_digits(problem: Problem, intervals: int, working: Digits, tol: Any) -> Solved:
    """Balls bound the rounding and the model's part. The fit of the input is checked against a closer one."""
    require_certifiable(problem.split.slow.order, 'Use precision="double".')
    digits = working.digits()
    asked = digits if tol is None else min(digits, max(10, math.ceil(-mpmath.log10(tol))))
    for fitted in (asked + _SPARE_DIGITS, asked + digits + 2 * _SPARE_DIGITS, 4 * (digits + _SPARE_DIGITS)):
        solution = GridSolution(problem, intervals, working, fitted)
        outputs = solution.working_outputs
        with working.scope():
            size, radius = largest_size(outputs), to_mpf(largest_radius(outputs), 53)
            floor = _MARGIN * radius + size * mpmath.mpf(2) ** -working.bits
            error = floor = floor + _drift(solution) * mpmath.mpf(2) ** -working.bits
            if solution.fits_input:
                check = GridSolution(problem, intervals, working, fitted + 2 * _SPARE_DIGITS)
                error += 2 * _distance(check.working_outputs, outputs)
        # Outputs that cancel to zero have no size of their own.
        aim = tol or working.rounding_error * max(size, working.rounding_error * largest_size(solution.slow_states))
        if error <= max(aim, _SAFETY * floor):
            break
    if error > _SAFETY * floor:
        return Solved(solution, error, aim, "The fit of the input sets this limit.")
    return Solved(solution, error, aim, "Rounding sets this limit: ask for more digits.")


def series_error(solution: SeriesSolution) -> Any:
    """The largest distance of a series from the true response at the midpoints; infinite if that is out of reach."""

    def truth(arithmetic: Numerical) -> tuple[Array, Any]:
        reference = meet(solution.problem._replace(arithmetic=arithmetic), 2 * solution.basis.cells, None)
        return reference.solution.outputs[:, 1::2], reference.error

    digits = 0 if solution.arithmetic is DOUBLE else _REFERENCE_DIGITS  # `meet` itself turns to balls where they help
    return distance_from_truth(solution.arithmetic, solution.outputs, truth, digits)
