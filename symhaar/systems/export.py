"""Models as other libraries' objects."""

from typing import Any

import numpy as np
import sympy

from ..arithmetic import DOUBLE, EXACT, Array
from ..arithmetic.polynomial import S
from ..errors import SymhaarError
from .base import System
from .ratio import Ratio
from .statespace import StateSpace


def float_coefficients(ratio: Ratio) -> tuple[Array, Array]:
    num, den = (DOUBLE.array(part.coefficients[::-1]) if part else np.zeros(1) for part in (ratio.num, ratio.den))
    return num, den


def _keeps_states(model: System) -> bool:
    """None of the three has an E."""
    return isinstance(model, StateSpace) and not model._has_singular_E


def _float_matrices(model: StateSpace) -> list[Array]:
    """Copies, which the other library may change."""
    if model._E is None:
        return [DOUBLE.array(matrix).copy() for matrix in model._named.values()]
    if not model._is_large:
        return list(map(DOUBLE.array, model._explicit[:4]))
    E, A, B, C, D = map(DOUBLE.array, model._named.values())
    return [np.linalg.solve(E, A), np.linalg.solve(E, B), C.copy(), D.copy()]


def to_control(model: System) -> Any:
    model._require_numbers("A python-control model")
    try:
        import control
    except ImportError:
        raise SymhaarError("This needs python-control. Install it with: pip install control") from None
    if _keeps_states(model):
        return control.ss(*_float_matrices(model.to_ss()), dt=0)
    grid = [list(map(float_coefficients, row)) for row in model.to_tf()._grid]
    return control.tf(*([[entry[part] for entry in row] for row in grid] for part in (0, 1)), dt=0)


def to_scipy(model: System) -> Any:
    from scipy import signal

    model._require_numbers("A SciPy model")
    if model.shape == (1, 1) and not _keeps_states(model):
        result = signal.TransferFunction(1, 1)
        # Given to the constructor, leading coefficients under 1e-14 would be dropped.
        result.num, result.den = float_coefficients(model.to_tf()._grid[0][0].monic())
        return result
    realization = model.to_ss() if _keeps_states(model) else model.to_tf().to_ss()
    if realization._has_singular_E:
        raise SymhaarError("SciPy has no improper model with several channels. Use to_control().")
    return signal.StateSpace(*_float_matrices(realization))


def to_sympy(model: System) -> Any:
    from sympy.physics.control import lti

    if _keeps_states(model) and model.order:
        return lti.StateSpace(*(sympy.Matrix(EXACT.export_matrix(matrix)) for matrix in model.to_ss()._explicit[:4]))
    grid = [[lti.TransferFunction(num, den, S) for num, den in row] for row in model._fractions]
    return grid[0][0] if model.shape == (1, 1) else lti.TransferFunctionMatrix(grid)
