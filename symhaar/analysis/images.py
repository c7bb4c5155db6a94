"""What is found on the bilinear image of a discrete-time model, in the model's own terms."""

from typing import Any

import numpy as np
from flint import arb

from ..arithmetic import DOUBLE, Array, Estimate, engine_for
from ..arithmetic.balls import working_bits
from ..arithmetic.scalars import to_ball, to_float
from ..systems import Core, DiscreteCore
from ..systems.cores import Discrete
from ..systems.sampling import Image, whole_image
from ..systems.sparse import goes_sparse
from ..systems.splits import Plant, as_plant
from .gains import GainCurve, Peak
from .hankel import Hankel, gain_curve


def frequency_of(warped: arb, domain: Discrete) -> arb:
    """From tan(w dt/2) to w."""
    return (2 * warped.atan() if warped.mid().is_finite() else arb.pi()) / to_ball(domain.step)


def warped(frequencies: Array, domain: Discrete) -> Array:
    with working_bits(1200):  # which reduces any double's angle
        half = to_ball(domain.step) / 2
        return np.array([float((arb(w) * half).tan()) for w in frequencies.tolist()])


def unwarped(frequencies: Array, domain: Discrete) -> Array:
    return np.asarray(2 * np.arctan(frequencies) / to_float(domain.step))


class CircleGain(GainCurve):
    def __init__(self, image: GainCurve, domain: Discrete, slack: arb | int = 0) -> None:
        """`slack` is how far the image's gain may be from the model's."""
        self.image, self.domain, self.slack = image, domain, slack

    @property
    def corners(self) -> Array:
        return unwarped(self.image.corners, self.domain)

    def gains(self, frequencies: Array) -> Array:
        return self.image.gains(abs(warped(frequencies, self.domain)))

    def peak(self, bits: int) -> Peak:
        gain, frequency, place = self.image.peak(bits)
        with working_bits(bits + 64):
            place = None if place is None else frequency_of(place, self.domain)
            return Peak(gain + arb(0, self.slack), float(frequency_of(arb(frequency), self.domain)), place)


def curve_of(model: Core) -> GainCurve:
    """The gain of any rational model, for a plot."""
    if isinstance(model, DiscreteCore):
        return CircleGain(curve_of(whole_image(model, DOUBLE)), model.domain)
    return gain_curve(as_plant(model, DOUBLE), engine_for(model))


def for_every_state(image: Image, values: Any, first: Any, last: Any, count: int | None) -> list[Any]:
    """The image's values or errors, after `first` for each pole at -1, and with `last` for the states that are left."""
    order = image.model.order
    left = 0 if goes_sparse(image.core) else order  # the sparse engine lists only what it resolves
    return [*[first] * image.lost, *values, *[last] * left][: min(count or order, order)]


class ImageHankel(Hankel):
    def __init__(self, image: Image, inner: Hankel) -> None:
        self.image, self.inner = image, inner
        self.plant, self.arithmetic = Plant(image.model, image.model), inner.arithmetic
        self.unstable = inner.unstable + image.lost

    def estimate(self, count: int | None) -> Estimate:
        found = self.inner.estimate(count)
        zero, listed = self.arithmetic.certified().export_number(arb(0)), self.arithmetic.listed
        values = for_every_state(self.image, found.value, self.arithmetic.infinity, zero, count)
        return found._replace(
            value=listed(values), error=listed(for_every_state(self.image, found.error, zero, zero, count))
        )

    def curves(self, reduced: Plant) -> tuple[GainCurve, GainCurve]:
        model = self.image.model
        small = model.like(reduced.completed(reduced.rest))
        if goes_sparse(self.image.core):
            whole = self.inner.curves(as_plant(whole_image(small, DOUBLE), DOUBLE))[0]
            return CircleGain(whole, model.domain), curve_of(small)
        return curve_of(model), curve_of(small)

    def warn_if_poor(self) -> None:
        self.inner.warn_if_poor()
