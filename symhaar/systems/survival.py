"""What rounding a model to doubles does to it, and a form of it that stands the rounding."""

import math
from dataclasses import replace

import numpy as np
import sympy
from flint import acb, arb, fmpq

from .. import limits
from ..arithmetic import DOUBLE, Array, ExactMatrix, NeedsPrecision, Polynomial, Scalar, bound, map_entries
from ..arithmetic.balls import with_rising_precision
from ..arithmetic.engines import CERTIFIED, DENSE, can_rescue, engine_for
from ..arithmetic.scalars import exact, to_float, to_sympy
from ..errors import warn
from .cascade import cascade
from .cores import (
    CONTINUOUS,
    Core,
    DelayCore,
    Domain,
    Ratio,
    StateCore,
    TransferCore,
    channels,
    converted,
    domain_of,
    spectrum,
    value_with_error,
)
from .sampling.bilinear import TO_HALF_PLANE, substituted

_BESIDE_THE_AXIS = 1e-3  # of a pole's frequency: where a pole on the axis is looked at
_FAR_BELOW, _MOST_LAPACK_POINTS = 32, 24
_NOISE = 1e-13
_KEEP_EXACT = "To keep it exactly, save it as .json."


def surviving_doubles(model: Core, as_coefficients: bool = False) -> Core:
    """The model, if rounding changes its gain by at most 1e-8 of the peak, and takes no pole across the axis.

    Otherwise a transfer function becomes a state-space chain of sections of order one and two. Where that fails too,
    and for a state-space model, whose states must keep their meaning, a warning gives the size of the change.
    A transfer matrix is taken to be handed over in state space, unless `as_coefficients`.
    """
    if isinstance(model, DelayCore):
        stacked = surviving_doubles(model.rational).rational
        return model if stacked is model.rational else replace(model, rational=stacked)
    return converted(model, lambda plain: _surviving(plain, as_coefficients, domain_of(model)))


def _surviving(model: Core, as_coefficients: bool, domain: Domain) -> Core:
    is_ratios = isinstance(model, TransferCore) and (as_coefficients or model.shape == (1, 1))
    harm = _harm_to_coefficients(model.to_tf(), domain) if is_ratios else _harm_to_matrices(model.to_ss(), domain)
    if harm <= limits.POOR_ACCURACY:
        return model
    if isinstance(model, StateCore):
        has_chain = can_rescue(model.order) and model.to_tf().is_proper
        _tell_harm(
            harm, domain, "Convert G.to_tf() instead, which is given a form that stands rounding." if has_chain else ""
        )
        return model
    if model.to_tf().is_proper:
        chain, left = _chains(model.to_tf(), domain)
        if left < harm:
            _tell_harm(left, domain)
            if chain.order > model.order and _sides(_on_axis(model, domain)) != (model.order, 0):
                warn("To stand rounding, each channel has states of its own, so poles that are not stable repeat.")
            return chain
    _tell_harm(harm, domain)
    return model


def _tell_harm(harm: float, domain: Domain, way_out: str = "") -> None:
    if harm > limits.POOR_ACCURACY:
        lost = f"does not keep its poles on their sides of {domain.short_border}"
        change = lost if harm == math.inf else f"may be off by {bound(harm)} of its peak gain"
        warn(f"Rounded to doubles, this model {change}. {way_out or _KEEP_EXACT}")


def _chains(model: TransferCore, domain: Domain) -> tuple[Core, float]:
    """A chain for each channel, and the harm that rounding does to them."""
    outputs, inputs = model.shape
    entries = [TransferCore.of(ratio) for row in model.grid for ratio in row]
    parts = [StateCore.from_matrices(cascade(entry.ratio)) for entry in entries]
    harm = max(_change(entry, _rounded_matrices(part), domain) for entry, part in zip(entries, parts, strict=True))
    fed = channels.summed_inputs(channels.diagonal(parts), [range(j, len(parts), inputs) for j in range(inputs)])
    return channels.summed_outputs(fed, [range(i * inputs, (i + 1) * inputs) for i in range(outputs)]), harm


def _harm_to_coefficients(model: TransferCore, domain: Domain) -> float:
    def harm(ratio: Ratio) -> float:
        num, den = (Polynomial(map(_rounded, part.coefficients)) for part in (ratio.num, ratio.den))
        if (num.degree, den.degree) != (ratio.num.degree, ratio.den.degree):
            return math.inf
        return _change(TransferCore.of(ratio), TransferCore.of(Ratio(num, den)), domain)

    return max(harm(ratio) for row in model.grid for ratio in row)


def _harm_to_matrices(model: StateCore, domain: Domain) -> float:
    if model.A.is_sparse or all(matrix.is_sparse or matrix.floats is not None for matrix in model.named.values()):
        return 0.0  # the doubles that it was made from, or that every sparse method takes
    if engine_for(model) is CERTIFIED:
        return _change(model, _rounded_matrices(model), domain)
    estimate = _estimated_change(model, domain)
    if estimate <= limits.POOR_ACCURACY or not can_rescue(model.order):
        return estimate
    return _change(model, _rounded_matrices(model), domain)


def _rounded(scalar: Scalar) -> Scalar:
    """The exact value of the nearest double. What overflows is lost, as what underflows is."""
    nearest = to_float(scalar)
    return fmpq(*nearest.as_integer_ratio()) if math.isfinite(nearest) else fmpq(0)


