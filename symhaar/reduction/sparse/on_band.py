"""`method="interpolate"`: from a model and a band to a reduction."""

from typing import Any

import numpy as np
from flint import arb

from ...analysis import Hankel
from ...analysis.gains import GainCurve
from ...analysis.preparation import hankel_for
from ...analysis.sparse import SampledGain, SmallModel
from ...arithmetic import DOUBLE, Estimate, Numerical, bound
from ...arithmetic.scalars import is_zero, to_float
from ...errors import SymhaarError, counted, shorten, warn
from ...syntax import read_vector
from ...systems import Core, StateCore, TransferCore
from ...systems.sparse import SparseSystem, sparse_system
from ...systems.splits import Plant
from ..reduced import SAMPLED, Reduced, Request, band_note
from .interpolation import Interpolant, interpolant

_EXTREME = 1e200
_ON_AXIS = 1e-12  # of a pole's size
_SHOWN = 1e-6  # of the error: what the printed model may add to it


class _Unbalanced(Hankel):
    """Interpolation needs no Hankel singular values, so they are found only if they are asked for."""

    arithmetic = DOUBLE

    def __init__(self, model: Core, found: Interpolant) -> None:
        self.plant, self._found = Plant(model, model), found

    def estimate(self, count: int | None) -> Estimate:
        return hankel_for(self.plant.model, DOUBLE).estimate(count)

    def curves(self, reduced: Plant) -> tuple[GainCurve, GainCurve]:
        curve = self._found.curve
        return SampledGain(curve.system, band=curve.band), SmallModel(self._found.matrices)


def read_band(band: Any) -> tuple[float, float]:
    refusal = SymhaarError(f"band must be two frequencies in rad/s, from 0 up and rising, not {shorten(repr(band))}.")
    try:
        low, high = DOUBLE.array(read_vector(band, "band"))[:, 0].tolist()
    except (ValueError, TypeError):
        raise refusal from None
    if not 0 <= low < high < np.inf:
        raise refusal
    if high > _EXTREME or (low or high) < 1 / _EXTREME:
        raise SymhaarError(f"The ends of the band must be 0, or between {1 / _EXTREME:g} and {_EXTREME:g} rad/s.")
    return low, high


def reduce_on_band(
    model: Core, request: Request, arithmetic: Numerical, band: tuple[float, float] | None
) -> tuple[Hankel, Reduced]:
    order, aim = request.order, request.aim
    if (
        not isinstance(model, StateCore | TransferCore)
        or request.weights.are_given
        or not is_zero(request.keep_right_of)
    ):
        raise SymhaarError(
            'The method "interpolate" is for rational models in continuous time, without weights or keep_right_of. '
            'Use "truncate".'
        )
    arithmetic.require_double('The method "interpolate" works in double precision only. Use doubles, or "truncate".')
    if not model.order:
        raise SymhaarError('This model has no states to interpolate. Use "truncate".')
    system = sparse_system(model)
    low, high = band or _whole_band(system)
    found = interpolant(system, (low, high), order, None if aim is None else to_float(aim))
    reached = len(found.matrices.A)
    if aim is not None and not found.curve.peak(53).gain < to_float(aim):
        warn(
            f"Interpolation misses tol on this band. Its best error is {bound(found.error)}, at order {reached}. "
            "Narrow the band, or allow a larger error."
        )
    _warn_if_unsampled(found, low, high)
    small = StateCore.from_matrices(found.matrices)
    notes = [band_note(low, high)]
    if order is not None and reached < order:
        notes.append(f"Order {reached} does as well on this band as any that was found up to {order}.")
    notes += _notes(system, found)
    shown = arb(_SHOWN * found.error if found.error < np.inf else 0)
    reduced = Reduced(Plant(model, small), lambda: found.curve, shown, notes=tuple(notes), measure=SAMPLED)
    return _Unbalanced(model, found), reduced


def _warn_if_unsampled(found: Interpolant, low: float, high: float) -> None:
    poles = SmallModel(found.matrices).poles
    undamped = poles.imag[(abs(poles.real) < _ON_AXIS * poles.imag) & (low <= poles.imag) & (poles.imag <= high)]
    if len(undamped):
        warn(
            f"The reduced model has a pole at {undamped[0]:.6g} rad/s that is on the axis, or very near it. "
            "Right beside it, the error may be far larger than stated."
        )
    elif found.curve.peak(53).gain > 0 and found.curve.has_gaps:
        warn("At some frequencies rounding hides the error of the reduced model, and it may be larger there.")


def _whole_band(system: SparseSystem) -> tuple[float, float]:
    low, high = system.span
    if not system.is_proper:
        raise SymhaarError(
            "The gain of this model grows without bound, so interpolation needs a band of frequencies. Its poles lie "
            f"within about band=({low / 2:.1g}, {2 * high:.1g})."
        )
    return low / 30, high * 30


def _notes(system: SparseSystem, found: Interpolant) -> list[str]:
    if system.is_passive:
        return ["The model is passive by its structure, and so is the reduced one."]
    if system.energy:
        return ["The model has an energy that cannot grow, and so has the reduced one."]
    if unstable := int(np.count_nonzero(SmallModel(found.matrices).poles.real >= 0)):
        warn(
            f"The reduced model has {counted(unstable, 'pole')} on or right of the axis. Without an energy in the "
            "model, interpolation may make such poles up: try another order."
        )
    return ["Interpolation keeps neither stability nor unstable poles, unless the model has an energy."]
