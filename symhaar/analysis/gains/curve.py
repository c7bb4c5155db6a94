"""The largest gain over all frequencies, by level sets, so that no peak is too narrow to be found.

A level just above the best gain so far either crosses the gain curve, and then the gain is higher between the
crossings, or it does not, and then it bounds the peak.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from flint import arb

from ...arithmetic import Array


class Peak(NamedTuple):
    gain: arb  # with its error as the radius
    frequency: float
    place: arb | None = None  # a ball round that frequency, where one is known


class GainCurve(ABC):
    """The largest singular value of G(jw)."""

    resolution = 0.0  # gains below this are not known, and are not drawn

    @property
    @abstractmethod
    def corners(self) -> Array:
        """The frequencies of the poles, as doubles: their sizes and their imaginary parts."""

    @abstractmethod
    def gains(self, frequencies: Array) -> Array:
        """In doubles, for a plot."""

    @abstractmethod
    def peak(self, bits: int) -> Peak: ...


def gains_of(matrices: Array) -> Array:
    """The largest singular values, over the last two axes; infinite where an entry is not finite."""
    if not (finite := np.asarray(np.isfinite(matrices).all(axis=(-2, -1)))).all():
        return np.where(finite, gains_of(np.where(finite[..., None, None], matrices, 0)), np.inf)
    if min(matrices.shape[-2:]) == 1:
        return np.asarray(np.hypot.reduce(abs(matrices).reshape(*matrices.shape[:-2], -1), axis=-1))
    return np.asarray(np.linalg.norm(matrices, 2, axis=(-2, -1)))
