"""The samples of a response, by its recurrence: in doubles where other roundings agree, and else in balls."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ...arithmetic import (
    DOUBLE,
    EPSILON,
    EXACT,
    ONE,
    Arithmetic,
    Array,
    ExactMatrix,
    Polynomial,
    Scalar,
    bound,
    map_entries,
)
from ...arithmetic.calculus.recurrence import Recurrence
from ...arithmetic.digits import largest_size
from ...arithmetic.engines import DOUBLE_AIM, can_certify, digits_advice
from ...arithmetic.scalars import exact, floor_of, sign, symbols_in, to_float
from ...equations import TRIAL_SAFETY
from ...errors import OutOfRangeError, SymhaarError, shorten, warn
from ...signals import missing_values
from ...syntax import is_sequence, read_vector
from ...systems import Ratio, StateCore, TransferCore
from ...threads import lazy
from ...typing import MatrixLike, Numbers, Real
from ..response import Response, aim_of, as_estimate
from .problem import SampledProblem, state_rows
from .stepping import is_stepped, stepped

_CHECKS, _SLACK = 2, ONE / 10**9


def _growth(model: StateCore) -> ExactMatrix:
    """A - I. Its diagonal is exact before it is rounded, or fast sampling would leave it few digits."""
    if model.A.floats is None or can_certify(model.order):
        return ExactMatrix(model.A.entries - EXACT.eye(model.order))
    growth = model.A.floats.copy()
    np.fill_diagonal(growth, [to_float(exact(entry) - 1) for entry in growth.diagonal()])
    return ExactMatrix(growth)


def _forms(problem: SampledProblem, of_states: bool) -> Iterator[list[ExactMatrix]]:
    """A - I, B, and the rows to read. In powers of z - 1, a transfer function with poles near 1 suits doubles."""
    model, plain = problem.model, problem.source.plain
    rows = state_rows(problem.split) if of_states else [model.C, model.D]
    yield [_growth(model), model.B, *rows]
    if isinstance(plain, TransferCore) and problem.x0.is_zero() and (plain.shape == (1, 1) or not of_states):
        shift = Polynomial([ONE, ONE])
        near = plain.mapped(lambda ratio: Ratio(ratio.num.of(shift), ratio.den.of(shift))).to_ss()
        powers = [[(shift**i)[j] for j in range(near.order)] for i in range(near.order * of_states)]
        yield [
            near.A,
            near.B,
            *([ExactMatrix(np.array(powers, dtype=object)), rows[1]] if powers else [near.C, near.D]),
        ]


def _run(
    problem: SampledProblem, form: list[ExactMatrix], arithmetic: Arithmetic, moved: Callable[..., Array]
) -> Array:
    growth, B, C, D, start = (moved(arithmetic.array(each)) for each in (*form, problem.x0))
    return Recurrence(arithmetic, growth, B, _inputs(problem, arithmetic, moved), start).read(np.hstack([C, D]))


def _inputs(problem: SampledProblem, arithmetic: Arithmetic, moved: Callable[..., Array]) -> Array:
    return np.array([moved(each.samples(arithmetic, problem.length), each) for each in problem.inputs])


def _stepped(problem: SampledProblem, of_states: bool, moved: Callable[..., Array]) -> Array:
    DOUBLE.require_size(problem.length * problem.model.order * of_states, "the states", "Shorten the horizon.")
    return stepped(problem.model, _inputs(problem, DOUBLE, moved), DOUBLE.array(problem.x0), of_states, moved)


def _as_it_is(array: Array, *_: object) -> Array:
    return array


def _in_doubles(run: Callable[[Callable[..., Array]], Array]) -> tuple[Array, Array]:
    """With an error for each row."""
    random = np.random.default_rng(0)

    def moved(array: Array, source: Any = None) -> Array:
        noise = 2 * EPSILON * abs(array) + (source.rounding() if source else 0)
        return np.asarray(array + noise * random.choice([-1, 1], array.shape))

    with np.errstate(all="ignore"):
        values = run(_as_it_is)
        gaps = [abs(run(moved) - values).max(axis=1) for _ in range(_CHECKS)]
        errors = TRIAL_SAFETY * np.max(gaps, axis=0) + 4 * EPSILON * abs(values).max(axis=1)
    return values, np.nan_to_num(errors, nan=np.inf, posinf=np.inf)


def samples(problem: SampledProblem, of_states: bool, aim: Any = None) -> tuple[Array, Any]:
    """As working numbers of the problem's arithmetic, and their largest error."""
    arithmetic, forms = problem.arithmetic, [] if is_stepped(problem.model) else list(_forms(problem, of_states))
    if not arithmetic.decimal_digits:
        arithmetic.limit_digits(
            lambda: problem.length**2 * (problem.model.order + 1) ** 2,
            "The digits of the exact response",
            "Shorten the horizon.",
        )
        return _run(problem, forms[0], arithmetic, _as_it_is), 0
    certified: Any = arithmetic.certified()
    if certified is not arithmetic:
        for run in [partial(_run, problem, form, DOUBLE) for form in forms] or [partial(_stepped, problem, of_states)]:
            with suppress(OutOfRangeError):
                values, errors = _in_doubles(run)
                is_good = np.isfinite(values).all() and (errors <= (aim or DOUBLE_AIM * abs(values).max(axis=1))).all()
                if is_good or (np.isfinite(values).all() and not can_certify(problem.model.order)):
                    return values, errors.max(initial=0)
        if not can_certify(problem.model.order):
            raise OutOfRangeError("The response overflows double precision. Shorten the horizon.")
    certified.require_size(
        problem.length * (problem.model.order + 1) // 4, "a response in balls", "Shorten the horizon."
    )
    rows = certified.compute_normwise(lambda: list(_run(problem, forms[-1], certified, _as_it_is)))
    balls = np.array(rows, dtype=object).reshape(len(rows), problem.length)
    if certified is arithmetic:
        return balls, largest_size(balls) * arithmetic.rounding_error
    values = certified.export_matrix(balls)
    return values, EPSILON * abs(values).max(initial=0)


