"""Reduction in many digits, for transfer functions and small models, and wherever LAPACK falls short."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from flint import arb, arb_mat

from ..analysis import BITS_PER_STATE, CertifiedHankel, decimals_for, restricted
from ..analysis.gains import ExactGain
from ..arithmetic import Array, Digits, Polynomial
from ..arithmetic.balls import midpoint
from ..arithmetic.base import to_flint
from ..arithmetic.floating import Floating, midpoints
from ..arithmetic.linalg import adjugate_series, split_spectrum
from ..systems import Core, Matrices, Ratio, TransferCore
from ..systems.cores import joined, negated, spectrum
from ..systems.cores.connection import add
from ..systems.splits import Plant
from .projection import balance_stable_part, working_matrices
from .reduced import Reduced
from .rounding import rounded_matrices, rounded_sum, shortest
from .variants import Variant

_GUARD_DIGITS = 10


def decades(ratio: arb) -> int:
    return max(0, math.ceil(float(ratio.mid().log()) / math.log(10)))


def extra_bits(model: Core, spread: arb) -> int:
    """A first guess at what balancing loses, where `spread` is the ratio of the largest to the least value."""
    sizes = [abs(pole).mid() for pole in model.pole_balls() if not pole.is_zero()] or [arb(1)]
    companion = BITS_PER_STATE // 2 * model.order if isinstance(model, TransferCore) else 0
    return 96 + companion + 7 * decades(spread) + 4 * decades(max(sizes) / min(sizes))


def certified_reduction(hankel: CertifiedHankel, variant: Variant, order: int, equal: int) -> Reduced:
    model = hankel.plant.rest
    count = hankel.resolved if variant.needs_all_states else order

    def stable_part(arithmetic: Floating) -> Matrices:
        return variant.apply(
            arithmetic, balance_stable_part(arithmetic, hankel.part, count, hankel.closeness), order, equal
        )

    bits = extra_bits(model, hankel.values[0] / hankel.values[max(count - 1, 0)])
    scales = hankel.values[0], hankel.allowance(order)
    if spectrum.sides(model.pole_balls()).on_axis:
        return _with_irrational_axis_poles(hankel, stable_part, bits, *scales)
    return settled_plant(
        hankel.plant, lambda a: joined(a, _parts(hankel, a)[1], stable_part(a)), hankel.certified, bits, *scales
    )


def _parts(hankel: CertifiedHankel, arithmetic: Floating) -> tuple[Matrices, Matrices]:
    """The stable part of the rest, which has the direct term, and the other."""
    system, poles = working_matrices(arithmetic, hankel.plant.rest), hankel.plant.rest.pole_balls()
    border = hankel.part.region or spectrum.stability_border(poles)
    stable, other = (
        restricted(arithmetic, system, s) for s in split_spectrum(arithmetic, system.A, hankel.stable, border)
    )
    return stable, other._replace(D=arithmetic.zeros(*other.D.shape))


def _with_irrational_axis_poles(
    hankel: CertifiedHankel, stable_part: Callable[[Floating], Matrices], bits: int, largest: arb, allowance: arb
) -> Reduced:
    """As those of s^4 - 2. They are rounded, so only the stable parts can be compared."""
    fine = Floating(2 * decimals_for(hankel.certified) + decades(largest / allowance))
    arrays = fine.compute(lambda: [matrix for part in _parts(hankel, fine) for matrix in part[:4]], bits)
    whole, kept = (rounded_matrices(part, int(fine.precision)) for part in (arrays[:4], arrays[4:]))
    reduced = settled_plant(Plant(whole, whole), stable_part, hankel.certified, bits, largest, allowance)
    rest = add(kept, reduced.plant.rest)
    if isinstance(hankel.plant.rest, TransferCore):
        rest = rounded_sum(rest.to_tf().ratio, None, int(fine.precision))
    return reduced._replace(plant=replace(hankel.plant, rest=rest), moves_axis_poles=True)


def settled_plant(
    plant: Plant, task: Callable[[Floating], Matrices], arithmetic: Digits, bits: int, largest: arb, allowance: arb
) -> Reduced:
    """The plant with the task's result for its rest, rounded so that no gain changes by more than `allowance`."""
    is_ratio, guard = isinstance(plant.rest, TransferCore), _GUARD_DIGITS
    fewest = max(decimals_for(arithmetic), decades(largest / allowance))
    while True:
        floating = Floating(fewest + guard)
        arrays = floating.compute(partial(_numbers, floating, task, is_ratio), bits)
        rounded = partial(_rounded_ratio, arrays, plant.kept) if is_ratio else partial(rounded_matrices, arrays)
        if digits := shortest(
            rounded, range(fewest, fewest + guard, guard // 5), rounded(fewest + guard + 6), allowance
        ):
            break
        guard *= 4
    result = replace(plant, rest=rounded(digits), kept=None if is_ratio else plant.kept)
    before, after = (part.proper if is_ratio else part.rest for part in (plant, result))
    return Reduced(
        result,
        partial(_error_curve, before, after, arithmetic.bits),
        allowance,
        merged=plant.kept if is_ratio else None,
    )


def _error_curve(first: Core, second: Core, bits: int) -> ExactGain:
    return ExactGain(add(first.to_tf(), negated(second.to_tf())).to_tf(), bits)


def _numbers(arithmetic: Floating, task: Callable[[Floating], Matrices], as_ratio: bool) -> Sequence[Array]:
    A, B, C, D, _ = task(arithmetic)
    if not as_ratio:
        return A, B, C, D
    den = midpoints(np.array(to_flint(arb_mat, midpoints(A)).charpoly().coeffs()))
    num = den * D[0, 0]
    num[:-1] += arithmetic.matmul(adjugate_series(arithmetic, A, B, den)[:, :, 0], C.T)[:, 0]
    return num, den


def _rounded_ratio(arrays: Sequence[Array], kept: Core | None, digits: int) -> Core:
    return rounded_sum(Ratio(*(Polynomial(map(midpoint, array)) for array in arrays)), kept, digits)
