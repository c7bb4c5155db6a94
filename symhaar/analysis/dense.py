"""Large models in doubles: the singular value decomposition of a product of Gramian factors."""

import sys
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from flint import arb
from scipy import linalg

from .. import limits
from ..arithmetic import DENSE, DOUBLE, EPSILON, Array, Estimate, NeedsPrecision
from ..arithmetic.engines import announce_dense, digits_advice, warn_if_poor
from ..arithmetic.linalg import Subspace, split_spectrum
from ..equations import gramian_factor, real_factor, underflow_error
from ..equations.schur import TRIAL_SAFETY, SchurModel, disturbed_models, response_errors, schur_model
from ..systems import FloatModel, Matrices
from ..systems.cores import minimal_order
from ..systems.splits import Plant
from .hankel import Balancing, RationalHankel, restricted
from .pole_sides import Placed, for_digits, is_rescuable, placed, without_idle_states

_SAFETY = 2
_NEGLIGIBLE = 1e-19  # of the heaviest column of a factor
RESOLVED = 4  # times the error
_WORTH_SHARPENING = 1000  # times the least error that trials could give
_SHARPENING_EFFORT = 8
POOR_VALUES = "Some Hankel singular values may be off by up to {error}."


def count_resolved(values: Array, errors: Array) -> int:
    """How many of the largest stand out from their errors."""
    return int(np.append(values > RESOLVED * errors, False).argmin())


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
    (driven, lost_driven), (seen, lost_seen) = _weighty(driven, seen), _weighty(seen, driven)
    driven, seen = (real_factor(schur.U @ factor) for factor in (driven, seen))
    # All from SciPy: NumPy brings a BLAS of its own, and the threads of the two hold each other up.
    product, size = (linalg.blas.dgemm(1.0, part(seen), part(driven), trans_a=True) for part in (np.asarray, abs))
    left, values, right = singular_decomposition(product)
    rounding = len(seen) * EPSILON * linalg.norm(size.ravel()) + lost_driven + lost_seen
    if schur.B.any() and schur.C.any():
        rounding += underflow_error(seen, driven)
    return Factors(driven, seen, left, np.pad(values, (0, len(seen) - len(values))), right, rounding)


def _weighty(factor: Array, other: Array) -> tuple[Array, float]:
    """The columns that add more than rounding to the product of the factors, and the most that the others add."""
    weights = abs(other).sum(axis=1) @ abs(factor)
    kept = weights >= _NEGLIGIBLE * weights.max()
    return (factor, 0.0) if kept.mean() > 0.4 else (factor[:, kept], float(weights[~kept].sum()))


def singular_decomposition(matrix: Array) -> Any:
    for driver in ("gesdd", "gesvd"):  # the quicker one fails to converge now and then
        with suppress(linalg.LinAlgError):
            return linalg.svd(matrix, full_matrices=False, lapack_driver=driver)
    raise NeedsPrecision


class DenseHankel(RationalHankel):
    """`error` is one estimate for all the values: no value moves further than G does on the axis.

    `errors` has one for each. They are that same figure until `sharpen` has found smaller ones.
    """

    engine, arithmetic, closeness = DENSE, DOUBLE, arb(0)

    def __init__(self, where: Placed) -> None:
        """Raises NeedsPrecision if the method fails."""
        self.where, self.plant, model = where, where.plant, where.plant.rest.to_ss().floats
        self.unstable, self.stable = self.plant.kept_order + where.unstable, len(model.A) - where.unstable
        self.model, self.kept = _parted(model, where.unstable, where.border)
        self.midpoints, self.error, self._may_sharpen = np.zeros(0), 0.0, self.stable > 0
        if self.stable:
            schur = schur_model(self.model) if where.unstable else where.schur
            self._factors = _factors(schur)
            self.midpoints = self._factors.values
            self.error = _SAFETY * (response_errors(schur) + self._factors.rounding)
            if where.unstable or self.plant.shadow:  # what a split loses shows only in a second run
                self.error += self._changes(self.plant.shadow.floats if self.plant.shadow else model.jiggled()).max()
        if not np.isfinite(self.error):
            raise NeedsPrecision
        self._set_errors(np.full(self.stable, self.error))

    def stable_part(self, model: FloatModel) -> FloatModel:
        return _parted(model, self.where.unstable, self.where.border)[0]

    def _changes(self, other: FloatModel) -> Array:
        """The error of each value, as one trial with other rounding suggests it."""
        again = _factors(schur_model(self.stable_part(other)))
        return TRIAL_SAFETY * abs(again.values - self.midpoints)

    def _set_errors(self, errors: Array) -> None:
        self.errors = errors
        self._balls = np.fromiter(map(arb, self.midpoints.tolist(), errors.tolist()), dtype=object)

    def sharpen(self) -> bool:
        """By trials, which cost five times the values. A sharp resonance may blur the largest ones and no others."""
        if not self._may_sharpen:
            return False
        self._may_sharpen = False
        announce_dense(self.stable, "Narrowing the errors of the Hankel singular values", _SHARPENING_EFFORT)
        others = disturbed_models(self.plant.rest.to_ss().floats, self.where.schur)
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

    @property
    def overall(self) -> Estimate:
        return Estimate(self.midpoints, self.errors.max(initial=0), self.midpoints.max(initial=0))

    @property
    def is_plainly_stable(self) -> bool:
        """So that the rounding of the model's own entries cannot matter."""
        return self.where.is_certain and not self.unstable and not self.overall.is_poor

    def warn_if_poor(self) -> None:
        advice = digits_advice(self.plant.model.order, "to be sure of them")
        warn_if_poor(self.overall, POOR_VALUES, advice)

    @property
    def values(self) -> Array:
        return self._balls

    @property
    def resolved(self) -> int:
        return count_resolved(self.midpoints, self.errors)

    def _exported(self, count: int) -> tuple[Any, Any]:
        is_coarse = limits.POOR_ACCURACY * self.midpoints[:count].min(initial=np.inf) < self.error
        if is_coarse and self.error > _WORTH_SHARPENING * self._factors.rounding:
            self.sharpen()
        values, errors = self.midpoints.copy(), self.errors.copy()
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
            A, B, C, D = self.model[:4]
            return Balancing(Matrices(A[:0, :0], B[:0], C[:, :0], D), np.zeros(0))
        driven, seen, left, values, right, _ = self._factors
        weights = values[:count] ** -0.5
        rows, columns = (seen @ left[:, :count] * weights).T, driven @ right[:count].T * weights
        # For small values rounding leaves the product off the identity, and a fast pole would magnify that.
        subspace = Subspace(DOUBLE.solve(rows @ columns, rows), columns)
        return Balancing(restricted(DOUBLE, Matrices(*self.model[:4]), subspace), values[:count])


def dense_hankel(plant: Plant) -> DenseHankel | Plant:
    """Or else the plant for the certified engine, where LAPACK's values would be poor."""
    where = placed(plant)
    if isinstance(where, Plant):
        return where
    try:
        hankel = DenseHankel(where)
    except NeedsPrecision:
        return for_digits(where.plant)
    return without_idle_states(where.plant) if hankel.overall.is_poor and is_rescuable(where.plant) else hankel
