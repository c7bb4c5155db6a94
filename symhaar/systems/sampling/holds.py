"""A model behind a hold of order 0 or 1, with any input delays.

The hold's pulse is a sum of steps, or of ramps, so the samples are sums of the model's responses to those. A delay is
a whole number of samples, less an advance of under one.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial, reduce
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, arb_poly

from ... import limits
from ...arithmetic import DOUBLE, EXACT, ONE, UNIT, ZERO, Arithmetic, Array, Digits, Polynomial, Scalar, bound
from ...arithmetic.engines import digits_advice, require_dense, too_coarse
from ...arithmetic.formulas.residues import inverse_modulo
from ...arithmetic.formulas.roots import enclose_roots, mirrored_factor
from ...arithmetic.linalg import exponential
from ...arithmetic.scalars import exact, floor_of, is_zero, symbols_in, to_ball, to_float, to_sympy
from ...errors import SymhaarError, shorten, warn
from ..cores import CONTINUOUS, Core, Discrete, Matrices, Ratio, StateCore, Tap, TransferCore
from ..cores.channels import NOTHING
from ..cores.conversion import realize, transfer_matrix
from . import closed
from .digits import (
    UNDERFLOW,
    Aim,
    decimals,
    enough_digits,
    in_best_form,
    interpolant,
    real_coefficients,
    structure,
    telling_angles,
    with_moved_roots,
)

_S, _BALLS = Polynomial([ZERO, ONE]), Digits(1)
Flows = Callable[[Scalar], list[Array]]  # at a time: exp(A t), and the states after a unit step and a unit ramp


class Hold(NamedTuple):
    step: Scalar
    integrals: int  # 1 for "zoh", and 2 for "foh"

    def timing(self, delay: Any) -> tuple[int, Scalar]:
        """The whole samples, and the advance."""
        if symbols_in([samples := exact(delay) / self.step]):
            raise SymhaarError(
                f"The delay {shorten(delay)} must be a known number of samples, which it is not at the sample time "
                f"{shorten(to_sympy(self.step))}. Give values with G.subs(), or write it as a multiple of that time."
            )
        limits.require(lag := -floor_of(-samples), limits.DEGREE, "The samples of a delay", "Use a longer sample time.")
        return lag, lag * self.step - exact(delay)

    def moved(self, pole: acb) -> acb:
        rate = pole * to_ball(self.step)
        return acb(0) if rate.real < -UNDERFLOW * arb(10).log() else rate.exp()

    def aim(self, den: Polynomial, digits: int) -> Aim:
        def points() -> list[acb]:
            return [acb(0, w).exp() for w in telling_angles([p * to_ball(self.step) for p in enclose_roots(den)])]

        return Aim(digits, Discrete(), lambda: list(map(self.moved, enclose_roots(den))), points)


def held_ratios(model: Core, hold: Hold, digits: int) -> TransferCore:
    """`digits` is 0 for the closed form."""

    def entry(row: tuple[Ratio, ...], number: int) -> Ratio:
        own = [
            (ratio, *hold.timing(tap.delay)) for tap, ratio in zip(model.taps, row, strict=True) if tap.input == number
        ]
        if not own:
            return NOTHING
        if digits:
            return _ratio_in_digits(own, hold, digits)
        terms = ((_closed_ratio(ratio, hold, advance), lag) for ratio, lag, advance in own)
        return reduce(Ratio.sum_over_least_denominator, (Ratio(each.num, each.den * _S**lag) for each, lag in terms))

    return TransferCore(
        tuple(tuple(entry(row, j) for j in range(model.shape[1])) for row in model.rational.to_tf().grid)
    )


def _closed_ratio(ratio: Ratio, hold: Hold, advance: Scalar) -> Ratio:
    response = closed.z_transform(Ratio(ratio.num, ratio.den * _S**hold.integrals), hold.step, advance)
    return Ratio(response.num.scaled(hold.step ** (1 - hold.integrals)), closed.sampled_den(ratio.den, hold.step))


def _ratio_in_digits(terms: list[tuple[Ratio, int, Scalar]], hold: Hold, digits: int) -> Ratio:
    """The terms share one denominator. Each has its whole samples and its advance."""
    common = reduce(Polynomial.gcd, (ratio.num for ratio, _, _ in terms), terms[0][0].den)
    den, last = terms[0][0].den // common, max(lag for _, lag, _ in terms)
    # A gain of 0 at rest, or delays that cancel an integrator, leave the factor z - 1.
    has_zero = is_zero(sum((ratio.num // common)[0] for ratio, _, _ in terms))

    def numerator() -> list[Array]:
        whole = real_coefficients([*map(hold.moved, enclose_roots(den)), *[acb(1)] * hold.integrals])
        total = arb_poly()
        for ratio, lag, advance in terms:
            values = _ball_samples(Ratio(ratio.num // common, den * _S**hold.integrals), hold.step, advance)
            total += arb_poly(closed.numerator_of(whole, values)).left_shift(last - lag)
        total *= to_ball(hold.step) ** (1 - hold.integrals)
        return [np.array((total // arb_poly([-1, 1]) if has_zero else total).coeffs(), dtype=object)]

    def build(places: int) -> Ratio:
        num = Polynomial(decimals(numerator, places, UNDERFLOW + places)[0]) * Polynomial([-ONE, ONE]) ** has_zero
        return Ratio(num, with_moved_roots(den, hold.moved, places))

    ratio = enough_digits(build, TransferCore.of, hold.aim(den, digits))
    hidden = enough_digits(
        lambda places: Ratio(UNIT, with_moved_roots(common, hold.moved, places)),
        TransferCore.of,
        hold.aim(common, digits),
    )
    assert ratio and hidden
    return Ratio(ratio.num * hidden.den, ratio.den * hidden.den * _S**last)


def _ball_samples(transform: Ratio, step: Scalar, start: Scalar) -> list[arb]:
    A, B, C = map(_BALLS.array, realize(((transform,),), minimal=False)[:3])
    advance, values = _BALLS.multiplier(exponential(A * to_ball(step))), []
    state = B if is_zero(start) else _BALLS.matmul(exponential(A * to_ball(start)), B)
    for _ in range(len(A)):
        values.append(_BALLS.matmul(C, state)[0, 0])
        state = advance(state)
    return values


def held_states(model: StateCore, taps: tuple[Tap, ...], inputs: int, hold: Hold, digits: int) -> StateCore:
    """`model` has an input for each tap, and no E."""
    A, B, C, D, _ = model.matrices
    if not digits:
        return _assembled(EXACT, partial(_closed_flows, model), C, D, taps, inputs, hold)

    def at_once(flows: Flows) -> StateCore:
        return _assembled(EXACT, flows, C, D, model.taps, model.shape[1], hold)

    def by_entries(places: int) -> Flows:
        def flows(time: Scalar) -> list[Array]:
            return decimals(lambda: _flows(_BALLS, _BALLS.array(A), _BALLS.array(B), time), places, UNDERFLOW + places)

        return _remembered(flows)

    def by_integral(places: int) -> Flows:
        """exp(A t) = I + F A, for the integral F of it. However F is rounded, that keeps the model's state of rest."""

        def flows(time: Scalar) -> list[Array]:
            def task() -> list[Array]:
                _, integral, second = _flows(_BALLS, _BALLS.array(A), _BALLS.eye(len(A)), time)
                return [integral, _BALLS.matmul(second, _BALLS.array(B))]

            F, ramped = decimals(task, places, UNDERFLOW + places)
            return [EXACT.eye(len(A)) + EXACT.matmul(F, A), EXACT.matmul(F, B), ramped]

        return _remembered(flows)

    def as_function(places: int) -> Flows:
        return _remembered(partial(_polynomial_flows, model, places))

    flows = in_best_form(
        [by_entries, by_integral, as_function],
        at_once,
        hold.aim(model.characteristic, digits),
        structure(model, CONTINUOUS),
    )
    return _assembled(EXACT, flows, C, D, taps, inputs, hold)


