"""`reduce` for a model with delays."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from flint import arb

from .. import limits
from ..arithmetic import DOUBLE, EXACT, Arithmetic, Array, Digits, Precision
from ..arithmetic.balls import NeedsPrecision
from ..arithmetic.base import map_entries
from ..arithmetic.matrix import ExactMatrix
from ..arithmetic.printing import bound, rounded
from ..arithmetic.scalars import Scalar, exact, is_zero, to_float
from ..delay.approximation import APPROXIMANTS
from ..delay.projection import FINE
from ..delay.tail import tail_sum
from ..errors import LimitError, SymhaarError, counted
from ..systems import StateSpace, System, TransferFunction, channels
from ..systems.conversion import Matrices
from ..systems.delayed import tapped, with_delays
from .choice import gain_curve
from .delay_gain import DelayGain
from .delay_plant import DelayPlant
from .peak import GainCurve
from .plant import Plant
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
        return _gain(self.plant, self.plant.polynomial), gain_curve(reduced, reduced.rest._is_large)


def _gain(plant: DelayPlant, added: System | None, in_doubles: bool = True) -> DelayGain:
    """Of the model's proper part plus a rational one."""
    terms = [(plant.operator.core, plant.operator.taps), *([tapped(added)] if added else [])]
    return DelayGain(terms, plant.operator.inputs, in_doubles)


def _error_curve(plant: DelayPlant, rest: System, in_doubles: bool) -> DelayGain:
    if not isinstance(rest, StateSpace):
        return _gain(plant, -rest, in_doubles)
    # A product with -1 would turn doubles into fractions.
    return _gain(plant, replace(rest, _C=ExactMatrix(-rest._C.entries), _D=ExactMatrix(-rest._D.entries)), in_doubles)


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
    for result in reducer.candidates(to_float(aim)):
        if result._peak.gain <= to_float(aim):
            return reducer.reduction(result.order)
    raise LimitError(f"No order up to {limits.DELAY_ORDER}, which is the limit, meets this tol. Give a larger one.")


