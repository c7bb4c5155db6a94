"""The model that a hold of order 0 turns into a given one, by the principal logarithm of its poles.

It is found from the bilinear image: with x = (z - 1)/(z + 1), log z is the odd function 2 atanh(x). So a pole on the
unit circle comes out on the axis exactly.
"""

from typing import Any

import numpy as np
import sympy
from flint import acb, arb_poly

from ...arithmetic import DOUBLE, EXACT, ONE, UNIT, ZERO, Array, Digits, Polynomial, Scalar
from ...arithmetic.formulas.residues import irreducible_factors, partial_fractions_of
from ...arithmetic.formulas.roots import enclose_roots, mirrored_factor
from ...arithmetic.linalg import adjugate_series
from ...arithmetic.scalars import exact, is_zero, sign, to_ball, to_sympy
from ...errors import SymhaarError
from ..cores import CONTINUOUS, Discrete, Matrices, Ratio, StateCore, TransferCore, spectrum
from .bilinear import TO_HALF_PLANE, substituted
from .digits import (
    UNDERFLOW,
    Aim,
    decimals,
    enough_digits,
    in_best_form,
    interpolant,
    real_coefficients,
    structure,
    telling_angles,
    with_moved_roots,
)

_X, _BALLS = Polynomial([ZERO, ONE]), Digits(1)


def require_logarithm(characteristic: Polynomial) -> None:
    roots = spectrum.root_balls(characteristic, DOUBLE.certified())
    if wrong := [root for root in roots if root.imag.is_zero() and not root.real > 0]:
        raise _no_logarithm(spectrum.name_poles(wrong[-1:]))


def _no_logarithm(pole: str) -> SymhaarError:
    return SymhaarError(
        f"No real continuous-time model of this order has the pole {pole} behind a hold: exp(p dt) is never 0 or "
        'negative. For an approximation, use method="tustin".'
    )


def _aim(image: Polynomial, step: Scalar, digits: int) -> Aim:
    def rates() -> list[acb]:
        return [_logarithm(root) for root in enclose_roots(image)]

    def points() -> list[acb]:
        return [acb(0, angle / to_ball(step)) for angle in telling_angles(rates())]

    return Aim(digits, CONTINUOUS, lambda: [rate / to_ball(step) for rate in rates()], points)


def _logarithm(x: acb) -> acb:
    return acb(0, 2 * x.imag.atan()) if x.real.is_zero() else 2 * x.atanh()


def _rate_polynomial(image: Polynomial, step: Scalar) -> arb_poly:
    """2 atanh(x)/step at the roots and at 0."""

    def taylor(x: acb, order: int) -> acb:
        return (1 / (1 - x) ** order - 1 / (-1 - x) ** order) / order if order else _logarithm(x)

    return interpolant(image * _X, taylor) * (1 / to_ball(step))


def _unheld(image: Matrices, poles: Polynomial, step: Scalar) -> list[Array]:
    X, B = _BALLS.array(image.A), _BALLS.array(image.B)
    scaling = _BALLS.polynomial_at(_rate_polynomial(poles, step).coeffs()[1:], X)
    return [_BALLS.matmul(X, scaling), _BALLS.matmul(scaling, B) / 2]


def unheld_states(model: StateCore, step: Scalar, digits: int) -> StateCore:
    """Of a model without E."""
    require_logarithm(model.characteristic)
    core = substituted(model, TO_HALF_PLANE).to_ss()
    image, poles, (_, _, C, D, _) = core.explicit, core.characteristic, model.matrices
    border = mirrored_factor(poles * _X).monic()

    def by_entries(places: int) -> StateCore:
        A, B = decimals(lambda: _unheld(image, poles, step), places, places)
        return StateCore.from_matrices(Matrices(A, B, C, D))

    def parts() -> list[Array]:
        rest, on_border = divmod(_rate_polynomial(poles, step), arb_poly(list(_BALLS.array(border.coefficients))))
        return [np.array(each, dtype=object) for each in (on_border.coeffs()[1::2], rest.coeffs())]

    def as_function(places: int) -> StateCore:
        odd, rest = decimals(parts, places, 10 * UNDERFLOW + places)
        rate = Polynomial(each for c in odd for each in (ZERO, c)) + border * Polynomial(rest)
        scaling = EXACT.polynomial_at(rate.coefficients[1:], image.A)
        return StateCore.from_matrices(
            Matrices(EXACT.matmul(image.A, scaling), EXACT.matmul(scaling, image.B) / 2, C, D)
        )

    return in_best_form(
        [by_entries, as_function], lambda each: each, _aim(poles, step, digits), structure(model, Discrete())
    )


