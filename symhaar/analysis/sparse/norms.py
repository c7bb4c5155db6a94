"""The norms of a large sparse model."""

import math

import numpy as np
from flint import arb

from ... import limits
from ...arithmetic import DOUBLE
from ...errors import warn
from ...systems.cores import joined
from ...systems.sparse import BeyondSparse, has_dense_route, sparse_system, stability_of
from ...systems.splits import Plant
from ..gains import FloatGain, GainCurve, Peak
from .gain import SampledGain
from .hankel import SparseHankel, as_floats


def sparse_norm(plant: Plant, kind: str) -> tuple[Peak, GainCurve | None]:
    """The norm as a ball, with the frequency and the curve of a peak gain. Raises BeyondSparse."""
    system = sparse_system(plant.model)
    if plant.polynomial or (kind == "h2" and system.output_gains[0].any()):
        return Peak(arb.pos_inf(), math.inf, arb.pos_inf()), None
    stability = stability_of(system)
    near = stability.axis_frequency
    if near is not None or (kind != "linf" and stability.answer is False):
        if near is not None and not stability.obstacle:
            warn("Double precision cannot tell a pole of this model from the axis. It is taken to be on it.")
        elif stability.obstacle:
            warn(f"This large model is not stable: {stability.obstacle}. That counts as showing at the output.")
        stability.warn_if_hidden(system)
        if near is None:
            return Peak(arb.pos_inf(), 0.0), None
        return Peak(arb.pos_inf(), near, arb(near)), None
    if kind == "h2":
        return Peak(_h2(SparseHankel.of(plant, count=1)), 0.0), None
    try:
        hankel = SparseHankel.of(plant)
    except BeyondSparse:
        if has_dense_route(plant.model, by_elimination=True):
            raise
        warn("The Gramians of this large model are out of reach, so its peak gain is only the highest of some samples.")
        curve = SampledGain(system)
        peak = curve.peak(53)
        if curve.has_gaps:
            warn("At some frequencies double precision gives no digit of this gain, and it may be higher there.")
        return peak, curve
    hankel.estimate(None)
    found = _peak(hankel)
    is_poor = found[0].gain.rad() > limits.POOR_ACCURACY * found[0].gain.mid()
    return (
        _peak(hankel)
        if is_poor and hankel.unfinished > 10 * hankel.rounding and hankel.refine(hankel.gramians.aim / 100)
        else found
    )


def _peak(hankel: SparseHankel) -> tuple[Peak, GainCurve]:
    guide, distance = hankel.guide()
    curve = SampledGain(hankel.system, guide=FloatGain(as_floats(joined(DOUBLE, hankel.kept, guide))))
    peak = curve.peak(53)
    # Only a rival peak of nearly the same height could make use of the guide's distance from the model.
    return peak._replace(gain=peak.gain + arb(0, 2 * distance * curve.has_rival(distance))), curve


def _h2(hankel: SparseHankel) -> arb:
    """The square is that of C Z_c, and what the residual W adds: the trace of W^T Q W."""
    gramians, seen = hankel.gramians, hankel.system.C / hankel.gramians.units[1]
    while True:
        Z_c, Z_o = hankel.factors
        main, rest = (float(np.linalg.norm(each)) for each in (seen @ Z_c, Z_o.T @ gramians.driven.residual))
        value, unit = math.hypot(main, rest), math.prod(gramians.units)
        # The rounding of the factors is in proportion to the largest gain, whose share in this norm is at most 1.
        share = hankel.rounding / hankel.midpoints[0] if hankel.midpoints[0] else 0.0
        unfinished = value - main
        if unfinished <= limits.POOR_ACCURACY / 100 * value or not hankel.refine(gramians.aim / 1000):
            return arb(value * unit, (unfinished + 2 * share * value) * unit)