def _rising(first: int, last: int) -> Iterator[int]:
    while first < last:
        yield first
        first += max(1, first // 8)
    if first - max(1, first // 8) < last:
        yield last


class _Pade:
    def __init__(self, plant: DelayPlant, arithmetic: Arithmetic) -> None:
        operator, self.plant, self.arithmetic = plant.operator, plant, arithmetic
        core = operator.core.to_tf() if plant.model._is_scalar_formula else operator.core
        self._proper = with_delays(core, operator.taps, operator.inputs)
        self._least, self._each = operator.core.order, sum(tap.delay != 0 for tap in operator.taps)

    def candidates(self, aim: float) -> Iterator[Reduction]:
        most = (limits.DELAY_ORDER - self._least) // self._each
        return (self.reduction(self._least + self._each * degree) for degree in _rising(0, most) if degree >= 0)

    def reduction(self, order: int) -> Reduction:
        if order < self._least:
            raise SymhaarError(
                f"Order {order} is too low for Pade fractions, which keep the model's {counted(self._least, 'pole')}. "
                f"Each degree adds {self._each}: ask for order {self._least + self._each}, or use another method."
            )
        degree = (order - self._least) // self._each
        rest = self._proper.pade(degree)
        curve = partial(_error_curve, self.plant, rest, self.arithmetic is DOUBLE)
        reduced = Reduced(_plant(self.plant, rest), curve, arb(0))
        note = f"Each delay is replaced by its ({degree}, {degree}) Pade fraction."
        return Reduction(DelayOrigin(self.plant, order + 1), reduced, None, "pade", self.arithmetic, [note])


def _plant(plant: DelayPlant, rest: System) -> Plant:
    return Plant(plant.model, rest, plant.polynomial)


class _Projected:
    """An approximant is made twice, from two projections. Their distance is allowed for in the bound."""

    def __init__(self, plant: DelayPlant, method: str) -> None:
        self.plant, self.method, self.projector, self._count = plant, method, plant.projector(), 0

    def _resolve(self, count: int) -> None:
        if count > self._count:
            self._count = count + count // 4
            self.fine, self.check = self.projector.resolving(self._count, FINE), self.projector.checking()
            self.values = np.append(self.fine.values, np.zeros(self._count))
            self.error = self.plant.error_of(self.projector, self.fine, self.check, self._count)

    def _splits(self, order: int) -> bool:
        above, below = self.values[[order - 1, order]]
        return bool(order and above - below <= _CLOSENESS * above + 2 * self.error)

    def candidates(self, aim: float) -> Iterator[Reduction]:
        """The error is at least the first value that is dropped."""
        self._resolve(DELAY_COUNT)
        while self.values[self._count - 1] > aim and self._count <= limits.DELAY_ORDER:
            self._resolve(min(2 * self._count, limits.DELAY_ORDER + 1))
        if (least := int((self.values > aim).sum())) <= limits.DELAY_ORDER:
            for order in _rising(least, limits.DELAY_ORDER):
                self._resolve(order + DELAY_COUNT)
                while self._splits(order) and self.values[order] * _USELESS > self.error and order < self._count:
                    order += 1
                yield self.reduction(order, with_bound=False)

    def reduction(self, order: int, with_bound: bool = True) -> Reduction:
        self._resolve(order + DELAY_COUNT)
        self._require_gap(order)
        small, distance = self._approximant(order)
        dropped, notes = self.values[order], []
        if distance > _WORTH_A_NOTE * dropped:
            notes.append(f"In doubles, this model's gain may be up to {bound(distance)} from that of the ideal one.")
        rounding = arb(max(distance / _SAFETY, _NEGLIGIBLE * dropped))
        plant = self._as_plant(small, rounding)
        reduced = Reduced(plant, partial(_error_curve, self.plant, plant.rest, True), rounding)
        total = self._sum_after(order, notes) if with_bound else None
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

    def _approximant(self, order: int) -> tuple[Matrices, float]:
        equal = next((k for k in range(1, self._count - order) if not self._splits(order + k)), 1)
        try:
            small, other = (APPROXIMANTS[self.method](each, order, equal) for each in (self.fine, self.check))
        except (NeedsPrecision, ZeroDivisionError):
            raise self._too_coarse(order) from None
        poles = np.linalg.eigvals(small.A)
        points = 1j * np.unique([0, *abs(poles), *abs(poles.imag), 1e3 * abs(poles).max(initial=0)])
        distance = _SAFETY * max(np.linalg.norm(_value(small, s) - _value(other, s), 2) for s in points)
        if (poles.real >= 0).any() or not distance < _USELESS * self.values[order]:
            raise self._too_coarse(order)
        return small, float(distance)

    def _as_plant(self, small: Matrices, rounding: arb) -> Plant:
        operator = self.plant.operator
        groups = [[k for k, tap in enumerate(operator.taps) if tap == (j, 0)] for j in range(operator.inputs)]
        D = channels.summed_inputs(operator.core, groups).to_ss()._D.entries + map_entries(exact, small.D)
        if not self.plant.model._is_scalar_formula:
            return _plant(self.plant, StateSpace._from_matrices(small._replace(D=D)))

        def task(arithmetic: Arithmetic) -> Matrices:
            A, B, C = (map_entries(arb, matrix) for matrix in small[:3])
            return Matrices(A, B, C, arithmetic.array(D))

        like = _plant(self.plant, TransferFunction(((channels.NOTHING,),)))
        return settled_plant(like, task, Digits(8), 64 + 8 * len(small.A), arb(self.values[0]), rounding).plant

    def _sum_after(self, order: int, notes: list[str]) -> float | None:
        """A bound on the sum of the values that are dropped, or None with a note that says why."""
        operator = self.plant.operator
        B, C = operator.core._explicit[1:3]
        jumps = EXACT.matmul(C, B[:, [tap.delay != 0 for tap in operator.taps]])
        if not all(map(is_zero, jumps.flat)):
            notes.append("There is no bound: the impulse response jumps, so the singular values have no finite sum.")
            return None
        tail = tail_sum(self.projector, 2 * order + 60)
        if tail.after > _MOST_SUMMED_VALUES:
            notes.append("There is no bound: it would take too many singular values.")
            return None
        projection = self.projector.resolving(tail.after, FINE)
        error = self.plant.error_of(self.projector, projection, self.projector.checking(), tail.after)
        return float(projection.values[order : tail.after].sum() + tail.after * error + tail.bound)


def _value(system: Matrices, s: complex) -> Array:
    return np.asarray(system.C @ np.linalg.solve(s * np.eye(len(system.A)) - system.A, system.B) + system.D)
