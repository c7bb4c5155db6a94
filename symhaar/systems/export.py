"""Models as other libraries' objects."""

from typing import Any, NamedTuple

import numpy as np
import sympy

from ..arithmetic import DENSE, DOUBLE, EXACT, Array, Estimate, ExactMatrix, S, engine_for
from ..arithmetic.engines import can_rescue, stands
from ..errors import SymhaarError
from ..typing import Numbers
from .cores import Core, Ratio, StateCore
from .survival import surviving_doubles


def float_coefficients(ratio: Ratio) -> tuple[Array, Array]:
    num, den = (DOUBLE.array(part.coefficients[::-1]) if part else np.zeros(1) for part in (ratio.num, ratio.den))
    return num, den


def _keeps_states(model: Core) -> bool:
    """None of the three has an E."""
    return isinstance(model, StateCore) and not model.has_singular_E


def _without_E(model: StateCore) -> StateCore:
    """E, which is invertible, is divided out: exactly, unless doubles do it well."""
    if model.E is None:
        return model
    if engine_for(model) is DENSE:
        A, B, _, _, dA, dB, scale = model.floats
        error = max(float(spoilt.max() / (abs(matrix).max() or 1)) for spoilt, matrix in ((dA, A), (dB, B)))
        doubt = "With E divided out, A and B may be off by {error} of their size."
        if stands(Estimate(None, error), can_rescue(model.order), doubt, "A .mat file keeps E."):
            units = scale[:, None]
            return StateCore(ExactMatrix(A / scale * units), ExactMatrix(B * units), model.C, model.D)
    return StateCore.from_matrices(model.explicit)


def _for_other_library(model: Core, as_coefficients: bool) -> Core:
    return surviving_doubles(_without_E(model.to_ss()) if _keeps_states(model) else model.to_tf(), as_coefficients)


def _float_matrices(model: StateCore) -> list[Array]:
    """Copies, which the other library may change."""
    return [DOUBLE.array(matrix).copy() for matrix in model.named.values()]


class NumpyModel(NamedTuple):
    """E x' = A x + B u, y = C x + D u. E is None where it is the identity."""

    A: Numbers
    B: Numbers
    C: Numbers
    D: Numbers
    E: Numbers


def to_numpy(model: Core) -> NumpyModel:
    model.require_numbers("A model in doubles")
    source = model if isinstance(model, StateCore) else model.to_tf().mapped(Ratio.monic)
    named = surviving_doubles(source).to_ss().named
    floats = {name: (M.sparse if M.came_sparse else DOUBLE.array(M)).copy() for name, M in named.items()}
    return NumpyModel(**{"E": None} | floats)


def to_control(model: Core) -> Any:
    model.require_numbers("A python-control model")
    try:
        import control
    except ImportError:
        raise SymhaarError("This needs python-control. Install it with: pip install control") from None
    model = _for_other_library(model, as_coefficients=True)
    if isinstance(model, StateCore):
        return control.ss(*_float_matrices(model), dt=0)
    grid = [list(map(float_coefficients, row)) for row in model.to_tf().grid]
    return control.tf(*([[entry[part] for entry in row] for row in grid] for part in (0, 1)), dt=0)


def to_scipy(model: Core) -> Any:
    from scipy import signal

    model.require_numbers("A SciPy model")
    if not _keeps_states(model):
        model = model.to_tf().mapped(Ratio.monic)
        if model.shape != (1, 1) and not model.is_proper:
            raise SymhaarError("SciPy has no improper model with several channels. Use to_control().")
    model = _for_other_library(model, as_coefficients=False)
    if isinstance(model, StateCore) or model.shape != (1, 1):
        return signal.StateSpace(*_float_matrices(model.to_ss()))
    result = signal.TransferFunction(1, 1)
    # Given to the constructor, leading coefficients under 1e-14 would be dropped.
    result.num, result.den = float_coefficients(model.to_tf().ratio)
    return result


def to_sympy_control(model: Core) -> Any:
    from sympy.physics.control import lti

    if _keeps_states(model) and model.order:
        return lti.StateSpace(*(sympy.Matrix(EXACT.export_matrix(matrix)) for matrix in model.to_ss().explicit[:4]))
    grid = [[lti.TransferFunction(num, den, S) for num, den in row] for row in model.fractions]
    return grid[0][0] if model.shape == (1, 1) else lti.TransferFunctionMatrix(grid)
