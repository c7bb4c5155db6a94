"""The frequency response, and its plots."""

import math
from collections.abc import Sequence

import numpy as np
from flint import acb

from ...arithmetic import DOUBLE, Array, Estimate, Precision, bound, engines, map_entries
from ...arithmetic.scalars import require_numbers, to_float
from ...errors import SymhaarError, counted, warn
from ...plotting import Axes, prepare_axes, prepare_pair, restyled
from ...progress import working
from ...syntax import read_vector
from ...systems import Core, as_core
from ...systems.cores import domain_of
from ...systems.naming import plotted
from ...systems.typesetting import Typeset
from ...threads import lazy
from ...typing import ComplexNumbers, MatrixLike, ModelLike, Numbers
from ..preparation import numerical_arithmetic
from .circle import response_sampler
from .sampling import Sampler

_MOST_NAMED, _MOST_DRAWN = 9, 36
_NYQUIST_VIEW = 6  # a curve that goes further from the origin is cut off


class FrequencyResponse(Typeset):
    """`values` holds G(jw) for each of the `frequencies`: a number, or with several channels a matrix.

    `errors` has the absolute error of each value: a bound if `certified`, and otherwise an estimate.

    >>> sh.frequency_response("1/(s + 1)", [0, 1]).values
    array([1. +0.j , 0.5-0.5j])
    """

    def __init__(
        self,
        sampler: Sampler,
        frequencies: Array,
        values: Array,
        errors: Array,
        precision: Precision,
        directions: Array,
    ) -> None:
        """`directions` have the angles of the values, and are doubles even where those are out of range."""
        self._directions = directions
        self._sampler, self._values, self._errors = sampler, values, errors
        self.frequencies: Numbers = frequencies
        self.values: ComplexNumbers = self._shaped(values)
        self.errors: Numbers = self._shaped(errors)
        self.certified, self.precision = sampler.is_certified, precision
        self._axis_label = f"frequency ({domain_of(sampler.model).unit})"

    def _shaped(self, array: Array) -> Array:
        return array[:, 0, 0] if array.shape[1:] == (1, 1) else array

    @property
    def gain(self) -> Numbers:
        """The size of each value.

        >>> sh.frequency_response("5/s", [2]).gain
        array([2.5])
        """
        self._warn_of_range()
        return abs(self._shaped(self._doubles))

    @property
    def phase(self) -> Numbers:
        """In degrees, on the branch that the poles, zeros and delays give, however far apart the frequencies are.

        >>> sh.frequency_response("1/(s + 1)^8", [1]).phase
        array([-360.])
        """
        return self._shaped(self._phases)

    @property
    def singular_values(self) -> Numbers:
        """A descending row for each frequency. Each is right to about the largest of that frequency's `errors`.

        >>> sh.frequency_response([[3, 4]], [1]).singular_values
        array([[5.]])
        """
        self._warn_of_range()
        is_finite = np.asarray(np.isfinite(self._doubles).all(axis=(1, 2)))
        values = np.linalg.svd(np.where(is_finite[:, None, None], self._doubles, 0), compute_uv=False)
        return np.where(is_finite[:, None], values, np.inf)

    def _warn_of_range(self) -> None:
        sizes, has_size = abs(self._doubles), np.isfinite(self._directions) & (self._directions != 0)
        if (has_size & ((sizes < np.finfo(float).tiny) | (sizes == np.inf))).any():
            warn(
                "A gain is beyond the range of doubles, and comes as 0, as inf or with few digits. "
                "With digits, as with precision=16, abs(r.values) has it."
            )

    @lazy
    def _doubles(self) -> Array:
        return self._values.astype(complex)

    @lazy
    def _phases(self) -> Array:
        return np.degrees(self._sampler.phases(self.frequencies, self._directions))

    def _channels(self, array: Array) -> list[tuple[str, Array]]:
        """With the points left out that have no right digit."""
        shown = np.where(abs(self._doubles) > self._errors.astype(float), array, np.nan)
        places = list(np.ndindex(array.shape[1:]))
        if len(places) > _MOST_DRAWN:
            raise SymhaarError(f"This would draw {len(places)} channels. Use plot_singular_values(), or choose some.")
        is_named = 1 < len(places) <= _MOST_NAMED
        inputs, outputs, _ = self._sampler.model.labels
        names = (rf"{plotted(inputs, 'u', j)} $\to$ {plotted(outputs, 'y', i)}" for i, j in places)
        is_named = is_named or (len(places) == 1 and bool(inputs or outputs))
        return [(name * is_named, shown[:, i, j]) for name, (i, j) in zip(names, places, strict=True)]

    def plot(self, ax: Sequence[Axes] | None = None, label: str | None = None, **style: object) -> tuple[Axes, Axes]:
        """A Bode plot: the gain in dB over the phase in degrees. `ax` is a pair of axes, as this returns.

        >>> axes = sh.frequency_response("1/(s + 1)").plot(label="lag")
        >>> sh.frequency_response("2/s").plot(axes, "integrator", linestyle="--")[1].get_ylabel()
        'phase (degrees)'
        """
        with np.errstate(all="ignore"):
            curves = self._channels(20 * np.log10(abs(self._doubles))), self._channels(self._phases)
        upper, lower = prepare_pair(ax, self._axis_label, "gain (dB)", "phase (degrees)")
        for axes, channels in zip((upper, lower), curves, strict=True):
            with restyled(axes, label if axes is upper else None, style):
                for name, curve in channels:
                    axes.semilogx(self.frequencies, curve, label=name * (axes is upper), linewidth=1.0)
                axes.margins(x=0)
        _in_right_angles(lower)
        if len(curves[0]) == 1 and curves[0][0][0] and label is None:
            upper.set_title(curves[0][0][0], fontsize="medium")
        return upper, lower

    def plot_singular_values(self, ax: Axes | None = None, label: str | None = None, **style: object) -> Axes:
        """Draw the singular values in dB, all in one colour.

        >>> sh.frequency_response([["1/s", 1], [0, 2]]).plot_singular_values().get_ylabel()
        'singular values (dB)'
        """
        ax, values = prepare_axes(ax, self._axis_label, "singular values (dB)"), self.singular_values
        floor = np.maximum(self._errors.astype(float).max(axis=(1, 2)), 1e-15 * values[:, 0])
        with restyled(ax, label, style, as_one=True):
            curves = 20 * np.log10(np.where(values > floor[:, None], values, np.nan))
            (first,) = ax.semilogx(self.frequencies, curves[:, 0], linewidth=1.0)
            ax.semilogx(self.frequencies, curves[:, 1:], linewidth=0.6, color=first.get_color())
            ax.margins(x=0)
        return ax

    def plot_nyquist(self, ax: Axes | None = None, label: str | None = None, **style: object) -> Axes:
        """Draw L(jw), its mirror image, and the point -1. An arrow shows the way in which the frequency rises.

        >>> sh.frequency_response("exp(-s)/s").plot_nyquist().get_xlabel()
        'real part'
        """
        if self._values.shape[1:] != (1, 1):
            raise SymhaarError("A Nyquist plot needs one input and one output. Choose a channel, as in G[0, 0].")
        ax, curve = prepare_axes(ax, "real part", "imaginary part"), self._channels(self._doubles)[0][1]
        poles = self._sampler.poles(0, 0)
        gaps = np.searchsorted(self.frequencies, poles.imag[(poles.real == 0) & (poles.imag > 0)])
        curve = np.insert(curve, gaps, np.nan)  # it goes to infinity there
        with restyled(ax, label, style, as_one=True):
            (line,) = ax.plot(curve.real, curve.imag, linewidth=1.0)
            ax.plot(curve.real, -curve.imag, linewidth=0.5, linestyle=":", color=line.get_color())
        ax.plot(-1, 0, "+", color="C3", markersize=9)
        if len(seen := np.flatnonzero(abs(curve[:-1] - curve[1:]) * (abs(curve[:-1]) < _NYQUIST_VIEW / 3) > 0)):
            lengths = np.cumsum(abs(curve[seen] - curve[seen + 1]))
            k = seen[np.searchsorted(lengths, lengths[-1] / 3)]
            arrow = {"arrowstyle": "-|>", "color": line.get_color(), "shrinkA": 0, "shrinkB": 0, "linewidth": 0}
            ax.annotate("", (curve[k + 1].real, curve[k + 1].imag), (curve[k].real, curve[k].imag), arrowprops=arrow)
        if len(poles) and (poles.real == 0).any() and (abs(curve) > _NYQUIST_VIEW).any():
            ax.set(xlim=(-_NYQUIST_VIEW / 2, _NYQUIST_VIEW / 3), ylim=(-_NYQUIST_VIEW / 3, _NYQUIST_VIEW / 3))
        return ax

    def __repr__(self) -> str:
        sizes = abs(self._doubles).max(axis=(1, 2))
        kept = np.isfinite(sizes) & (sizes > 0)
        worst = (self._errors.max(axis=(1, 2))[kept] / sizes[kept]).max(initial=0)
        count = len(self.frequencies)
        kind = "bound" if self.certified else "estimate"
        return f"Frequency response at {counted(count, 'point')}, relative error {kind} {bound(worst)}"


