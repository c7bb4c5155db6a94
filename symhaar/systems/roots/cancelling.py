"""Poles that zeros nearly cancel. A root r counts as near another within tol max(1, |r|)."""

from functools import reduce
from operator import mul
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly, arb

from ...arithmetic import DOUBLE, EXACT, UNIT, Digits, Polynomial, Scalar
from ...arithmetic.engines import is_large
from ...arithmetic.floating import to_decimal
from ...arithmetic.formulas.roots import coprime_factors, enclose_roots
from ...arithmetic.scalars import to_ball, to_float
from ...errors import SymhaarError, counted, warn
from ..cores import CONTINUOUS, Core, DelayCore, Domain, Ratio, StateCore, TransferCore, spectrum, with_delays
from ..splits import as_plant
from .weak_modes import without_weak_modes

_LEAST_DIGITS = 17


class _Root(NamedTuple):
    ball: acb
    factor: int  # its place among the factors, each of which is listed as often as it divides
    place: int  # among the roots of that factor


def nearly_minimal(model: Core, tol: Scalar, domain: Domain = CONTINUOUS) -> Core:
    model.require_numbers("Removing near cancellations")
    if not to_float(tol) < 1:
        raise SymhaarError("tol is a part of a pole's size, and must be below 1.")
    if isinstance(model, DelayCore):
        return with_delays(nearly_minimal(model.rational, tol), model.taps, model.inputs)
    smaller = model.minimal()
    if model.shape == (1, 1):
        ratio, poles, zeros = _cancelled(smaller.to_tf().ratio, tol)
        result: Core = TransferCore.of(ratio)
        cause = f"against {_listed('zero', zeros)}"
    else:
        plant = as_plant(smaller, EXACT)
        rest, poles = without_weak_modes(plant.rest.to_ss(), smaller.to_tf(), tol)
        result, cause = plant.completed(rest) if poles else smaller, "in every channel"
        if poles and (min(model.shape) == 1 or not is_large(model.order)):
            by_entries = smaller.to_tf().mapped(lambda ratio: _cancelled(ratio, tol)[0])
            result = by_entries if by_entries.order <= result.order else result
        if isinstance(result, StateCore) or plant.polynomial:
            cause += ", by dropping a term of the partial fractions, which may change the gain at high frequencies"
    if not poles:
        return smaller
    unstable = sum(not domain.excess(pole) < 0 for pole in poles)
    caution = f" That hides {counted(unstable, 'pole')} that {'is' if unstable == 1 else 'are'} not stable."
    warn(f"Cancelled {_listed('pole', poles)} {cause}.{caution * bool(unstable)}")
    return result.to_ss() if isinstance(model, StateCore) else result.to_tf()


def _listed(noun: str, roots: list[acb]) -> str:
    named = spectrum.name_poles(list(spectrum.in_order(roots)), most=20)
    return f"the {noun} {named}" if len(roots) == 1 else f"{counted(len(roots), noun)} ({named})"


def _cancelled(ratio: Ratio, tol: Scalar) -> tuple[Ratio, list[acb], list[acb]]:
    if not ratio.num:
        return ratio, [], []
    arithmetic = Digits(_LEAST_DIGITS + len(str(int(1 / to_ball(tol).mid().fmpq()))))
    above, below = ([f for f, power in coprime_factors(part) for _ in range(power)] for part in (ratio.num, ratio.den))
    zeros, poles = (
        [_Root(ball, k, j) for k, f in enumerate(factors) for j, ball in enumerate(spectrum.root_balls(f, arithmetic))]
        for factors in (above, below)
    )
    with arithmetic.scope():
        gone_zeros, gone_poles = _matched(zeros, poles, to_ball(tol))
    num, den = (
        reduce(
            mul, (_without(f, {root.place for root in gone if root.factor == k}) for k, f in enumerate(factors)), UNIT
        )
        for factors, gone in ((above, gone_zeros), (below, gone_poles))
    )
    result = Ratio(num.scaled(ratio.num.leading / ratio.den.leading), den)
    return result, [root.ball for root in gone_poles], [root.ball for root in gone_zeros]


def _matched(zeros: list[_Root], poles: list[_Root], tol: arb) -> tuple[list[_Root], list[_Root]]:
    """The nearest first. A complex pair goes as one, unless it is so near the real axis that it counts as two reals."""
    reach = [tol * arb(1).max(abs(pole.ball)) for pole in poles]
    gaps = ((abs(z.ball - p.ball), i, j) for i, z in enumerate(zeros) for j, p in enumerate(poles))
    gone: tuple[list[int], list[int]] = [], []
    for _, i, j in sorted((gap.mid(), i, j) for gap, i, j in gaps if not gap > reach[j]):
        z, p = zeros[i].ball.imag, poles[j].ball.imag
        if i in gone[0] or j in gone[1]:
            continue
        partners = _conjugate(zeros, i), _conjugate(poles, j)
        is_pair = z * p > 0 and partners[0] not in gone[0] and partners[1] not in gone[1]
        if is_pair or not (abs(z) > reach[j] or abs(p) > reach[j]):
            for side, own, partner in zip(gone, (i, j), partners, strict=True):
                side += [own, partner][: 1 + is_pair]
    return [zeros[i] for i in gone[0]], [poles[j] for j in gone[1]]


def _conjugate(roots: list[_Root], number: int) -> int:
    own = roots[number]
    mirrored = own.ball.conjugate(exact=True)
    return next(k for k, root in enumerate(roots) if root.factor == own.factor and root.ball.overlaps(mirrored))


def _without(factor: Polynomial, places: set[int]) -> Polynomial:
    """Monic, and rounded to as few digits as leave its other roots where they are in double precision."""
    if len(places) in (0, factor.degree):
        return UNIT if places else factor.monic()
    gone = spectrum.root_balls(factor, DOUBLE.certified())[sorted(places)]

    def kept() -> list[acb]:
        roots = enclose_roots(factor)
        for ball in gone:
            roots.remove(min(roots, key=lambda root: abs(root - ball).mid()))
        return [z if any(z.conjugate().overlaps(other) for other in roots) else acb(z.real) for z in roots]

    def task() -> list[Any]:
        roots = kept()
        coefficients = [c.real for c in acb_poly.from_roots(roots).coeffs()]
        return [np.array(coefficients, dtype=object), np.array(roots, dtype=object)]

    digits = _LEAST_DIGITS
    while True:
        coefficients, roots = Digits(digits).compute(task)
        rounded = Polynomial(to_decimal(c, digits) for c in coefficients)
        found = spectrum.root_balls(rounded, DOUBLE.certified())
        if all(any(_is_same(z, other) for other in found) for z in roots):
            return rounded
        digits *= 2


def _is_same(root: acb, other: acb) -> bool:
    return bool(abs(root - other) <= abs(root) * 1e-14 and not root.real * other.real < 0)
