"""The result of a reduction."""

import math

import numpy as np
from flint import arb

from ..analysis import Hankel, HankelSingularValues, values_of
from ..analysis.gains import GainCurve, Peak
from ..analysis.images import curve_of
from ..analysis.sparse import SampledGain
from ..arithmetic import Array, Digits, bound, rounded
from ..arithmetic.scalars import to_float
from ..errors import counted, warn
from ..plotting import Axes, prepare_axes, restyled
from ..progress import working
from ..systems import Core, DelayCore, FractionalCore, LoopCore, TransferCore, wrapped
from ..systems.cores import Discrete, domain_of, in_domain, plain_of
from ..systems.cores.connection import add
from ..systems.display import model_text
from ..systems.typesetting import Style, Typeset, model_lines, words
from ..threads import lazy
from ..typing import Real
from .reduced import SAMPLED, Reduced
from .rounding import pasteable
from .variants import TITLES

_SHOWN_DIGITS = 7
_MOST_SHOWN_POLES, _MOST_SHOWN_CHANNELS = 60, 16
_DOUBTFUL = 0.01  # of the measured error
_PLOTTED_POINTS, _RIPPLED_POINTS = 400, 3000


class Details:
    """A reduction as the report and the command line see it."""

    def __init__(self, hankel: Hankel, reduced: Reduced, method: str, model: Core) -> None:
        self.hankel, self.reduced, self.method, self.certified = hankel, reduced, method, hankel.arithmetic.certified()
        self.model, self.domain = model, domain_of(model)
        plain = reduced.plant.completed(reduced.plant.rest)
        self.core = in_domain(plain, self.domain).marked(labels=model.labels._replace(states=()))
        self.order = reduced.plant.rest.order + reduced.plant.kept_order
        self.error_bound = None if reduced.bound is None else self.certified.export_bound(reduced.bound)

    @lazy
    def error_curve(self) -> GainCurve | None:
        return self.reduced.error_curve() if self.reduced.error_curve else None

    @lazy
    def peak(self) -> Peak:
        with working("Measuring the error"):
            return Peak(arb(0), 0.0) if self.error_curve is None else self.error_curve.peak(self.certified.bits)

    @lazy
    def curves(self) -> tuple[GainCurve, GainCurve]:
        if self.method == "coprime":  # whose values are those of another model
            return curve_of(self.model), curve_of(self.core)
        return self.hankel.curves(self.reduced.plant)

    def frequencies(self) -> Array:
        """For a plot. Some lie just beside the poles', so that a narrow peak shows and one on the axis stays finite."""
        if isinstance(self.error_curve, SampledGain) and self.peak and self.error_curve.grid is not None:
            return np.setdiff1d([*self.error_curve.grid, self.peak.frequency], [0.0])
        corners = np.concatenate([curve.corners for curve in self.curves])
        corners = corners[corners > corners.max(initial=0) * 1e-14] if corners.any() else np.ones(1)
        low, high = corners.min() / 30, corners.max() * 30
        count = _RIPPLED_POINTS if isinstance(self.model, DelayCore | LoopCore) else _PLOTTED_POINTS
        marks = [*corners * (1 + 1e-7), np.clip(self.peak.frequency, low, high)]
        if isinstance(self.domain, Discrete):
            high = math.pi / to_float(self.domain.step) * (1 - 1e-4)
            low = min(low, high / 100)
            marks = list(np.clip([*marks, *np.linspace(low, high, _PLOTTED_POINTS)], low, high))
        return np.unique([*np.geomspace(low, high, count), *marks])

    @lazy
    def transfer_function(self) -> TransferCore | None:
        """Short enough to print and paste, or None. It is a plain core."""
        if isinstance(core := plain_of(self.core), TransferCore):
            return core
        if self.order > _MOST_SHOWN_POLES or math.prod(core.shape) > _MOST_SHOWN_CHANNELS:
            return None
        if self.reduced.error_curve is None or self.reduced.moves_axis_poles or self.reduced.allowance.is_zero():
            return core.to_tf()
        proper = pasteable(self.reduced.plant.rest, self.reduced.plant.kept, self.reduced.allowance, self.domain)
        return add(proper, self.reduced.plant.polynomial).to_tf() if self.reduced.plant.polynomial else proper

    def error_text(self) -> str:
        gain = self.peak.gain
        if not gain.is_finite():
            return "unknown" if gain.mid().is_finite() else "inf"
        value, radius = (Digits(_SHOWN_DIGITS).export_number(part) for part in (gain, gain.rad()))
        shown = rounded(value, _SHOWN_DIGITS, radius)
        return f"< {bound(value + radius)}" if shown == "0" and radius else shown

    def bound_text(self) -> str:
        return "none" if self.error_bound is None else bound(self.error_bound, _SHOWN_DIGITS)

    def headline(self) -> str:
        if isinstance(model := self.model, FractionalCore):
            return f"A fractional model approximated at order {self.order} by vector fitting"
        start = (
            "A model with delays reduced to order"
            if isinstance(model, DelayCore | LoopCore)
            else f"Order {model.order} reduced to"
        )
        how = ", which leaves the model exact" if self.reduced.error_curve is None else f" by {TITLES[self.method]}"
        how += ", with weights" * (self.reduced.measure == "weighted error" and self.reduced.error_curve is not None)
        return f"{start} {self.order}{how}"

    @property
    def shown(self) -> Core | None:
        """`transfer_function` in the model's time."""
        return self.transfer_function and in_domain(self.transfer_function, self.domain)


