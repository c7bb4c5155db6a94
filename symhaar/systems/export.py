"""Models as other libraries' objects."""

from typing import Any, NamedTuple

import numpy as np
import sympy

from ..arithmetic import DENSE, DOUBLE, EXACT, Array, Estimate, ExactMatrix, engine_for
from ..arithmetic.engines import can_rescue, stands
from ..errors import SymhaarError, warn
from ..typing import Numbers
from .cores import Core, DiscreteCore, Ratio, StateCore, converted, domain_of, plain_of
from .survival import surviving_doubles


def float_coefficients(ratio: Ratio) -> tuple[Array, Array]:
    num, den = (DOUBLE.array(part.coefficients[::-1]) if part else np.zeros(1) for part in (ratio.num, ratio.den))
    return num, den


def _keeps_states(model: Core) -> bool:
    """None of the three has an E."""
    return isinstance(plain := plain_of(model), StateCore) and not plain.has_singular_E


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
    """Without its time."""
    form = converted(model, _without_E if _keeps_states(model) else lambda plain: plain.to_tf())
    return plain_of(surviving_doubles(form, as_coefficients))


def _monic(model: Core) -> Core:
    return converted(model, lambda plain: plain.to_tf().mapped(Ratio.monic))


def _sample_time(model: Core) -> Any:
    dt = domain_of(model).dt
    return dt if isinstance(dt, int) else float(dt)


def _control_labels(model: Core, has_states: bool) -> dict[str, list[str]]:
    given = {}
    for (side, names), letter in zip(model.labels._asdict().items(), "uyx"[: 2 + has_states], strict=False):
        filled = [name or f"{letter}[{k}]" for k, name in enumerate(names)]
        if len(set(filled)) < len(filled) or (side != "states" and any("." in name for name in filled)):
            warn(f"The names of the {side} are left out: python-control takes none that repeat, or that have a dot.")
        elif filled:
            given[side] = filled
    return given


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
    source = model if isinstance(plain_of(model), StateCore) else _monic(model)
    named = plain_of(surviving_doubles(source)).to_ss().named
    floats = {name: (M.sparse if M.came_sparse else DOUBLE.array(M)).copy() for name, M in named.items()}
    return NumpyModel(**{"E": None} | floats)


def to_control(model: Core) -> Any:
    model.require_numbers("A python-control model")
    try:
        import control
    except ImportError:
        raise SymhaarError("This needs python-control. Install it with: pip install control") from None
    options = {"dt": _sample_time(model), **_control_labels(model, _keeps_states(model))}
    model = _for_other_library(model, as_coefficients=True)
    if isinstance(model, StateCore):
        return control.ss(*_float_matrices(model), **options)
    grid = [list(map(float_coefficients, row)) for row in model.to_tf().grid]
    return control.tf(*([[entry[part] for entry in row] for row in grid] for part in (0, 1)), **options)


def to_scipy(model: Core) -> Any:
    from scipy import signal

    model.require_numbers("A SciPy model")
    options = {"dt": _sample_time(model)} if isinstance(model, DiscreteCore) else {}
    if not _keeps_states(model):
        model = _monic(model)
        if model.shape != (1, 1) and not plain_of(model).to_tf().is_proper:
            raise SymhaarError("SciPy has no improper model with several channels. Use to_control().")
    model = _for_other_library(model, as_coefficients=False)
    if isinstance(model, StateCore) or model.shape != (1, 1):
        return signal.StateSpace(*_float_matrices(model.to_ss()), **options)
    result = signal.TransferFunction(1, 1, **options)
    # Given to the constructor, leading coefficients under 1e-14 would be dropped.
    result.num, result.den = float_coefficients(model.to_tf().ratio)
    return result


def to_sympy_control(model: Core) -> Any:
    from sympy.physics.control import lti

    if isinstance(model, DiscreteCore):
        if model.domain.sample_time is not None:
            warn("SymPy's transfer function in z has no sample time. Keep G.dt beside it.")
    elif _keeps_states(model) and model.order:
        return lti.StateSpace(*(sympy.Matrix(EXACT.export_matrix(matrix)) for matrix in model.to_ss().explicit[:4]))
    grid = [[lti.TransferFunction(num, den, domain_of(model).variable) for num, den in row] for row in model.fractions]
    return grid[0][0] if model.shape == (1, 1) else lti.TransferFunctionMatrix(grid)
