"""From many-digit numbers to an exact model, with as few digits as leave its gain alone."""

from collections.abc import Callable, Sequence

import numpy as np
from flint import acb, arb

from ..arithmetic import Array, Polynomial, Scalar, map_entries
from ..arithmetic.balls import working_bits
from ..arithmetic.floating import to_decimal
from ..arithmetic.scalars import to_ball
from ..systems import Core, Matrices, Ratio, StateCore, TransferCore
from ..systems.cores import CONTINUOUS, Domain
from ..systems.cores.connection import add
from ..systems.sampling import TO_HALF_PLANE, substituted

DOUBLE_DECIMALS = 16
_SAFETY = 4
_FAR_ABOVE = 1e8  # times the fastest pole: as good as an infinite frequency


def rounded_matrices(arrays: Sequence[Array], digits: int) -> StateCore:
    return StateCore.from_matrices(Matrices(*(map_entries(lambda x: to_decimal(x, digits), M) for M in arrays)))


def rounded_polynomial(coefficients: Sequence[Scalar], digits: int) -> Polynomial:
    with working_bits(4 * digits + 64):
        return Polynomial(to_decimal(c if isinstance(c, arb) else to_ball(c), digits) for c in coefficients)


def rounded_sum(ratio: Ratio, kept: Core | None, digits: int) -> TransferCore:
    """ratio + kept, rounded in such a way that the partial fractions of `kept` stay exact."""
    den = rounded_polynomial(ratio.den.coefficients, digits)
    if kept is None:
        return TransferCore.of(Ratio(rounded_polynomial(ratio.num.coefficients, digits), den))
    exact = kept.to_tf().ratio
    quotient, remainder = divmod(exact.num * den, exact.den)
    quotient = rounded_polynomial((quotient + ratio.num).coefficients, digits)
    return TransferCore.of(Ratio(quotient * exact.den + remainder, den * exact.den))


def shortest(
    rounded: Callable[[int], Core], choices: range, finest: Core, level: arb, domain: Domain = CONTINUOUS
) -> int | None:
    """The first number of digits for which the rounded model's gain is within `level` of the finest one's.

    Rounding shows most at the frequencies of the poles, so they are the ones that are tried.
    """
    if domain is not CONTINUOUS:
        image = substituted(finest.to_tf(), TO_HALF_PLANE)
        return shortest(lambda digits: substituted(rounded(digits).to_tf(), TO_HALF_PLANE), choices, image, level)
    with working_bits(4 * choices.stop + 16 * finest.order + 128):
        poles = finest.pole_balls()
        sizes = [abs(pole).mid() for pole in poles]
        frequencies = [arb(0), *sizes, *(pole.imag.mid() for pole in poles if pole.imag > 0)]
        points = [acb(0, w) for w in (*frequencies, max([arb(1), *sizes]).mid() * _FAR_ABOVE)]
        wanted = _responses(finest, points)
        for digits in choices:
            changes = (abs(_responses(rounded(digits), points) - wanted)).sum(axis=0)
            if not any(_SAFETY * change > level for change in changes):  # at a pole that is kept, none is known
                return digits
    return None


def _responses(model: Core, points: list[acb]) -> Array:
    return np.array([ratio.at(points) for row in model.to_tf().grid for ratio in row])


def pasteable(plant_rest: Core, kept: Core | None, level: arb, domain: Domain = CONTINUOUS) -> TransferCore:
    """The transfer function of a reduced model in state space, whose exact coefficients would be very long."""

    def channel(ratio: Ratio, exact: Ratio | None) -> Ratio:
        fixed = None if exact is None else TransferCore.of(exact)
        finest, most = TransferCore.of(ratio), 64
        while True:
            choices = range(DOUBLE_DECIMALS, most, most // 32)
            if digits := shortest(
                lambda d: rounded_sum(ratio, fixed, d), choices, add(finest, fixed) if fixed else finest, level, domain
            ):
                return rounded_sum(ratio, fixed, digits).ratio
            most *= 4

    grid, exact = plant_rest.to_tf().grid, kept and kept.to_tf().grid
    return TransferCore(
        tuple(
            tuple(channel(r, exact[i][j] if exact else None) for j, r in enumerate(row)) for i, row in enumerate(grid)
        )
    )