def _remembered(flows: Flows) -> Flows:
    known = cache(lambda time: flows(exact(time)))
    return lambda time: known(to_sympy(time))


def held_in_doubles(model: StateCore, taps: tuple[Tap, ...], inputs: int, hold: Hold) -> StateCore:
    require_dense(model.order, "The states of a sampled model, which is dense,", "Reduce the model first.")
    A, B, C, D, _, _, scale = model.floats

    def flows(time: Scalar) -> list[Array]:
        with np.errstate(all="ignore"):
            transition, *others = (each * scale[:, None] for each in _flows(DOUBLE, A, B, time))
        if not all(np.isfinite(each).all() for each in (transition, *others)):
            raise too_coarse("The sampled model overflows", model.order)
        return [np.where(abs(each) < sys.float_info.min, 0.0, each) for each in (transition / scale, *others)]

    result = _assembled(DOUBLE, flows, C / scale, D, taps, inputs, hold)
    squarings = max(1.0, np.linalg.norm(A, 1) * to_float(hold.step) / 4)
    radii = [(squarings * float(ball.real.rad()), abs(Discrete().excess(ball.mid()))) for ball in result.pole_balls()]
    if poor := [radius for radius, gap in radii if not radius <= limits.POOR_ACCURACY * gap]:
        warn(
            f"In doubles, some poles of the sampled model may be off by {bound(max(poor))}, which is much for their "
            f"distance from the unit circle. {digits_advice(model.order, 'to be sure of them')}"
        )
    return result


