"""Each engine's values, for a plant with weights or with slow poles that must stay."""

from dataclasses import replace
from functools import partial, reduce
from operator import mul
from typing import Any

import numpy as np
from flint import acb, arb
from scipy import linalg

from ...arithmetic import DOUBLE, EPSILON, ONE, UNIT, Array, NeedsPrecision, Numerical, Scalar
from ...arithmetic.balls import midpoint
from ...arithmetic.engines import too_coarse
from ...arithmetic.formulas.roots import coprime_factors
from ...arithmetic.linalg import Region
from ...arithmetic.scalars import is_zero, to_ball
from ...equations import TRIAL_SAFETY, gramian_factor, real_factor, schur_model
from ...systems import FloatModel, TransferCore
from ...systems.cores import Discrete, Domain, spectrum
from ...systems.cores.connection import add
from ...systems.splits import Plant
from ...systems.splits.plant import parted
from ..certified import CertifiedHankel, StablePart
from ..dense import DenseHankel, Factors
from ..hankel import RationalHankel
from ..pole_sides import Placed, is_rescuable, without_idle_states
from .gramians import WeightedPart, Weights, behind, majorant

_ON_THE_BORDER = 1e-12  # of its size: a pole of LAPACK's that is so near counts as kept
_TRIALS = 2


def adjusted(hankel: RationalHankel, weights: Weights, border: Scalar) -> RationalHankel:
    """The poles whose real part is the `border` or more are kept. In discrete time, that is log|z|/dt."""
    if not isinstance(hankel, DenseHankel):
        return in_digits(weights, border, hankel.plant, hankel.arithmetic)
    where = hankel.where
    if not is_zero(border):
        poles = [acb(p) * arb(1, _ON_THE_BORDER) for p in where.schur.T.diagonal().tolist()]
        region: Any = _region(poles, border, where.plant.model.image_of)
        where = where._replace(unstable=sum(not region.holds(p.mid()) for p in poles), border=region)
    try:
        result = _WeightedDense(where, weights) if weights.are_given else DenseHankel(where)
    except NeedsPrecision:
        result = None
    if (result is None or result.overall.is_poor) and is_rescuable(hankel.plant):
        return in_digits(weights, border, without_idle_states(hankel.plant), hankel.arithmetic)
    if result is None:
        raise too_coarse("The weighted values, or the slow poles, cannot be told apart", hankel.plant.model.order)
    return result


def in_digits(weights: Weights, border: Scalar, plant: Plant, arithmetic: Numerical) -> RationalHankel:
    plant, region = plant.separated(), None
    if not is_zero(border):
        region = _region(list(plant.rest.pole_balls()), border, plant.model.image_of)
        plant = _with_slow_factors_kept(plant, region)
    part = partial(WeightedPart, weights=weights) if weights.are_given else StablePart
    return CertifiedHankel(plant, arithmetic, lambda model: part(model, region))


def _region(poles: list[acb], border: Scalar, domain: Domain) -> Region:
    """Its edge runs midway between the poles that are kept and the others, so that no rounding moves one across."""
    with DOUBLE.certified().scope():
        level, sizes = to_ball(border), [pole.real for pole in poles]
        if isinstance(domain, Discrete):
            level = (level * to_ball(domain.step) * (1 + arb(2) ** -50)).exp()  # as a sampled pole is rounded
            sizes = [arb(0) if z.contains(0) else abs(z) for z in map(domain.point_of, poles)]
        lowest = min([arb(int(domain.rest)), *(size.lower() for size in sizes if not size < level)])
        below = arb(0) if isinstance(domain, Discrete) else 2 * lowest - 1
        edge = midpoint((lowest + max((size.upper() for size in sizes if size < level), default=below)) / 2)
    return Region(1 + edge, 1 - edge, 1 - edge, 1 + edge) if isinstance(domain, Discrete) else Region(ONE, -edge)


def _with_slow_factors_kept(plant: Plant, region: Region) -> Plant:
    """Exactly, as far as the denominator splits. The other slow poles are kept to the digits of the result."""
    with DOUBLE.certified().scope():
        slow = [
            factor.monic() ** power
            for factor, power in coprime_factors(plant.rest.characteristic)
            if not any(map(region.holds, spectrum.root_balls(factor, DOUBLE.certified())))
        ]
    if not slow:
        return plant
    parts = parted(plant.rest.to_ss().explicit, reduce(mul, slow, UNIT))
    kept, rest = (part.to_tf() if isinstance(plant.rest, TransferCore) else part for part in parts)
    return replace(plant, rest=rest, kept=add(plant.kept, kept) if plant.kept else kept)


class _WeightedDense(DenseHankel):
    def __init__(self, where: Placed, weights: Weights) -> None:
        super().__init__(where)
        self._may_sharpen, self.may_be_unstable = False, not weights.keeps_stability
        self._plain_error = self.error
        if not self.stable:
            return
        self._factors = _factors(self.model, weights, None)
        self.midpoints, whole = self._factors.values, self.plant.rest.to_ss().floats
        others = (_factors(self.stable_part(whole.jiggled(seed)), weights, seed).values for seed in range(_TRIALS))
        moved = max(abs(values - self.midpoints).max() for values in others)
        self.error = float(TRIAL_SAFETY * moved + self._factors.rounding)
        self._set_errors(np.full(self.stable, self.error))

    def allowance(self, order: int) -> arb:
        return arb(self._plain_error)


def _factors(model: FloatModel, weights: Weights, seed: int | None) -> Factors:
    """With a seed, the weights get other rounding errors."""
    sides = weights.sides(lambda W: (W.floats if seed is None else W.floats.jiggled(seed))[:4])
    pairs, n = ((model.A, model.B), (model.A.T, model.C.T)), len(model.A)
    wholes = [_factor(*behind(DOUBLE, *pair, side)) for pair, side in zip(pairs, sides, strict=True)]
    if weights.keeps_stability:
        full = [(whole @ whole.conj().T).real for whole in wholes]
        rows = zip(pairs, sides, full, full[::-1], strict=True)
        wholes = [_factor(a, majorant(DOUBLE, b, side, own, other[:n, :n])) for (a, b), side, own, other in rows]
    driven, seen = (real_factor(whole[:n]) for whole in wholes)
    if not np.isfinite(product := seen.T @ driven).all():
        raise NeedsPrecision
    left, values, right = linalg.svd(product, lapack_driver="gesvd")
    return Factors(driven, seen, left, values, right, n * EPSILON * linalg.norm(abs(seen).T @ abs(driven)))


def _factor(A: Array, B: Array) -> Array:
    """A complex one, of the Gramian."""
    A, (scale, _) = linalg.matrix_balance(A, permute=False, separate=True)
    B = B / scale[:, None]
    schur = schur_model(FloatModel(A, B, B.T, B.T @ B, 0 * A, 0 * B, scale))
    if not (schur.T.diagonal().real < 0).all():
        raise NeedsPrecision
    with np.errstate(all="ignore"):
        return np.asarray(scale[:, None] * (schur.U @ gramian_factor(schur.T, schur.B)))