def unheld_ratio(ratio: Ratio, step: Scalar, digits: int) -> Ratio:
    require_logarithm(ratio.den)
    common = ratio.num.gcd(ratio.den)
    shown, hidden = (
        _unheld_minimal(ratio.minimal(), step, digits),
        _unheld_minimal(Ratio(UNIT, common), step, digits).den,
    )
    return Ratio(shown.num * hidden, shown.den * hidden)


def _unheld_minimal(ratio: Ratio, step: Scalar, digits: int) -> Ratio:
    if ratio.den.degree < 1:
        return ratio
    model = TransferCore.of(ratio).to_ss()
    core, (_, _, C, D, _) = substituted(model, TO_HALF_PLANE).to_ss(), model.matrices
    poles, lowest = core.characteristic, int(is_zero(ratio.num(ONE)))

    def moved(root: acb) -> acb:
        return _logarithm(root) / to_ball(step)

    def numerator() -> list[Array]:
        """In powers of s dt, so that a term which no frequency of the samples sees is a small one."""
        (A, B), den = _unheld(core.explicit, poles, step), real_coefficients(list(map(moved, enclose_roots(poles))))
        num = den * to_ball(D[0, 0])
        num[:-1] += _BALLS.matmul(adjugate_series(_BALLS, A, B, den)[:, :, 0], _BALLS.array(C).T)[:, 0]
        return [num[lowest:] / np.array([to_ball(step) ** k for k in range(lowest, len(num))]), num[lowest:]]

    def build(places: int) -> Ratio:
        seen = decimals(lambda: numerator()[:1], 2, places)[0] != 0
        seen[: np.flatnonzero(seen)[-1]] = True
        num = decimals(lambda: [numerator()[1][seen]], places, 10 * UNDERFLOW + places)[0]
        return Ratio(Polynomial([ZERO] * lowest + list(num)), with_moved_roots(poles, moved, places))

    result = enough_digits(build, TransferCore.of, _aim(poles, step, digits))
    assert result is not None
    return result


def unheld_exactly(ratio: Ratio, step: Scalar) -> Ratio:
    """For real poles. The step response at the samples is a sum of powers of k times powers of the poles."""
    common, total = ratio.num.gcd(ratio.den), Ratio(Polynomial())
    shown = ratio.minimal()
    for numerator, factor, power in partial_fractions_of(shown.num, shown.den * Polynomial([-ONE, ONE]))[1]:
        pole, series = -factor[0], numerator.of(Polynomial([-factor[0], ONE]))
        mode, choices, in_k = _continuous_factor(factor, step), UNIT, Polynomial()
        for j in range(power):  # z/(z - pole)^(j + 1) has the samples binomial(k, j) pole^(k - j)
            in_k += choices.scaled(series[power - 1 - j] / pole**j)
            choices = (choices * Polynomial([-j * ONE, ONE])).scaled(ONE / (j + 1))
        for j, weight in enumerate(in_k.coefficients):
            term = Ratio(Polynomial([weight * exact(sympy.factorial(j)) / step**j]), mode ** (j + 1))
            total = total.sum_over_least_denominator(term)
    hidden = UNIT
    for factor, power in irreducible_factors(common):
        hidden *= _continuous_factor(factor, step) ** power
    result = Ratio(total.num * _X, total.den).minimal()
    return Ratio(result.num * hidden, result.den * hidden)


def _continuous_factor(factor: Polynomial, step: Scalar) -> Polynomial:
    pole: Any = to_sympy(-factor[0])
    if factor.degree > 1:
        raise SymhaarError(
            'Behind a hold, d2c has formulas only for real poles. Give values with G.subs(), and leave out "exact"; '
            'or use method="tustin".'
        )
    if sign(-factor[0]) in (-1, 0):
        raise _no_logarithm(str(pole))
    rate = sympy.log(pole) if pole.func is not sympy.exp else pole.args[0]
    return Polynomial([-exact(rate) / step, ONE])