class _Solution:
    coefficients = None

    def __init__(self, problem: SampledProblem, aim: Any) -> None:
        self.problem, self.arithmetic = problem, problem.arithmetic
        self.outputs, self.error = samples(problem, False, aim)
        with self.arithmetic.scope():
            self.time = self.arithmetic.grid(problem.t_end, problem.length - 1)

    def curve(self) -> tuple[Array, Array, str]:
        return self.arithmetic.to_doubles(self.time), self.arithmetic.to_doubles(self.outputs), "steps-post"


class SampledResponse(Response):
    """`time` holds the sample times, from 0."""

    def __init__(self, solution: Any) -> None:
        super().__init__(solution)
        self._sampled: SampledProblem = solution.problem
        self._error = solution.error if solution.arithmetic.decimal_digits else None

    @lazy
    def states(self) -> Numbers:
        if not (self._sampled.model.order or self._sampled.split.index):
            return self._arithmetic.export_matrix(self._arithmetic.zeros(0, self._sampled.length))
        values, error = samples(self._sampled, True)
        if error and not self._arithmetic.digits(0) and error > DOUBLE_AIM * largest_size(values):
            warn(f"The states may be off by {bound(error)}. {digits_advice(self._sampled.model.order)}")
        return self._arithmetic.export_matrix(values)

    @lazy
    def error_estimate(self) -> Real:
        return None if self._sampled.symbols else as_estimate(self._error or 0)

    @lazy
    def initial_state(self) -> Numbers:
        return self._export(self._first_state)

    @lazy
    def _first_state(self) -> Array:
        problem = self._sampled
        if is_stepped(problem.model) and problem.model.has_singular_E:
            return map_entries(exact, _stepped(problem._replace(length=1), True, _as_it_is))
        if not problem.split.index:
            return problem.x0.entries
        first = np.array([each.samples(EXACT, 1) for each in problem.inputs], dtype=object)
        rows = np.hstack([each.entries for each in state_rows(problem.split)])
        return EXACT.matmul(rows, np.vstack([problem.x0.entries, first]))

    @lazy
    def jump(self) -> Numbers:
        problem = self._sampled
        if not problem.source.plain.to_ss().has_singular_E:
            return self._export(EXACT.zeros(problem.model.order, 1))
        return self._export(self._first_state - (problem.given.entries if problem.given else 0))

    @lazy
    def impulses(self) -> list[Numbers]:
        return []

    @lazy
    def later_impulses(self) -> dict[Real, list[Numbers]]:
        return {}

    def at(self, t: MatrixLike) -> Numbers:
        columns = self._solution.outputs[:, [self._sample(time) for time in read_vector(t, "t").entries.flat]]
        return (
            self._arithmetic.export_matrix(columns) if is_sequence(t) else self._arithmetic.export_values(columns[:, 0])
        )

    def _sample(self, time: Scalar) -> int:
        place = time / self._sampled.source.domain.step
        k = -1 if symbols_in([place]) else floor_of(place + _SLACK)
        if 0 <= k < self._sampled.length and sign(place - k - _SLACK) == -1:
            return k
        raise SymhaarError(
            f"t = {shorten(EXACT.export_number(time))} is not one of the sample times, which are whole multiples of dt "
            "within the horizon."
        )


def respond_in_samples(problem: SampledProblem, basis: Any, method: str, tol: Any) -> Response:
    if basis is not None or method != "auto":
        raise SymhaarError(
            "A discrete-time model is run sample by sample, and takes no basis and no method. Leave them out."
        )
    if problem.arithmetic.unusable(problem.symbols):
        raise missing_values(problem.symbols)
    aim = aim_of(tol)
    response = SampledResponse(solution := _Solution(problem, aim and float(aim)))
    error, outputs = response.error_estimate, solution.outputs
    if error and error > (aim or max(DOUBLE_AIM, 2 * problem.arithmetic.rounding_error) * largest_size(outputs)):
        advice = "Ask for more digits." if can_certify(problem.model.order) else digits_advice(problem.model.order)
        warn(f"The response may be off by {bound(error)}, which misses the tolerance. {advice}")
    return response
