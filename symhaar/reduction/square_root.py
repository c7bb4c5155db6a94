"""Large models in doubles: the singular value decomposition of a product of Gramian factors."""

import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from flint import arb
from scipy import linalg

from .. import limits
from ..arithmetic import DOUBLE, EPSILON, Array, ExactMatrix, NeedsPrecision, bound
from ..arithmetic.engines import digits_advice
from ..arithmetic.linalg.subspaces import Subspace, split_spectrum
from ..equations.dense_gramians import gramian_factor, real_factor, underflow_error
from ..equations.schur import TRIAL_SAFETY, SchurModel, disturbed_models, response_errors, schur_model
from ..errors import warn
from ..systems.cores.conversion import Matrices, joined
from ..systems.cores.floating import FloatModel, rounding_remainder
from ..systems.cores.records import StateCore, minimal_order
from ..systems.splits.plant import Plant
from .float_gain import FloatGain
from .placing import Placed, for_digits, is_rescuable, placed, without_idle_states
from .projection import Balancing, restricted
from .route import Reduced, Route
from .variants import VARIANTS, Variant

_SAFETY = 2
_RESOLVED = 4  # times the error
_WORTH_SHARPENING = 1000  # times the least error that trials could give


def _parted(model: FloatModel, unstable: int, border: float) -> tuple[FloatModel, Matrices]:
    """The stable part, which has the direct term, and the other."""
    system = Matrices(*model[:4])
    stable, other = split_spectrum(DOUBLE, model.A, len(model.A) - unstable, border)
    kept = restricted(DOUBLE, system._replace(D=0 * model.D), other)
    if not unstable:
        return model, kept
    rows, columns = map(abs, stable)
    errors = rows @ (model.dA + EPSILON * abs(model.A)) @ columns, rows @ (model.dB + EPSILON * abs(model.B))
    return FloatModel(*restricted(DOUBLE, system, stable)[:4], *errors, np.ones(len(rows))), kept


class Factors(NamedTuple):
    """W_c = driven driven^T, W_o = seen seen^T, and seen^T driven = left diag(values) right."""

    driven: Array
    seen: Array
    left: Array
    values: Array
    right: Array
    rounding: float


def _factors(schur: SchurModel) -> Factors:
    if not (schur.T.diagonal().real < 0).all():
        raise NeedsPrecision
    with np.errstate(all="ignore"):
        driven = gramian_factor(schur.T, schur.B)
        seen = gramian_factor(schur.T.conj().T[::-1, ::-1], schur.C.conj().T[::-1])[::-1]
        if not np.isfinite(abs(seen).max() * abs(driven).max() * len(seen) ** 2):
            raise NeedsPrecision
    driven, seen = (real_factor(schur.U @ factor) for factor in (driven, seen))
    # All from SciPy: NumPy brings a BLAS of its own, and the threads of the two hold each other up.
    product, size = (linalg.blas.dtrmm(1.0, part(seen).T, part(driven)) for part in (np.asarray, abs))
    left, values, right = _singular_decomposition(product)
    rounding = len(seen) * EPSILON * linalg.norm(size.ravel())
    if schur.B.any() and schur.C.any():
        rounding += underflow_error(seen, driven)
    return Factors(driven, seen, left, values, right, rounding)


def _singular_decomposition(matrix: Array) -> Any:
    for driver in ("gesdd", "gesvd"):  # the quicker one fails to converge now and then
        with suppress(linalg.LinAlgError):
            return linalg.svd(matrix, lapack_driver=driver)
    raise NeedsPrecision


