"""Hankel singular values of large models: the singular values of a product of Gramian factors."""

import numpy as np
from scipy import linalg

from ..arithmetic import Array
from ..arithmetic.double import EPSILON
from ..lyapunov.lapack import SchurModel, gramian_factor, schur_model
from ..systems.floating import FloatModel

_GRID_POINTS = 40
_SAFETY = 2


def square_root_values(model: FloatModel) -> tuple[Array, float]:
    """The values, and one estimate of the absolute error of them all, which is infinite if the method fails."""
    schur = schur_model(model)
    failed = np.zeros(len(model.A)), np.inf
    if not (schur.T.diagonal().real < 0).all():
        return failed
    with np.errstate(all="ignore"):
        driven = gramian_factor(schur.T, schur.B)
        seen = gramian_factor(schur.T.conj().T[::-1, ::-1], schur.C.conj().T[::-1])[::-1]
        product, magnitudes = seen.conj().T @ driven, abs(seen).T @ abs(driven)
        if not np.isfinite(magnitudes).all():
            return failed
        rounding = len(product) * EPSILON * linalg.norm(magnitudes.ravel())
        error = _SAFETY * (_model_error(schur) + rounding)
    return linalg.svdvals(product), float(error) if np.isfinite(error) else np.inf


def _model_error(schur: SchurModel) -> float:
    """How far the errors in T, B and C can move G on the imaginary axis, to first order.

    No Hankel singular value moves further than that. The peak is sought at the poles' frequencies and on a grid.
    """
    poles = schur.T.diagonal()
    grid = np.geomspace(abs(poles).min(), abs(poles).max(), _GRID_POINTS)
    shifted = np.asfortranarray(-schur.T)
    errors = []
    for frequency in np.unique([0.0, *poles.imag, *grid, *-grid]):
        np.fill_diagonal(shifted, 1j * frequency - poles)
        from_input = np.hypot.reduce(abs(linalg.solve_triangular(shifted, schur.B, check_finite=False)), axis=1)
        to_output = np.hypot.reduce(abs(linalg.solve_triangular(shifted, schur.C.T, "T", check_finite=False)), axis=1)
        errors.append(to_output @ (schur.dT @ from_input + schur.dB.sum(axis=1)) + schur.dC.sum(axis=0) @ from_input)
    return float(np.max(errors))