class Reduction(Typeset):
    """A reduced `system`, and how far it is from the model in peak gain over frequency.

    `error_bound` is known beforehand, and is None where there is none. `error` is measured, on first use. `notes` says
    in words what else a user should know.

    >>> sh.reduce("1/((s + 1)(s + 2))", order=1)
    Order 2 reduced to 1 by balanced truncation
    0.242535625036333/(s + 0.4085896873365016)
    Peak error 0.09359214, within the bound 0.09359214
    """

    def __init__(self, details: Details) -> None:
        self._details, self.system, self.order = details, wrapped(details.core), details.order
        self.error_bound: Real = details.error_bound
        self.method, self.precision = details.method, details.hankel.arithmetic.precision
        self.notes = list(details.reduced.notes)
        self.error_is_sampled = details.reduced.measure == SAMPLED

    @lazy
    def hsv(self) -> HankelSingularValues:
        """The Hankel singular values of the model, as `symhaar.hsv` gives them.

        >>> sh.reduce("1/(s + 2)", order=0).hsv.values
        array([0.25])
        """
        with working("Computing"):
            return values_of(self._details.hankel)

    @lazy
    def error(self) -> Real:
        """The peak over frequency of the largest singular value of the model minus `system`.

        With weights it is of the weighted difference, and for "coprime" of the difference of the factors.

        >>> sh.reduce("1/(s + 2)", order=0).error
        0.5
        """
        gain, certified = self._details.peak.gain, self._details.certified
        if gain.mid().is_finite() and gain.rad() > _DOUBTFUL * gain.mid():
            warn(f"This error is near the rounding of double precision, and may be off by {bound(float(gain.rad()))}.")
        if self.error_is_sampled and self.error_bound is not None and gain > self.error_bound:
            warn(
                "The sampled error is above the bound, so the estimate that gave the bound has failed. Trust the error."
            )
        return certified.export_number(gain) if gain.mid().is_finite() else certified.infinity

    @property
    def error_frequency(self) -> float | None:
        """If `error_is_sampled`, the frequency in rad/s of the sample that `error` is from.

        >>> sh.reduce("1/(s + 2)", 0, method="interpolate", band=(3, 9)).error_frequency
        3.0
        """
        return self._details.peak.frequency if self.error_is_sampled else None

    def plot(self, ax: Axes | None = None, label: str | None = None, **style: object) -> Axes:
        """Draw the gains of the model, of the reduced one and of the error, with the bound.

        >>> sh.reduce("1/(s + 1)^4", order=2).plot().get_xscale()
        'log'
        """
        (model, small), frequencies = self._details.curves, self._details.frequencies()
        ax = prepare_axes(
            ax,
            f"frequency ({self._details.domain.unit})",
            "gain" if self.system.shape == (1, 1) else "largest singular value",
        )
        lines = [
            (model, "model", "-"),
            (small, f"order {self.order}", "--"),
            (self._details.error_curve, self._details.reduced.measure, "-"),
        ]
        sampled = ((curve.gains(frequencies), curve, name, dashes) for curve, name, dashes in lines if curve)
        drawn = [(np.where(g < curve.resolution, 0, g), name, dashes) for g, curve, name, dashes in sampled]
        with restyled(ax, label, style):
            for gains, name, dashes in drawn:
                ax.plot(frequencies, np.where(gains > 0, gains, np.nan), dashes, label=name, linewidth=1.0)
        if self.error_bound:
            ax.axhline(float(self.error_bound), color="grey", linestyle=":", linewidth=1.0, label="bound")
        ax.set_xscale("log")
        ax.set_xlim(frequencies[0], frequencies[-1])
        if any((gains > 0).any() for gains, _, _ in drawn):
            ax.set_yscale("log")
        if 0 < (peak := float(self._details.peak.gain)) < math.inf and ax.get_ylim()[0] < peak / 1e4:
            top = max(peak, float(self.error_bound or 0), *(g[np.isfinite(g)].max(initial=0) for g, _, _ in drawn))
            ax.set_ylim(peak / 1e4, 3 * top)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        return ax

    def __repr__(self) -> str:
        details, ratios = self._details, self._details.shown
        model = model_text(ratios) if ratios else f"A state-space model of {counted(self.system.order, 'state')}"
        within = "with no bound" if self.error_bound is None else f"within the bound {self._details.bound_text()}"
        return "\n".join(
            [details.headline(), model, f"Peak {details.reduced.measure} {details.error_text()}, {within}", *self.notes]
        )

    def _lines(self, style: Style) -> list[str]:
        headline, *_, verdict = Reduction.__repr__(self).splitlines()[: -len(self.notes) or None]
        model = model_lines(self._details.shown or self._details.core, style, "_r")
        return [words(headline), *model, *map(words, [verdict, *self.notes])]


def details_of(reduction: Reduction) -> Details:
    return reduction._details