def _rounded_matrices(model: StateCore) -> StateCore:
    named = model.named.items()
    return StateCore(**{name: ExactMatrix(map_entries(_rounded, matrix.entries)) for name, matrix in named})


def _sides(model: Core) -> tuple[int, int]:
    """How many poles are to the left of the axis, and to its right."""
    poles = _poles(model)
    return sum(pole.real < 0 for pole in poles), sum(pole.real > 0 for pole in poles)


def _poles(model: Core) -> Array:
    return (
        spectrum.root_balls(model.characteristic, DOUBLE.certified())
        if engine_for(model) is DENSE
        else model.pole_balls()
    )


def _telling_points(poles: Array) -> list[acb]:
    """Rounding shows most at the frequencies of the poles."""
    sizes = [abs(pole).mid() for pole in poles if not pole.contains(0)] or [arb(1)]
    on_axis = [pole.imag.mid() for pole in poles if pole.real.contains(0)]
    frequencies = [arb(0), *sizes, *(pole.imag.mid() for pole in poles if pole.imag > 0), 1000 * max(sizes)]

    def point(frequency: arb) -> acb:
        reach = (frequency + min(sizes)) * _BESIDE_THE_AXIS
        return acb(reach if any(abs(frequency - other) < reach for other in on_axis) else 0, frequency).mid()

    return list(map(point, frequencies))


def _on_axis(model: Core, domain: Domain) -> Core:
    return model if domain is CONTINUOUS else substituted(model.to_tf(), TO_HALF_PLANE)


def _change(model: Core, rounded: Core, domain: Domain) -> float:
    """The largest change in a channel's gain, over that channel's peak. It is infinite if a pole crosses the axis."""
    if model == rounded:
        return 0.0
    in_matrices = isinstance(model, StateCore)
    model, rounded = _on_axis(model, domain), _on_axis(rounded, domain)
    same_poles = model.characteristic.degree == rounded.characteristic.degree
    if not same_poles or any(after < before for before, after in zip(_sides(model), _sides(rounded), strict=True)):
        return math.inf
    points = _telling_points(_poles(model))
    frequencies = np.array([point.imag for point in points])
    # The huge gain beside a slow pole is no measure for the faster ones. Matrices keep no such relative accuracy.
    top = (frequencies[-1] / 1000).mid() if isinstance(model, TransferCore) else arb(0)

    def of_channel(before: Ratio, after: Ratio) -> float:
        true, changed = before.at(points), after.at(points)
        sizes = np.array([value.abs_lower() for value in true])
        peaks = [sizes[frequencies >= (min(w, top) / _FAR_BELOW).mid()].max() for w in frequencies]
        if not all(max(a.rad(), b.rad()) < peak * 2.0**-60 for a, b, peak in zip(true, changed, peaks, strict=True)):
            raise NeedsPrecision
        return max(float(value.abs_upper() / peak) for value, peak in zip(true - changed, peaks, strict=True))

    def largest() -> float:
        grids = np.array([model.to_tf().grid, rounded.to_tf().grid], dtype=object)
        counts = map_entries(lambda ratio: bool(ratio.num), grids[0], bool)
        if in_matrices and counts.size > 1:
            counts &= ~_are_noise(grids, points)
        return max(map(of_channel, *grids[:, counts]), default=0.0)

    return with_rising_precision(largest, 192)


def _are_noise(grids: Array, points: list[acb]) -> Array:
    """Channels that are 0 but for rounding, as after balancing: next to nothing in their row and their column."""
    gains = np.array([[[list(map(abs, ratio.at(points))) for ratio in row] for row in grid] for grid in grids], float)
    peaks = gains.max(axis=(0, 3))
    return np.asarray(peaks < _NOISE * np.minimum(peaks.max(axis=0), peaks.max(axis=1, keepdims=True)))


def _estimated_change(model: StateCore, domain: Domain) -> float:
    """To first order, from LAPACK's solves at the frequencies of the least damped poles and across the others."""
    from scipy import linalg

    A, B, C, D = map(DOUBLE.array, (model.A, model.B, model.C, model.D))
    E = np.eye(model.order) if model.E is None else DOUBLE.array(model.E)
    with np.errstate(all="ignore"):
        poles = linalg.eigvals(A, None if model.E is None else E)
        poles = poles if domain is CONTINUOUS else np.log(poles.astype(complex))
    poles = poles[np.isfinite(poles) & (poles != 0)]
    sharpest = poles[np.argsort(abs(poles.real) / abs(poles))[:_MOST_LAPACK_POINTS]]
    sizes = abs(poles) if len(poles) else np.ones(1)
    across = np.geomspace(sizes.min() / 10, sizes.max(), _MOST_LAPACK_POINTS // 2)
    resonant = abs(sharpest.imag) * np.where(sharpest.real == 0, 1 + _BESIDE_THE_AXIS, 1)
    peak = change = 0.0
    for frequency in np.unique([*across, *resonant[resonant > 0]]):
        point = sympy.I * to_sympy(exact(frequency))
        value, error, _ = value_with_error((A, B, C, D, E), point if domain is CONTINUOUS else sympy.exp(point))
        if 0 < abs(value).max() < math.inf and error < math.inf:
            peak, change = max(peak, float(abs(value).max())), max(change, error)
    return change / peak if peak else 0.0