def _in_right_angles(ax: Axes) -> None:
    from matplotlib.ticker import MultipleLocator

    low, high = ax.get_ylim()
    if high - low > 60:
        ax.yaxis.set_major_locator(MultipleLocator(45 * 2 ** max(0, math.ceil(math.log2((high - low) / 225)))))


def grid_by_poles(model: Core) -> Array:
    return response_sampler(model, DOUBLE).grid(with_zeros=False)


def frequency_response(
    system: ModelLike, frequencies: MatrixLike | None = None, precision: Precision = "double"
) -> FrequencyResponse:
    """G(jw) at frequencies in rad/s; by default on a grid that has every resonance and notch, however narrow.

    A discrete-time model is taken at z = exp(jw dt), and its grid ends at the Nyquist frequency pi/dt.

    >>> float(sh.frequency_response("1/(s^2 + 1e-6 s + 1)").gain.max().round())
    1000000.0
    """
    model = as_core(system)
    arithmetic = numerical_arithmetic(model, precision, "A frequency response")
    with working("Computing the frequency response"):
        sampler = response_sampler(model, arithmetic)
        points = read_vector(sampler.grid() if frequencies is None else frequencies, "frequencies").entries[:, 0]
        require_numbers(points, "A frequency")
        if not len(points):
            raise SymhaarError("The list of frequencies is empty.")
        doubles = map_entries(to_float, points, float)
        if not sampler.is_certified:
            values, errors = sampler.at(doubles)
            estimate = Estimate(values, float(errors.max()), float(abs(values[np.isfinite(values)]).max(initial=0)))
            doubt = "This response may be off by up to {error}; its errors have the figure for each value."
            if engines.stands(estimate, engines.can_rescue(model.order), doubt, engines.digits_advice(model.order)):
                return FrequencyResponse(sampler, doubles, values, errors, arithmetic.precision, values)
            sampler = response_sampler(model, arithmetic, is_exact=True)
        certified = arithmetic.certified()
        balls = sampler.balls(points, certified.bits)
    is_pole = ~map_entries(lambda ball: ball.is_finite(), balls, bool)
    if is_pole.any():
        warn("A pole lies at one of these frequencies, and the value there is infinite.")
    balls[is_pole] = acb(0)
    directions = map_entries(lambda ball: complex(ball.mid().sgn()), balls, complex)
    values, errors = (np.array(each).reshape(balls.shape) for each in certified.export_with_errors(balls.ravel()))
    values[is_pole], errors[is_pole] = np.inf, 0
    return FrequencyResponse(sampler, doubles, values, errors, arithmetic.precision, directions)
