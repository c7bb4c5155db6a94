"""Results keep FLINT's balls and polynomials, which cannot be pickled as they come."""

import copyreg
from typing import Any

from flint import acb, acb_poly, arb, arb_mat, arb_poly, fmpq_poly


def _ball(mid: tuple[int, int], rad: tuple[int, int]) -> arb:
    return arb(mid, rad)


def _pickled_ball(ball: arb) -> tuple[Any, ...]:
    if not ball.is_finite():
        return arb, (float(ball.mid()), float(ball.rad()))
    return _ball, tuple(tuple(map(int, part.man_exp())) for part in (ball.mid(), ball.rad()))


def register() -> None:
    copyreg.pickle(arb, _pickled_ball)
    copyreg.pickle(acb, lambda ball: (acb, (ball.real, ball.imag)))
    copyreg.pickle(arb_mat, lambda matrix: (arb_mat, (matrix.nrows(), matrix.ncols(), matrix.entries())))
    for kind in (acb_poly, arb_poly, fmpq_poly):
        copyreg.pickle(kind, lambda polynomial: (type(polynomial), (polynomial.coeffs(),)))
