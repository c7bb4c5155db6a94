"""`reduce` for a model with delays."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from flint import arb

from .. import limits
from ..arithmetic import DOUBLE, EXACT, Arithmetic, Array, Digits, NeedsPrecision, Precision, Scalar, map_entries
from ..arithmetic.engines import DENSE, engine_for
from ..arithmetic.printing import bound, rounded
from ..arithmetic.scalars import exact, is_zero, to_float
from ..delay.approximation import APPROXIMANTS
from ..delay.projection import FOR_VECTORS
from ..delay.tail import tail_sum
from ..errors import LimitError, SymhaarError, counted
from ..systems import Core, Matrices, StateCore, TransferCore
from ..systems.cores import channels
from ..systems.cores.connection import negated, pade
from ..systems.cores.delayed import with_delays
from ..systems.splits.plant import Plant
from .choice import gain_curve
from .delay_gain import DelayGain
from .delay_plant import DelayPlant
from .peak import GainCurve
from .precise import settled_plant
from .result import Reduction
from .route import Reduced
from .singular_values import DELAY_COUNT, HankelSingularValues, values_with_delays

_CLOSENESS = 1e-8  # nearer values count as equal
_USELESS, _WORTH_A_NOTE, _NEGLIGIBLE = 1e-2, 1e-6, 1e-10  # of the first value that is dropped
_SAFETY = 10
_MOST_SUMMED_VALUES = 1200


class DelayOrigin:
    unstable = 0

    def __init__(self, plant: DelayPlant, count: int) -> None:
        self.plant, self.model, self.count = plant, plant.model, max(count, DELAY_COUNT)

    def hankel_values(self, precision: Precision) -> HankelSingularValues:
        return values_with_delays(self.plant, self.count, precision)

    def curves(self, reduced: Plant) -> tuple[GainCurve, GainCurve]:
        return _gain(self.plant, self.plant.polynomial), gain_curve(reduced, engine_for(reduced.rest) is DENSE)


def _gain(plant: DelayPlant, added: Core | None, in_doubles: bool = True) -> DelayGain:
    """Of the model's proper part plus a rational one."""
    terms = [(plant.operator.core, plant.operator.taps), *([(added.rational, added.taps)] if added else [])]
    return DelayGain(terms, plant.operator.inputs, in_doubles)


def _error_curve(plant: DelayPlant, rest: Core, in_doubles: bool) -> DelayGain:
    return _gain(plant, negated(rest), in_doubles)


def reduce_with_delays(
    plant: DelayPlant, method: str, order: int | None, aim: Scalar | None, arithmetic: Arithmetic
) -> Reduction:
    if method == "pade":
        reducer: _Pade | _Projected = _Pade(plant, arithmetic)
    elif arithmetic is DOUBLE:
        reducer = _Projected(plant, method)
    else:
        raise SymhaarError(
            f'For a model with delays, the method "{method}" works in double precision only. '
            'hsv, schmidt_pair, norm and the method "pade" take digits.'
        )
    if order is not None:
        limits.require(order, limits.DELAY_ORDER, "The order of an approximant of a model with delays")
        return reducer.reduction(order)
    return reducer.reduction(_least_order(reducer, to_float(aim)))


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
    def __init__(self, plant: DelayPlant, arithmetic: Arithmetic) -> None:
        operator, self.plant, self.arithmetic = plant.operator, plant, arithmetic
        core = operator.core.to_tf() if plant.model.is_scalar_formula else operator.core
        self._proper = with_delays(core, operator.taps, operator.inputs)
        self._least, self._each = operator.core.order, sum(tap.delay != 0 for tap in operator.taps)

    def orders(self, aim: float) -> Sequence[int]:
        return range(self._least, limits.DELAY_ORDER + 1, self._each)

    def error_at(self, order: int) -> arb:
        return self.reduction(order)._peak.gain

    def reduction(self, order: int) -> Reduction:
        if order < self._least:
            raise SymhaarError(
                f"Order {order} is too low for Pade fractions, which keep the model's {counted(self._least, 'pole')}. "
                f"Degree 1 takes order {self._least + self._each}. Ask for that, or use another method."
            )
        degree = (order - self._least) // self._each
        rest = pade(self._proper, degree)
        curve = partial(_error_curve, self.plant, rest, self.arithmetic is DOUBLE)
        reduced = Reduced(_plant(self.plant, rest), curve, arb(0))
        note = f"Each delay is replaced by its ({degree}, {degree}) Pade fraction."
        return Reduction(DelayOrigin(self.plant, order + 1), reduced, None, "pade", self.arithmetic, [note])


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
            self.fine, self.check = self.projector.at(FOR_VECTORS), self.projector.checking(FOR_VECTORS)

    def _splits(self, order: int) -> bool:
        above, below = self.values[[order - 1, order]]
        return bool(order and above - below <= _CLOSENESS * above + 2 * self.error)

    def orders(self, aim: float) -> Sequence[int]:
        """The error is at least the first value that is dropped."""
        self._resolve(DELAY_COUNT)
        while self.values[self._count - 1] > aim and self._count <= limits.DELAY_ORDER:
            self._resolve(min(2 * self._count, limits.DELAY_ORDER + 1))
        return range(int((self.values > aim).sum()), limits.DELAY_ORDER + 1)

    def error_at(self, order: int) -> arb:
        """An order that splits equal values stands for the one below them."""
        self._resolve(order + DELAY_COUNT)
        if self.values[order] * _USELESS <= self.error:
            raise SymhaarError(
                f"Double precision is too coarse for this tol: it knows this model to {bound(self.error)}."
            )
        order = next(k for k in range(order, -1, -1) if not self._splits(k))
        rest = self._as_matrices(self._approximant(order)[0])
        return _error_curve(self.plant, StateCore.from_matrices(rest), True).peak(53).gain

    def reduction(self, order: int) -> Reduction:
        self._resolve(order + DELAY_COUNT)
        self._require_gap(order)
        small, distance = self._approximant(order)
        dropped, notes = self.values[order], []
        if distance > _WORTH_A_NOTE * dropped:
            notes.append(f"In doubles, this model's gain may be up to {bound(distance)} from that of the ideal one.")
        rounding = arb(max(distance / _SAFETY, _NEGLIGIBLE * dropped))
        plant = self._as_plant(small, rounding)
        reduced = Reduced(plant, partial(_error_curve, self.plant, plant.rest, True), rounding)
        total = self._sum_after(order, notes)
        limit = None if total is None else 2 * total + distance + float(rounding) + self.plant.model_error
        return Reduction(DelayOrigin(self.plant, order + 1), reduced, limit, self.method, DOUBLE, notes)

    def _require_gap(self, order: int) -> None:
        if self.values[order] * _USELESS <= self.error:
            raise self._too_coarse(order)
        if self._splits(order):
            below = next(k for k in range(order, -1, -1) if not self._splits(k))
            above = next((f" or {k}" for k in range(order, self._count) if not self._splits(k)), "")
            raise SymhaarError(
                f"Order {order} would split Hankel singular values that are equal at this precision, "
                f"{rounded(self.values[order], 6)}, and then the reduced model is not determined. "
                f"Choose order {below}{above}."
            )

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
        equal = next((k for k in range(1, self._count - order) if not self._splits(order + k)), 1)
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