def _flows(arithmetic: Arithmetic, A: Array, B: Array, time: Scalar) -> list[Array]:
    """Van Loan's block exponential."""
    n, m = B.shape
    whole = arithmetic.zeros(n + 2 * m, n + 2 * m)
    whole[:n, :n], whole[:n, n : n + m], whole[n : n + m, n + m :] = A, B, arithmetic.eye(m)
    return np.hsplit(exponential(whole * arithmetic.number(time))[:n], [n, n + m])


def _closed_flows(model: StateCore, time: Scalar) -> list[Array]:
    (A, B, *_), n = model.matrices, model.order
    grid = transfer_matrix(Matrices(A, np.hstack([EXACT.eye(n), B]), EXACT.eye(n), EXACT.zeros(n, n + B.shape[1])))

    def values(columns: slice, integrals: int) -> Array:
        transforms = ([Ratio(each.num, each.den * _S**integrals) for each in row[columns]] for row in grid)
        return np.array([[closed.samples(each, time, time, 1)[0] for each in row] for row in transforms], dtype=object)

    return [values(slice(n), 0), values(slice(n, None), 1), values(slice(n, None), 2)]


def _polynomial_flows(model: StateCore, places: int, time: Scalar) -> list[Array]:
    """From a rounded polynomial that is exp(s t) at the poles, and has the size 1 exactly at those on the axis."""
    whole = model.characteristic * _S**2
    border = mirrored_factor(whole).monic()

    def task() -> list[Array]:
        t, companion = to_ball(time), realize(((Ratio(UNIT, border),),), minimal=False).A
        flow = interpolant(whole, lambda s, order: (s * t).exp() * t**order / factorial(order))
        rest, on_border = divmod(flow, arb_poly(list(_BALLS.array(border.coefficients))))
        # The first row of a function of the companion matrix has that function's remainder.
        turned, one = _BALLS.polynomial_at(on_border.coeffs(), _BALLS.array(companion)), _BALLS.eye(border.degree)
        return [_BALLS.solve(turned + one, turned - one)[0, 1::2], np.array(rest.coeffs(), dtype=object)]

    odd, rest = decimals(task, places, 10 * UNDERFLOW + places)
    tangent = Polynomial(each for c in odd for each in (ZERO, c))
    flow = (UNIT + tangent) * inverse_modulo(UNIT - tangent, border) % border + border * Polynomial(rest)
    A, B, *_ = model.matrices
    transition, *others = (EXACT.polynomial_at(flow.coefficients[k:], A) for k in range(3))
    return [transition, *(EXACT.matmul(each, B) for each in others)]


def _assembled(
    arithmetic: Arithmetic, flows: Flows, C: Array, D: Array, taps: tuple[Tap, ...], inputs: int, hold: Hold
) -> StateCore:
    """The model's own states come first, and then the earlier values of each input."""
    n, h = C.shape[1], arithmetic.number(hold.step)
    flows = _remembered(flows) if n else lambda _: [arithmetic.zeros(0, width) for width in (0, len(taps), len(taps))]
    transition, stepped, ramped = flows(hold.step)
    columns: dict[tuple[int, int], Array] = defaultdict(lambda: arithmetic.zeros(n + len(C)))  # by input and lag
    for k, (number, delay) in enumerate(taps):
        lag, advance = hold.timing(delay)
        level, slope = np.append(stepped[:, k], D[:, k]), np.append(ramped[:, k] / h, arithmetic.zeros(len(C)))
        terms = [(level, [1])] + [(slope, [-1, 1])] * (hold.integrals - 1)  # with weights of u[-lag], u[1 - lag], ...
        if not is_zero(advance):
            late = np.append(flows(advance)[hold.integrals][:, k], arithmetic.zeros(len(C)))
            part = arithmetic.number(advance / hold.step)
            terms += [(late, [-1, 1])] if hold.integrals == 1 else [(late / h, [1, -2, 1]), (level * part, [-1, 1])]
        for column, weights in terms:
            for ahead, weight in enumerate(weights):
                columns[number, lag - ahead] = columns[number, lag - ahead] + column * weight
    for number in range(inputs):  # what needs the next sample is taken out of the state
        if (early := columns.pop((number, -1), None)) is not None:
            columns[number, 0] = (
                columns[number, 0] + arithmetic.matmul(np.vstack([transition, C]), early[:n, None])[:, 0]
            )
    lengths = [max((lag for own, lag in columns if own == number), default=0) for number in range(inputs)]
    size = n + sum(lengths)
    whole = arithmetic.zeros(size + len(C), size + inputs)
    rows = [*range(n), *range(size, size + len(C))]
    whole[rows, :n] = np.vstack([transition, C])
    for number, length in enumerate(lengths):
        start = n + sum(lengths[:number])
        places = [size + number, *range(start, start + length)]
        whole[places[1:], places[:-1]] = arithmetic.number(ONE)
        for lag, place in enumerate(places):
            whole[rows, place] = columns[number, lag]
    return StateCore.from_matrices(
        Matrices(whole[:size, :size], whole[:size, size:], whole[size:, :size], whole[size:, size:])
    )
