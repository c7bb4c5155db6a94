"""G(z) on the unit circle. The bilinear image gives the grid and the branch of the phase."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from flint import acb

from ...arithmetic import ONE, Array, Numerical, Scalar
from ...arithmetic.balls import is_last_try, sharp_quotient
from ...arithmetic.scalars import is_zero, to_ball, to_float
from ...errors import warn
from ...systems import Core, DiscreteCore, FractionalCore, Ratio
from ...systems.sampling import whole_image
from ...threads import lazy
from ..fractional.sampling import FractionalSampler
from ..images import unwarped, warped
from .dense import sampler_for
from .sampling import ExactSampler, Sampler, each_sharp
from .sparse import SparseSampler, sparse_sampler

_EVEN_POINTS, _POINTS_PER_STATE, _MOST_EVEN_POINTS = 100, 8, 2_000
_SHORT_OF_A_ROOT = 1 - 1e-3


class CircleSampler(Sampler):
    model: DiscreteCore

    def __init__(self, model: DiscreteCore, image: Sampler) -> None:
        super().__init__(model)
        self.image, self.is_certified, self.nyquist = image, image.is_certified, math.pi / to_float(model.domain.step)

    def at(self, frequencies: Array) -> tuple[Array, Array]:
        return self.image.at(warped(frequencies, self.model.domain))

    def zeros(self, i: int, j: int) -> Array:
        return self._rates(self.image.zeros(i, j))

    def poles(self, i: int, j: int) -> Array:
        return self._rates(self.image.poles(i, j))

    def _rates(self, roots: Array) -> Array:
        """log(z)/dt."""
        with np.errstate(all="ignore"):
            rates = np.where(roots.real == 0, 1j * np.arctan(roots.imag), np.arctanh(roots)) * (
                2 * self.nyquist / math.pi
            )
        return np.asarray(rates[np.isfinite(rates)])

    def other_phase(self, i: int, j: int, frequencies: Array) -> Array:
        """What each whole period adds: a turn for each zero inside the circle, less one for each pole."""
        turns = (self.image.poles(i, j).real > 0).sum() - (self.image.zeros(i, j).real > 0).sum()
        periods = np.round(
            (frequencies - unwarped(warped(frequencies, self.model.domain), self.model.domain)) / 2 / self.nyquist
        )
        return np.asarray(2 * math.pi * turns * periods)

    def grid(self, low: float | None = None, high: float | None = None, with_zeros: bool = True) -> Array:
        shaped = self.image.grid(with_zeros=with_zeros)
        start = min(shaped[0], 0.01)
        shaped = np.append(shaped, self.image.grid(start, shaped[0], False) if start < shaped[0] else [])
        shaped = np.append(shaped, np.geomspace(min(shaped.max(), 1), 1, _EVEN_POINTS))
        count = min(_EVEN_POINTS + _POINTS_PER_STATE * self.model.order, _MOST_EVEN_POINTS)
        has_root = self.is_certified and any(
            each.num and is_zero((each.num * each.den)(-ONE)) for each in self._ratios.flat
        )
        end = self.nyquist * (_SHORT_OF_A_ROOT if has_root else 1)
        even = (np.arange(count) + 1 / math.e) * (end / count)  # off the simple fractions, where roots often are
        points = np.unique([*unwarped(shaped, self.model.domain), *even, end])
        return np.asarray(points[points <= end])

    def phases(self, frequencies: Array, values: Array) -> Array:
        result = self.image.phases(warped(frequencies, self.model.domain), values)
        if isinstance(self.image, SparseSampler):
            if abs(frequencies).max() > self.nyquist:
                warn("Beyond the Nyquist frequency, the phase of this large model may lack whole turns.")
        elif abs(frequencies).max() >= self.nyquist * _SHORT_OF_A_ROOT:
            for i, j in np.ndindex(self.model.shape):
                result[:, i, j] += self.other_phase(i, j, frequencies)
        return result

    @lazy
    def _ratios(self) -> Array:
        return np.array(self.model.plain.to_tf().minimal().grid, dtype=object)

    def balls(self, frequencies: Array, bits: int) -> Array:
        angles = [frequency * self.model.domain.step for frequency in frequencies]
        result = np.empty((len(angles), *self.model.shape), dtype=object)
        for (i, j), ratio in np.ndenumerate(self._ratios):
            result[:, i, j] = each_sharp(partial(_on_circle, ratio, bits), angles, bits)
        return result


def _on_circle(ratio: Ratio, bits: int) -> Callable[[Scalar], acb | None]:
    num, den, is_last = ratio.num.enclosed(), ratio.den.enclosed(), is_last_try(bits, ratio.den.degree)
    return lambda angle: sharp_quotient(num(z := acb(0, to_ball(angle)).exp()), den(z), bits, is_last)


def response_sampler(model: Core, arithmetic: Numerical, is_exact: bool = False) -> Sampler:
    if isinstance(model, DiscreteCore):
        return CircleSampler(model, response_sampler(whole_image(model, arithmetic), arithmetic, is_exact))
    if isinstance(model, FractionalCore):
        return FractionalSampler(model)
    return ExactSampler(model) if is_exact else sparse_sampler(model, arithmetic) or sampler_for(model, arithmetic)