class SquareRootRoute(Route):
    """`error` is one estimate for all the values: no value moves further than G does on the axis.

    `errors` has one for each. They are that same figure until `sharpen` has found smaller ones.
    """

    closeness = arb(0)

    def __init__(self, where: Placed) -> None:
        """Raises NeedsPrecision if the method fails."""
        self._where, self.plant, model = where, where.plant, where.plant.rest.to_ss().floats
        self.unstable, self.stable = self.plant.kept_order + where.unstable, len(model.A) - where.unstable
        self._model, self._kept = _parted(model, where.unstable, where.border)
        self._values, self.error, self._may_sharpen = np.zeros(0), 0.0, self.stable > 0
        if self.stable:
            schur = schur_model(self._model) if where.unstable else where.schur
            self._factors = _factors(schur)
            self._values = self._factors.values
            self.error = _SAFETY * (response_errors(schur) + self._factors.rounding)
            if where.unstable or self.plant.shadow:  # what a split loses shows only in a second run
                self.error += self._changes(self.plant.shadow.floats if self.plant.shadow else model.jiggled()).max()
        if not np.isfinite(self.error):
            raise NeedsPrecision
        self._set_errors(np.full(self.stable, self.error))

    def _changes(self, other: FloatModel) -> Array:
        """The error of each value, as one trial with other rounding suggests it."""
        again = _factors(schur_model(_parted(other, self._where.unstable, self._where.border)[0]))
        return TRIAL_SAFETY * abs(again.values - self._values)

    def _set_errors(self, errors: Array) -> None:
        self.errors = errors
        self._balls = np.fromiter(map(arb, self._values.tolist(), errors.tolist()), dtype=object)

    def sharpen(self) -> bool:
        """By trials, which cost five times the values. A sharp resonance may blur the largest ones and no others."""
        if not self._may_sharpen:
            return False
        self._may_sharpen = False
        others = disturbed_models(self.plant.rest.to_ss().floats, self._where.schur)
        try:
            trials = [
                self._changes(model) for model in chain(others, [self.plant.shadow.floats] if self.plant.shadow else [])
            ]
        except NeedsPrecision:
            return False
        self._set_errors(np.minimum(np.max(trials, axis=0) + _SAFETY * self._factors.rounding, self.error))
        return True

    def retreat(self) -> bool:
        was_sharp = bool((self.errors < self.error).any())
        self._set_errors(np.full(self.stable, self.error))
        return was_sharp

    def _is_delicate(self, count: int) -> bool:
        """Whether so many states take in values that only `sharpen` has resolved."""
        return count > 0 and self._values[count - 1] <= _RESOLVED * self.error

    def whole(self) -> Balancing:
        """All the states that are resolved."""
        balanced = self.balanced(self.resolved)
        if self._is_delicate(self.resolved):
            expected = 2 * (self._values + self.errors)[self.resolved :].sum() + self.error
            if not self._error_curve(balanced.system).peak(53).gain.mid() <= expected:
                self.retreat()
                return self.whole()
        return balanced

    @property
    def is_poor(self) -> bool:
        return bool(self.errors.max(initial=0) > limits.POOR_ACCURACY * self._values.max(initial=0))

    @property
    def is_plainly_stable(self) -> bool:
        """So that the rounding of the model's own entries cannot matter."""
        return self._where.is_certain and not self.unstable and not self.is_poor

    def warn_if_poor(self) -> None:
        if self.is_poor:
            advice = digits_advice(self.plant.model.order, "to be sure of them")
            warn(f"Some Hankel singular values may be off by up to {bound(self.errors.max())}. {advice}")

    @property
    def values(self) -> Array:
        return self._balls

    @property
    def resolved(self) -> int:
        return int(np.append(self._values > _RESOLVED * self.errors, False).argmin())

    def exported(self, count: int) -> tuple[Any, Any]:
        is_coarse = limits.POOR_ACCURACY * self._values[:count].min(initial=np.inf) < self.error
        if is_coarse and self.error > _WORTH_SHARPENING * self._factors.rounding:
            self.sharpen()
        values, errors = self._values.copy(), self.errors.copy()
        if (values <= errors)[:count].any():
            model = self.plant.rest.to_ss()
            is_hidden = np.arange(self.stable) >= self.stable - model.order + minimal_order(model)
            zeros = (is_hidden | (values < sys.float_info.min)) & (values <= errors)
            zeros = np.logical_and.accumulate(zeros[::-1])[::-1]
            errors[zeros] += values[zeros]
            values[zeros] = 0
        return np.append(values, np.zeros(count))[:count], np.append(errors, np.zeros(count))[:count]

    def allowance(self, order: int) -> arb:
        return arb(self.error)

    def balanced(self, count: int) -> Balancing:
        if not count:
            A, B, C, D = self._model[:4]
            return Balancing(Matrices(A[:0, :0], B[:0], C[:, :0], D), np.zeros(0))
        driven, seen, left, values, right, _ = self._factors
        weights = values[:count] ** -0.5
        rows, columns = (seen @ left[:, :count] * weights).T, driven @ right[:count].T * weights
        # For small values rounding leaves the product off the identity, and a fast pole would magnify that.
        subspace = Subspace(DOUBLE.solve(rows @ columns, rows), columns)
        return Balancing(restricted(DOUBLE, Matrices(*self._model[:4]), subspace), values[:count])

    def reduced(self, variant: Variant, order: int) -> Reduced:
        if order >= self.resolved:
            variant = VARIANTS["truncate"]
        count = self.resolved if variant.needs_all_states else order
        try:
            small = variant.apply(DOUBLE, self.balanced(count), order, min(self.ties(order), count - order))
            is_sound = all(np.isfinite(M).all() for M in small[:4]) and (np.linalg.eigvals(small.A).real < 0).all()
        except (ZeroDivisionError, np.linalg.LinAlgError):
            is_sound = False
        if not is_sound:
            raise NeedsPrecision
        plant = replace(self.plant, rest=StateCore.from_matrices(joined(DOUBLE, self._kept, small)), shadow=None)
        return Reduced(
            plant,
            partial(self._error_curve, small),
            self.allowance(order),
            self._where.has_axis_poles,
            self._is_delicate(count),
        )

    def _error_curve(self, small: Matrices) -> FloatGain:
        model, shadow = self.plant.rest.to_ss(), None
        if self.plant.shadow:
            shadow = _difference(_parted(self.plant.shadow.floats, self._where.unstable, self._where.border)[0], small)

        def remainder() -> Array:
            parts = (model.A, self._model.scale), (ExactMatrix(small.A), np.ones(len(small.A)))
            return linalg.block_diag(*(rounding_remainder(*part) for part in parts))

        is_as_given = model.E is None and not (self.plant.shadow or self._where.unstable)
        return FloatGain(_difference(self._model, small), (), remainder if is_as_given else None, shadow)


def _difference(model: FloatModel, small: Matrices) -> FloatModel:
    A, B, C, D, _ = joined(DOUBLE, Matrices(*model[:4]), small._replace(C=-small.C, D=-small.D))
    dA = linalg.block_diag(model.dA, EPSILON * abs(small.A))
    return FloatModel(A, B, C, D, dA, np.vstack([model.dB, EPSILON * abs(small.B)]), np.ones(len(A)))


def square_root_route(plant: Plant) -> SquareRootRoute | Plant:
    """The route, or the plant to take the many-digit route with, where LAPACK's values would be poor."""
    where = placed(plant)
    if isinstance(where, Plant):
        return where
    try:
        route = SquareRootRoute(where)
    except NeedsPrecision:
        return for_digits(where.plant, "The poles of this model are too near the axis, or its gain is out of range,")
    return without_idle_states(where.plant) if route.is_poor and is_rescuable(where.plant) else route
