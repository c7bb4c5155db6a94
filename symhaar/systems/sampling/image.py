"""The image of a discrete-time model at z = (1 + s)/(1 - s).

It has the model's gains, at the frequencies tan(w dt/2), and its Hankel singular values, and its poles are stable where
the model's are. So the methods for continuous time serve.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
from flint import acb

from ...arithmetic import DENSE, DOUBLE, EXACT, ONE, Arithmetic, Polynomial, Scalar, engine_for
from ...arithmetic.engines import SPARSE, can_be_dense, can_certify, can_rescue
from ...arithmetic.scalars import is_zero, to_float
from ..cores import Core, DelayCore, Discrete, DiscreteCore, StateCore, TransferCore, spectrum
from ..cores.connection import add
from ..sparse import goes_sparse
from ..splits import as_plant
from ..splits.plant import parted
from .bilinear import TO_HALF_PLANE, from_circle, loses_poles, substituted
from .large import require_index_one

_LEAST_FLATNESS = 1e-3  # of a denominator on the circle, for a companion matrix that suits doubles
_AT_MINUS_ONE = Polynomial([ONE, ONE])


class Image(NamedTuple):
    """`core` is proper. The two parts that would spoil that stay in z."""

    model: DiscreteCore
    core: Core
    rest: Core  # what it is the image of
    alternating: Core | None  # minimal, with the poles at -1
    ahead: TransferCore | None  # the powers of z from the first up, which are not causal
    hidden: int = 0  # the poles at -1 that cancel

    @property
    def lost(self) -> int:
        return self.alternating.order if self.alternating else 0

    @property
    def aside(self) -> list[Core]:
        return [part for part in (self.alternating, self.ahead) if part is not None]


def image_of(model: DiscreteCore, arithmetic: Arithmetic, scale: Scalar = ONE) -> Image:
    """With a `scale`, the map is z = (scale + s)/(scale - s)."""
    rest, ahead, alternating, hidden = model.plain, None, None, 0
    if isinstance(rest, StateCore) and not can_certify(rest.order):
        require_index_one(rest)
    elif not isinstance(rest, StateCore) or rest.has_singular_E:
        plant = as_plant(rest, EXACT)
        rest, ahead = plant.rest.rational, plant.polynomial
    if _has_pole_at_minus_one(rest):
        factor = rest.characteristic.gcd(_AT_MINUS_ONE**rest.order)
        whole, others = parted(rest.to_ss().explicit, factor)
        smaller = whole.minimal()
        alternating, hidden = smaller if smaller.order else None, whole.order - smaller.order
        rest = others.to_tf() if isinstance(rest, TransferCore) else others
    form = rest.to_ss() if isinstance(rest, TransferCore) and _suits_lapack(rest, arithmetic) else rest
    core = substituted(form, from_circle(scale, 2 * scale), arithmetic).marked(image_of=model.domain)
    return Image(model, core, rest, alternating, ahead, hidden)


def whole_image(model: DiscreteCore, arithmetic: Arithmetic) -> Core:
    """Improper for a pole at -1, and with a pole at 1 where the model is not causal."""
    if isinstance(model.plain, TransferCore) and not _suits_lapack(model.plain, arithmetic):
        whole = substituted(model.plain, TO_HALF_PLANE)
    else:
        image = image_of(model, arithmetic)
        whole = reduce(add, (substituted(part, TO_HALF_PLANE) for part in image.aside), image.core)
    core: Core = whole.marked(image_of=model.domain)
    return core


def sparse_image(model: Core, arithmetic: Arithmetic = DOUBLE) -> Core | None:
    """What the sparse engine would work on: the model, its rational part, or its image. None if that is not sparse."""
    if isinstance(model, DelayCore):
        model = model.rational
    elif isinstance(model, DiscreteCore) and not can_be_dense(model.states) and not model.plain.symbols:
        if engine_for(model.plain, arithmetic, SPARSE) is not SPARSE:
            return None
        if "_image" not in (known := vars(model)):  # with it, the sparse engine keeps what it has found
            known["_image"] = whole_image(model, DOUBLE)
        model = known["_image"]
    return model if goes_sparse(model, arithmetic) else None


def _has_pole_at_minus_one(model: Core) -> bool:
    if isinstance(model, StateCore):
        return can_certify(model.order) and loses_poles(model, TO_HALF_PLANE)
    return is_zero(model.characteristic(-ONE))


def _suits_lapack(model: TransferCore, arithmetic: Arithmetic) -> bool:
    """As a long FIR filter does, for which balls would take minutes."""
    if (
        model.shape != (1, 1)
        or model.symbols
        or not model.is_proper
        or engine_for(model.to_ss(), arithmetic) is not DENSE
    ):
        return False
    coefficients = np.array(list(map(to_float, model.characteristic.coefficients)))
    with np.errstate(all="ignore"):
        flatness = abs(np.fft.rfft(coefficients, 64 * len(coefficients))).min() / abs(coefficients).sum()
    return bool(flatness > _LEAST_FLATNESS)


def sides_of(model: DiscreteCore) -> spectrum.Sides:
    """The poles that are not inside the unit circle. Only those of a large model may stay undecided."""
    if engine_for(model) is DENSE and not model.plain.to_ss().has_singular_E:
        found = spectrum.sides(model.pole_balls(), model.domain)
        if not (found.undecided and can_rescue(model.order)):
            return found
    return sides_of_roots(model.characteristic)


def sides_of_roots(polynomial: Polynomial) -> spectrum.Sides:
    image = Discrete().in_half_plane(polynomial)
    right, on_axis, _ = spectrum.sides(spectrum.root_balls(image, DOUBLE.certified()))
    with DOUBLE.certified().scope():
        outside, on_circle = (list(map(Discrete().point_of, each)) for each in (right, on_axis))
    return spectrum.Sides(outside, on_circle + [acb(-1)] * (polynomial.degree - image.degree), [])
