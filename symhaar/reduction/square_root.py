"""Large models in doubles: the singular value decomposition of a product of Gramian factors."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from flint import arb
from scipy import linalg

from .. import limits
from ..arithmetic import DOUBLE, Array
from ..arithmetic.balls import NeedsPrecision
from ..arithmetic.double import EPSILON
from ..arithmetic.printing import bound
from ..arithmetic.subspaces import Subspace, split_spectrum
from ..errors import SymhaarError, counted, warn
from ..lyapunov.lapack import SchurModel, gramian_factor, real_factor, response_errors, schur_model
from ..systems import StateSpace, spectrum
from ..systems.conversion import Matrices, joined
from ..systems.floating import FloatModel, can_rescue
from ..systems.statespace import minimal_order
from ..threads import lazy
from .float_gain import FloatGain
from .plant import Plant, unstable_poles
from .projection import Balancing, restricted
from .route import Reduced, Route
from .variants import VARIANTS, Variant

_SAFETY, _TRIAL_SAFETY = 2, 10
_CLEARLY_STABLE = 1e-10  # of the largest pole
_RESOLVED = 4  # times the error


class Placed(NamedTuple):
    """A plant whose poles are sorted into stable ones and others."""

    plant: Plant
    schur: SchurModel  # of the rest
    unstable: int  # of the rest's poles
    border: float = 0.0


def placed(plant: Plant) -> Placed | Plant:
    """Just a plant, if what is left after the exact steps is too small for LAPACK."""
    model = plant.rest.to_ss()
    if not model.order or not (model._is_large or plant.shadow):
        return plant
    schur = schur_model(model._floats)
    poles = schur.T.diagonal()
    if poles.real.max() < -_CLEARLY_STABLE * abs(poles).max():
        return Placed(plant, schur, 0)
    balls = model._pole_balls()
    if unstable_poles(balls) and not plant.is_minimal and is_rescuable(plant):
        return placed(without_idle_states(plant).separated())
    if undecided := len(spectrum.sides(balls).undecided):
        warn(f"Double precision cannot tell {counted(undecided, 'pole')} from the axis; those count as not stable.")
    return Placed(plant, schur, unstable_poles(balls), float(spectrum.stability_border(balls)))


def is_rescuable(plant: Plant) -> bool:
    """Whether the many-digit route is affordable."""
    model = plant.rest.to_ss()
    if plant.shadow or model.order > limits.DESCRIPTOR_STATES:
        return False
    if model.order > limits.ENCLOSURE_STATES:
        return not minimal_order(model)
    return can_rescue(model.order) or can_rescue(minimal_order(model))


def without_idle_states(plant: Plant) -> Plant:
    """If no state at all matters, as in G - G, that is far quicker to see than what `minimal` would find."""
    model = plant.rest.to_ss()
    if can_rescue(model.order) or minimal_order(model):
        return plant
    A, B, C, D, _ = model._matrices
    return replace(plant, rest=StateSpace._from_matrices(Matrices(A[:0, :0], B[:0], C[:, :0], D)), is_minimal=True)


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
    left, values, right = linalg.svd(product)
    return Factors(driven, seen, left, values, right, len(seen) * EPSILON * linalg.norm(size.ravel()))


class SquareRootRoute(Route):
    """`error` is one estimate for all the values: no value moves further than G does on the axis."""

    closeness = arb(0)

    def __init__(self, where: Placed) -> None:
        """Raises NeedsPrecision if the method fails."""
        self.plant, model = where.plant, where.plant.rest.to_ss()._floats
        self.unstable, self.stable = self.plant.kept_order + where.unstable, len(model.A) - where.unstable
        self._model, self._kept = _parted(model, where.unstable, where.border)
        self._has_axis_poles = where.unstable > 0 and any(p.real.contains(0) for p in self.plant.rest._pole_balls())
        self._values, self.error = np.zeros(0), 0.0
        if not self.stable:
            return
        schur = schur_model(self._model) if where.unstable else where.schur
        self._factors = _factors(schur)
        self._values, self.error = self._factors.values, _SAFETY * (response_errors(schur) + self._factors.rounding)
        if where.unstable or self.plant.shadow:  # what a split loses shows only in a second run
            other = self.plant.shadow._floats if self.plant.shadow else model.jiggled()
            again = _factors(schur_model(_parted(other, where.unstable, where.border)[0]))
            self.error += _TRIAL_SAFETY * abs(again.values - self._values).max()
        if not np.isfinite(self.error):
            raise NeedsPrecision

    @property
    def is_poor(self) -> bool:
        return bool(self.error > limits.POOR_ACCURACY * self._values.max(initial=0))

    @lazy
    def values(self) -> Array:
        return np.array([arb(value, self.error) for value in self._values], dtype=object)

    @property
    def resolved(self) -> int:
        return int((self._values > _RESOLVED * self.error).sum())

    def exported(self, count: int) -> tuple[Any, Any]:
        values, errors = self._values.copy(), np.full(self.stable, self.error)
        if values[:count].min(initial=np.inf) <= self.error:
            model = self.plant.rest.to_ss()
            zeros = (np.arange(self.stable) >= self.stable - model.order + minimal_order(model)) & (values <= errors)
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
        subspace = Subspace((seen @ left[:, :count] * weights).T, driven @ right[:count].T * weights)
        return Balancing(restricted(DOUBLE, Matrices(*self._model[:4]), subspace), values[:count])

    def reduced(self, variant: Variant, order: int) -> Reduced:
        if order >= self.resolved:
            variant = VARIANTS["truncate"]
        count = self.resolved if variant.needs_all_states else order
        try:
            small = variant.apply(DOUBLE, self.balanced(count), order, min(self.ties(order), count - order))
        except ZeroDivisionError:
            raise NeedsPrecision from None
        if not all(np.isfinite(matrix).all() for matrix in small[:4]) or (np.linalg.eigvals(small.A).real >= 0).any():
            raise NeedsPrecision
        plant = replace(self.plant, rest=StateSpace._from_matrices(joined(DOUBLE, self._kept, small)), shadow=None)
        return Reduced(plant, partial(self._error_curve, small), self.allowance(order), self._has_axis_poles)

    def _error_curve(self, small: Matrices) -> FloatGain:
        A, B, C, D, _ = joined(DOUBLE, Matrices(*self._model[:4]), small._replace(C=-small.C, D=-small.D))
        dA = linalg.block_diag(self._model.dA, EPSILON * abs(small.A))
        return FloatGain(
            FloatModel(A, B, C, D, dA, np.vstack([self._model.dB, EPSILON * abs(small.B)]), np.ones(len(A)))
        )


def square_root_route(plant: Plant) -> SquareRootRoute | Plant:
    """The route, or the plant to take the many-digit route with, where LAPACK's values would be poor."""
    where = placed(plant)
    if isinstance(where, Plant):
        return where
    try:
        route = SquareRootRoute(where)
    except NeedsPrecision:
        if plant.shadow:
            raise SymhaarError("Double precision is too coarse for this descriptor model. Ask for digits.") from None
        return where.plant
    if route.is_poor:
        if is_rescuable(where.plant):
            return without_idle_states(where.plant)
        warn(f"The Hankel singular values may each be off by {bound(route.error)}. Ask for digits to be sure of them.")
    return route
