"""The Hankel operator of a large sparse model, from low-rank factors of its Gramians."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb

from ... import limits
from ...arithmetic import DOUBLE, EPSILON, Array, Estimate, NeedsPrecision
from ...arithmetic.engines import SPARSE, warn_if_poor
from ...equations.low_rank import LowRankGramians
from ...errors import warn
from ...progress import stage
from ...systems import FloatModel, Matrices
from ...systems.cores import joined
from ...systems.sparse import BeyondSparse, has_dense_route, sparse_system, stability_of
from ...systems.splits import Plant
from ..dense import POOR_VALUES, count_resolved, singular_decomposition
from ..gains import FloatGain, GainCurve
from ..hankel import Balancing, RationalHankel, gain_curve
from .gain import SampledGain

_SAFETY = 3
_KEPT_ENTRIES = 2**25
_ROUGH_AIM, _USUAL_AIM, _FINEST_AIM = 1e-3, 5e-9, 1e-14  # of the first residual
_UNFINISHED, _VALUE_ERROR = 2e-8, 1e-10  # of the largest value
_BOUND_SHARE = 0.03  # what the unfinished part may add to the bound of a reduction


def as_floats(small: Matrices) -> FloatModel:
    A, B, C, D, _ = small
    return FloatModel(A, B, C, D, EPSILON * abs(A), EPSILON * abs(B), np.ones(len(A)))


class SparseHankel(RationalHankel):
    """`midpoints` are all values that the factors give. Those that stand out from their `errors` are resolved."""

    engine, arithmetic, closeness = SPARSE, DOUBLE, arb(0)

    def __init__(self, plant: Plant) -> None:
        self.plant, self.system = plant, sparse_system(plant.model)
        self.stability = stability_of(self.system)
        self.space = self.stability.space
        self.unstable = self.space.right.shape[1]
        self.stable, self._listed = plant.model.order - self.unstable, 0
        self.gramians = LowRankGramians(self.system, self.space)

    @staticmethod
    def of(plant: Plant, count: int | None = None, order: int | None = None) -> "SparseHankel":
        """The `count` of values that is wanted, or the `order` of a reduction, may spare steps. Raises BeyondSparse.

        Small factors are kept with the model.
        """
        system = sparse_system(plant.model)
        steps = (14, 100) if system.pencil.is_symmetric else (100, 150)
        system.pencil.announce("Finding the Gramians", steps[0], steps[1] * (system.B.shape[1] + len(system.C)))
        stability = stability_of(system)
        if not stability.is_complete and has_dense_route(plant.model, by_elimination=True):
            raise BeyondSparse(stability.doubt)
        stability.require_separated()
        stability.warn_if_hidden(system)
        if not (hankel := vars(system).pop("_hankel", None)):
            (hankel := SparseHankel(plant)).refine(hankel._first_aim(count, order))
        if not hankel.gramians.has_converged and has_dense_route(plant.model, by_elimination=True):
            raise BeyondSparse("The iteration for the Gramians has not converged.")
        if order is not None:
            hankel._resolve(max(order - hankel.unstable, 0))
        if sum(factor.size for factor in hankel.factors) <= _KEPT_ENTRIES:
            vars(system)["_hankel"] = hankel
        if hankel.gramians.probe and hankel.gramians.probe.lag > 1 and stability.is_complete:
            warn(
                "The iteration for the Gramians has not reached all poles of this large model. A very lightly damped "
                "one that the inputs and the outputs barely touch would be missed."
            )
        return hankel

    def _resolve(self, order: int) -> None:
        self._lessen(lambda: _BOUND_SHARE * self.midpoints[order:].sum() / math.sqrt(len(self.midpoints)))

    def _lessen(self, goal: Callable[[], float]) -> None:
        """Iterate until the unfinished part is within a goal that depends on the values."""
        while self.unfinished > max(goal(), self.rounding / 10):
            if not self.refine(self.gramians.aim * np.clip(goal() / self.unfinished / 3, 1e-5, 0.1)):
                return

    def _first_aim(self, count: int | None, order: int | None) -> float:
        """Planned shifts take as many factorisations again in a second round, so they guess how the values fall."""
        if not self.gramians.is_planned:
            return _ROUGH_AIM
        ports = min(self.system.D.shape)
        if order is not None:
            return max(10 ** (-3.3 - 0.7 * order / ports), _USUAL_AIM / 10)
        return max(10 ** (-5.5 - 0.35 * count / ports), _USUAL_AIM) if count else _USUAL_AIM

    def refine(self, aim: float) -> bool:
        """Go on to a smaller residual. False if there is no room for that."""
        gramians = self.gramians
        if gramians.aim <= _FINEST_AIM or (gramians.aim < 1 and not gramians.has_converged):
            return False
        self._driven = self._seen = np.zeros(0)
        gramians.converge(max(aim, _FINEST_AIM))
        stage("singular values")
        self._driven, self._seen = Z_c, Z_o = gramians.driven.factor(), gramians.seen.factor()
        product, size = _product(Z_o, self.system.pencil.E, Z_c)
        try:
            self._left, values, self._right = singular_decomposition(product if product.size else np.zeros((1, 1)))
        except NeedsPrecision:
            raise BeyondSparse("LAPACK cannot find the singular values of this model's Gramian factors.") from None
        remainder, unit = gramians.remainder(Z_c, Z_o), math.prod(gramians.units)
        self.midpoints, self.unfinished = values * unit, _SAFETY * remainder.unfinished * unit
        self.rounding = (remainder.rounding + self._separation * values[0] + 8 * EPSILON * size) * unit
        if not (np.isfinite(self.midpoints).all() and math.isfinite(self.error) and unit > 0):
            raise BeyondSparse("The gain of this large model is outside the range of double precision. Rescale it.")
        # Each square lacks at most the square of the part that is left out.
        self.errors = np.hypot(self.midpoints, self.unfinished) - self.midpoints + self.rounding
        return True

    @property
    def _separation(self) -> float:
        """What the steps, and taking out the fast part and any modes, have cost in proportion."""
        steps = _SAFETY * self.gramians.adi.drift + EPSILON * self.gramians.adi.blocks
        return steps + 100 * EPSILON * sum(mode.condition**2 for mode in self.space.modes)

    @property
    def error(self) -> float:
        """For any one value, listed or not."""
        return self.unfinished + self.rounding

    @property
    def factors(self) -> tuple[Array, Array]:
        return self._driven, self._seen

    def sharpen(self) -> bool:
        return self.unfinished > self.rounding / 10 and self.refine(_FINEST_AIM)

    @property
    def resolved(self) -> int:
        return count_resolved(self.midpoints, self.errors)

    @property
    def values(self) -> Array:
        """The resolved ones, and one more. `allowance` stands for the rest."""
        midpoints, errors = self._exported(self.resolved + 1)
        return np.fromiter(map(arb, midpoints.tolist(), errors.tolist()), dtype=object)

    def allowance(self, order: int) -> arb:
        unlisted = self.midpoints[self.resolved + 1 :].sum() + math.sqrt(len(self.midpoints)) * self.unfinished
        return arb(2 * (unlisted + self.rounding))

    def _exported(self, count: int) -> tuple[Any, Any]:
        rest = np.zeros(max(count - len(self.midpoints), 0))
        return np.append(self.midpoints, rest)[:count], np.append(self.errors, rest + self.error)[:count]

    def estimate(self, count: int | None) -> Estimate:
        """By default, those that are resolved."""
        wanted = max(count - self.unstable, 1) if count else None

        def goal() -> float:
            least = self._exported(wanted)[0][-1] if wanted else 0.0
            return float(max(_UNFINISHED * self.midpoints[0], math.sqrt(_VALUE_ERROR * self.midpoints[0]) * least**0.5))

        self._lessen(goal)
        if wanted and wanted > self.resolved:
            self.sharpen()
        self._listed = wanted or max(self.resolved, 1)
        return super().estimate(count or self.unstable + self._listed)

    @property
    def overall(self) -> Estimate:
        return Estimate(self.midpoints, self._exported(self._listed)[1].max(initial=0), self.midpoints[0])

    def warn_if_poor(self) -> None:
        stopped = f"The iteration for the Gramians stopped after {len(self.gramians.adi.shifts)} steps, unconverged."
        cause = stopped if self.unfinished > self.rounding else "Rounding sets this limit."
        warn_if_poor(self.overall, POOR_VALUES, cause)

    def balanced(self, count: int) -> Balancing:
        pencil, values, (of_B, of_C) = self.system.pencil, self.midpoints[:count], self.gramians.units
        B, C, D = self.space.loads(self.system.B), self.system.C, self.system.output_gains[0]
        if not count:
            return Balancing(Matrices(np.zeros((0, 0)), B[:0], C[:, :0], D), values)
        weights = values**-0.5
        rows = (self._seen @ (self._left[:, :count] * (weights * of_C))).T
        columns = self._driven @ (self._right[:count].T * (weights * of_B))
        if self.space.parts.index > 1:
            C = self.space.loads(C.T, True).T
        # For small values rounding leaves the product off the identity, and a fast pole would magnify that.
        known = np.hstack([rows @ (pencil.A @ columns), rows @ B])
        A, B = np.hsplit(DOUBLE.solve(rows @ (pencil.E @ columns), known), [count])
        return Balancing(Matrices(A, B, C @ columns, D), values)

    @property
    def kept(self) -> Matrices:
        """The modes that are not stable."""
        system, right, left = self.system, self.space.right, self.space.left
        return Matrices(left.T @ (system.pencil.A @ right), left.T @ system.B, system.C @ right, 0 * system.D)

    def guide(self, accuracy: float = 0.0) -> tuple[Matrices, float]:
        """A small model for the stable part, within the accuracy if that can be had; and how near it is."""
        tails = 2 * np.append(np.cumsum((self.midpoints + self.errors)[: self.resolved][::-1])[::-1], 0)
        count = int((tails <= accuracy).argmax())
        return self.balanced(count).system, float(tails[count] + self.allowance(count))

    def curves(self, reduced: Plant) -> tuple[GainCurve, GainCurve]:
        whole = joined(DOUBLE, self.kept, self.guide(level := limits.POOR_ACCURACY * self.midpoints[0])[0])
        curve = FloatGain(as_floats(whole), self.system.output_gains[1:])
        curve.resolution = 10 * level
        return curve, gain_curve(reduced, self.engine)

    def error_curve(self, small: Matrices) -> SampledGain:
        """Of the model, minus the modes that are kept, its polynomial part, and a model for its stable part."""
        guide, _ = self.guide(1e-3 * self._exported(len(small.A) + 1)[0][-1])
        difference = FloatGain(as_floats(joined(DOUBLE, guide, small._replace(C=-small.C, D=-small.D))))
        return SampledGain(
            self.system, joined(DOUBLE, self.kept, small), self.system.output_gains[1:], guide=difference
        )


def _product(left: Array, E: Any, right: Array) -> tuple[Array, float]:
    """left^T E right without a second copy of either factor, and the size of its terms."""
    product, step = np.empty((left.shape[1], right.shape[1])), max(16, 2**20 // len(left))
    for start in range(0, right.shape[1], step):
        product[:, start : start + step] = left.T @ (E @ right[:, start : start + step])
    lengths = [np.sqrt(np.einsum("ij,ij->i", each, each)) for each in (left, right)]
    return product, float(lengths[0] @ (abs(E) @ lengths[1]))
