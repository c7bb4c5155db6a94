"""Rational approximants of a model with delays: Pade fractions, and projections of its Hankel operator."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np
from flint import arb

from .. import limits
from ..analysis import USUAL_COUNT, DelayHankel, DelayPlant
from ..analysis.gains import GainCurve
from ..arithmetic import DOUBLE, EXACT, Arithmetic, Array, Digits, NeedsPrecision, Numerical, Scalar, bound, map_entries
from ..arithmetic.scalars import exact, is_zero, to_float
from ..delay.approximation import APPROXIMANTS
from ..delay.projection import FOR_VECTORS
from ..delay.tail import tail_sum
from ..errors import LimitError, SymhaarError, counted
from ..systems import Core, Matrices, StateCore, TransferCore
from ..systems.cores import channels, negated, pade, with_delays
from ..systems.splits import Plant
from .certified import settled_plant
from .reduced import Reduced, Ties

_CLOSENESS = 1e-8  # nearer values count as equal
_USELESS, _WORTH_A_NOTE, _NEGLIGIBLE = 1e-2, 1e-6, 1e-10  # of the first value that is dropped
_SAFETY = 10
_MOST_SUMMED_VALUES = 1200


def reduce_delayed(hankel: DelayHankel, method: str, order: int | None, aim: Scalar | None) -> Reduced:
    if method != "pade":
        hankel.arithmetic.require_double(
            f'For a model with delays, the method "{method}" works in double precision only. '
            'hsv, schmidt_pair, norm and the method "pade" take digits.'
        )
    reducer = _Pade(hankel.plant, hankel.arithmetic) if method == "pade" else _Projected(hankel.plant, method)
    order = _least_order(reducer, to_float(aim)) if order is None else order
    limits.require(order, limits.DELAY_ORDER, "The order of an approximant of a model with delays")
    hankel.usual_count = max(order + 1, USUAL_COUNT)
    return reducer.reduction(order)


def _error_curve(plant: DelayPlant, rest: Core, arithmetic: Arithmetic = DOUBLE) -> Callable[[], GainCurve]:
    return partial(plant.gain, arithmetic, negated(rest))


def _least_order(reducer: "_Pade | _Projected", aim: float) -> int:
    """By doubling the step and then bisection, so the order below the result is known to miss the aim."""
    orders = reducer.orders(aim)

    @cache
    def meets(place: int) -> bool:
        return bool(reducer.error_at(orders[place]) <= aim)

    missed, step = -1, 1
    while missed < len(orders) - 1:
        place = min(missed + step, len(orders) - 1)
        if meets(place):
            return orders[bisect_left(range(place), True, missed + 1, key=meets)]
        missed, step = place, 2 * step
    raise LimitError(f"No order up to {limits.DELAY_ORDER}, which is the limit, meets this tol. Give a larger one.")


class _Pade:
    def __init__(self, plant: DelayPlant, arithmetic: Numerical) -> None:
        operator, self.plant, self.arithmetic = plant.operator, plant, arithmetic
        core = operator.core.to_tf() if plant.model.is_scalar_formula else operator.core
        self._proper = with_delays(core, operator.taps, operator.inputs)
        self._least, self._each = operator.core.order, sum(tap.delay != 0 for tap in operator.taps)

    def orders(self, aim: float) -> Sequence[int]:
        return range(self._least, limits.DELAY_ORDER + 1, self._each)

    def error_at(self, order: int) -> arb:
        curve = _error_curve(self.plant, self.reduction(order).plant.rest, self.arithmetic)()
        return curve.peak(self.arithmetic.certified().bits).gain

    def reduction(self, order: int) -> Reduced:
        if order < self._least:
            raise SymhaarError(
                f"Order {order} is too low for Pade fractions, which keep the model's {counted(self._least, 'pole')}. "
                f"Degree 1 takes order {self._least + self._each}. Ask for that, or use another method."
            )
        degree = (order - self._least) // self._each
        rest = pade(self._proper, degree)
        note = f"Each delay is replaced by its ({degree}, {degree}) Pade fraction."
        return Reduced(_plant(self.plant, rest), _error_curve(self.plant, rest, self.arithmetic), arb(0), notes=(note,))


def _plant(plant: DelayPlant, rest: Core) -> Plant:
    return Plant(plant.model, rest, plant.polynomial)


class _Projected:
    """An approximant is made twice, from two projections. Their distance is allowed for in the bound."""

    def __init__(self, plant: DelayPlant, method: str) -> None:
        self.plant, self.method, self.projector, self._count = plant, method, plant.projector(), 0

    def _resolve(self, count: int) -> None:
        if count > self._count:
            self._count = count + count // 4
            projection = self.projector.resolving(self._count)
            self.values = np.append(projection.values, np.zeros(self._count))
            self.error = self.plant.error_of(self.projector, projection, self.projector.checking(), self._count)
            balls = np.array([arb(value, self.error) for value in self.values[: self._count].tolist()], dtype=object)
            self._ties = Ties(balls, arb(_CLOSENESS), are_all=False)
            self.fine, self.check = self.projector.at(FOR_VECTORS), self.projector.checking(FOR_VECTORS)

    def orders(self, aim: float) -> Sequence[int]:
        """The error is at least the first value that is dropped."""
        self._resolve(USUAL_COUNT)
        while self.values[self._count - 1] > aim and self._count <= limits.DELAY_ORDER:
            self._resolve(min(2 * self._count, limits.DELAY_ORDER + 1))
        return range(int((self.values > aim).sum()), limits.DELAY_ORDER + 1)

    def error_at(self, order: int) -> arb:
        """An order that splits equal values stands for the one below them."""
        self._resolve(order + USUAL_COUNT)
        if self.values[order] * _USELESS <= self.error:
            raise SymhaarError(
                f"Double precision is too coarse for this tol: it knows this model to {bound(self.error)}."
            )
        rest = self._as_matrices(self._approximant(self._ties.below(order))[0])
        return _error_curve(self.plant, StateCore.from_matrices(rest))().peak(53).gain

    def reduction(self, order: int) -> Reduced:
        self._resolve(order + USUAL_COUNT)
        if self.values[order] * _USELESS <= self.error:
            raise self._too_coarse(order)
        if self._ties.split(order):
            raise self._ties.refusal(order)
        small, distance = self._approximant(order)
        dropped, notes = self.values[order], []
        if distance > _WORTH_A_NOTE * dropped:
            notes.append(f"In doubles, this model's gain may be up to {bound(distance)} from that of the ideal one.")
        rounding = arb(max(distance / _SAFETY, _NEGLIGIBLE * dropped))
        plant = self._as_plant(small, rounding)
        total = self._sum_after(order, notes)
        limit = None if total is None else arb(2 * total + distance + float(rounding) + self.plant.model_error)
        return Reduced(plant, _error_curve(self.plant, plant.rest), rounding, bound=limit, notes=tuple(notes))

    def _too_coarse(self, order: int) -> SymhaarError:
        return SymhaarError(
            f"Double precision is too coarse for order {order} of this model, whose Hankel singular values it knows "
            f'to {bound(self.error)}. Choose a lower order, or the method "pade".'
        )

    def _too_sensitive(self, order: int) -> SymhaarError:
        other = "pade" if self.method == "truncate" else "truncate"
        return SymhaarError(
            f'At order {order}, the approximant by "{self.method}" is too sensitive to be found in double precision. '
            f'Choose another order, or the method "{other}".'
        )

    def _approximant(self, order: int) -> tuple[Matrices, float]:
        equal = self._ties.size(order)
        try:
            small, other = (APPROXIMANTS[self.method](each, order, equal) for each in (self.fine, self.check))
        except (NeedsPrecision, ZeroDivisionError):
            raise self._too_sensitive(order) from None
        poles = np.linalg.eigvals(small.A)
        points = 1j * np.unique([0, *abs(poles), *abs(poles.imag), 1e3 * abs(poles).max(initial=0)])
        distance = _SAFETY * max(np.linalg.norm(_value(small, s) - _value(other, s), 2) for s in points)
        if (poles.real >= 0).any() or not distance < _USELESS * self.values[order]:
            raise self._too_sensitive(order)
        return small, float(distance)

    def _as_matrices(self, small: Matrices) -> Matrices:
        """With the model's own direct term, exactly."""
        operator = self.plant.operator
        groups = [[k for k, tap in enumerate(operator.taps) if tap == (j, 0)] for j in range(operator.inputs)]
        direct = channels.summed_inputs(operator.core, groups).to_ss().D.entries
        return small._replace(D=direct + map_entries(exact, small.D))

    def _as_plant(self, small: Matrices, rounding: arb) -> Plant:
        small = self._as_matrices(small)
        if not self.plant.model.is_scalar_formula:
            return _plant(self.plant, StateCore.from_matrices(small))

        def task(arithmetic: Arithmetic) -> Matrices:
            A, B, C = (map_entries(arb, matrix) for matrix in small[:3])
            return Matrices(A, B, C, arithmetic.array(small.D))

        like = _plant(self.plant, TransferCore.of(channels.NOTHING))
        return settled_plant(like, task, Digits(8), 64 + 8 * len(small.A), arb(self.values[0]), rounding).plant

    def _sum_after(self, order: int, notes: list[str]) -> float | None:
        """A bound on the sum of the values that are dropped, or None with a note that says why."""
        operator = self.plant.operator
        B, C = operator.core.explicit[1:3]
        jumps = EXACT.matmul(C, B[:, [tap.delay != 0 for tap in operator.taps]])
        if not all(map(is_zero, jumps.flat)):
            notes.append("There is no bound: the impulse response jumps, so the singular values have no finite sum.")
            return None
        tail = tail_sum(self.projector, 2 * order + 60)
        if tail.after > _MOST_SUMMED_VALUES:
            notes.append("There is no bound: it would take too many singular values.")
            return None
        projection = self.projector.resolving(tail.after)
        error = self.plant.error_of(self.projector, projection, self.projector.checking(), tail.after)
        return float(projection.values[order : tail.after].sum() + tail.after * error + tail.bound)


def _value(system: Matrices, s: complex) -> Array:
    return np.asarray(system.C @ np.linalg.solve(s * np.eye(len(system.A)) - system.A, system.B) + system.D)
