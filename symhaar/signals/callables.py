"""Inputs that are Python functions, in double precision."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev

from ..arithmetic import DOUBLE, Arithmetic, Array, Scalar
from ..arithmetic.calculus import require_finite
from ..errors import SymhaarError
from ..threads import lazy
from .base import Piece, Pieces, Signal, whole_horizon

ONLY_DOUBLES = "A callable input serves in double precision only. Give an expression in t."
_FIT_DEGREES = (24, 21, 23, 26)
_FIT_TOLERANCE = 1e-14
_NARROWEST_FIT = 2**-13
_CHECKED_TIMES = 4001
_PROBES = (np.arange(64) + 0.618) / 64
_PROBE_NOISE = 1e-13


class Sampled(Pieces):
    """A function of one time, or of an array of times."""

    has_digits = False

    def __init__(self, function: Callable[[Any], Any], t_end: Scalar, fit_degree: int = _FIT_DEGREES[0]) -> None:
        self.function, self.t_end, self.fit_degree = function, t_end, fit_degree
        self._first_values: Array | None = None

    def require_unchanged(self) -> None:
        values = self.sample(DOUBLE, self.function, _PROBES * DOUBLE.number(self.t_end))
        if self._first_values is None:
            self._first_values = values
        elif abs(values - self._first_values).max() > _PROBE_NOISE * abs(values).max():
            raise SymhaarError(
                "The input gave other values when it was called again. A callable must depend on the time alone: "
                "bind a loop's variable, as in lambda t, a=a: a * t, and give noise as an array."
            )

    @lazy
    def pieces(self) -> list[Piece]:
        return whole_horizon(self.function)

    def sample(self, arithmetic: Arithmetic, function: Any, times: Array) -> Array:
        arithmetic.require_double(ONLY_DOUBLES)
        with np.errstate(all="ignore"):
            values = _call(function, times.ravel())
        if values.dtype.kind not in "biuf" or values.size != times.size:
            raise SymhaarError("The input must give one real number for each time.")
        return require_finite(values.astype(float).reshape(times.shape), times)

    def series(self, arithmetic: Arithmetic, cells: int, degree: int) -> Array:
        arithmetic.require_double(ONLY_DOUBLES)
        return super().series(arithmetic, cells, degree)

    def at(self, arithmetic: Arithmetic, fraction: Scalar) -> Any:
        return arithmetic.from_double(super().at(DOUBLE, fraction))

    def jumps(self) -> Iterator[tuple[Scalar, Scalar]]:
        """None: a function with jumps has no `derivative`, and only a derivative turns a jump into an impulse."""
        return iter(())

    @lazy
    def derivative(self) -> Signal:
        fits = self.function.fits if isinstance(self.function, _Spline) else list(self._fits())
        return Sampled(_Spline([fit.deriv() for fit in fits]), self.t_end)

    def varied(self, variation: int) -> Pieces:
        other = Sampled(self.function, self.t_end, _FIT_DEGREES[variation])
        other.variation = variation
        return other

    def _fits(self) -> Iterator[Chebyshev]:
        """Polynomials that follow the function to rounding, from left to right."""

        def sample(times: Array) -> Array:
            return self.sample(DOUBLE, self.function, times)

        t_end = DOUBLE.number(self.t_end)
        times = np.linspace(0, t_end, _CHECKED_TIMES)
        values = sample(times)
        noise = _FIT_TOLERANCE * (abs(values).max() + abs(np.diff(values)).max() * _CHECKED_TIMES / 20)
        spans = [(0.0, t_end)]
        while spans:
            start, end = spans.pop()
            fit = Chebyshev.interpolate(sample, self.fit_degree, [start, end])
            checked = np.append(times[(start < times) & (times < end)], [start, end])
            if np.abs(fit.coef[-3:]).max() <= noise and abs(fit(checked) - sample(checked)).max() <= 50 * noise:
                yield fit.trim(noise / 20)
            elif end - start > _NARROWEST_FIT * t_end:
                spans += [((start + end) / 2, end), (start, (start + end) / 2)]
            else:
                raise SymhaarError(
                    f"This needs a derivative of the input, but the callable is not smooth near t = {start:.4g}. "
                    "Give an expression in t, which may have steps."
                )


class _Spline:
    def __init__(self, fits: list[Chebyshev]) -> None:
        self.fits, self.starts = fits, [fit.domain[0] for fit in fits[1:]]

    def __call__(self, times: Array) -> Array:
        owners, values = np.searchsorted(self.starts, times, side="right"), np.empty(times.shape)
        for owner in np.unique(owners):
            values[owners == owner] = self.fits[owner](times[owners == owner])
        return values


def _call(function: Callable[[Any], Any], times: Array) -> Array:
    try:
        values = np.asarray(function(times.copy()))
        if values.shape == times.shape and values.dtype.kind != "O":
            return values
    except Exception:  # it may take only one time; its own faults show again below
        pass
    try:
        return np.array([float(function(time)) for time in times.tolist()])
    except (ArithmeticError, TypeError, ValueError) as error:
        raise SymhaarError(f"The input must give one real number for each time, but it failed: {error}") from error
