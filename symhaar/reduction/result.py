"""The result of a reduction."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from flint import arb

from ..arithmetic import Arithmetic, Array, Digits, Precision, bound, rounded
from ..calls import one_call_each
from ..errors import counted, warn
from ..plotting import prepare_axes
from ..progress import working
from ..systems import DelayCore, TransferCore, as_core, wrapped
from ..systems.cores.connection import add
from ..systems.display import model_text
from ..systems.splits.plant import Plant
from ..threads import lazy
from .choice import gain_curve
from .peak import GainCurve, Peak
from .precise import PreciseRoute
from .rounding import pasteable
from .route import Reduced, Route
from .singular_values import HankelSingularValues, values_of
from .variants import TITLES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_DIGITS = 7
_MOST_SHOWN_POLES, _MOST_SHOWN_CHANNELS = 60, 16
_DOUBTFUL = 0.01  # of the measured error
_PLOTTED_POINTS, _RIPPLED_POINTS = 400, 3000


class Origin(Protocol):
    """The model that was reduced."""

    model: Any
    unstable: int

    def hankel_values(self, precision: Precision) -> HankelSingularValues: ...

    def curves(self, reduced: Plant) -> tuple[GainCurve, GainCurve]:
        """Its own gain, and the reduced model's."""


class RationalOrigin:
    def __init__(self, route: Route) -> None:
        self.route, self.model, self.unstable = route, route.plant.model, route.unstable

    def hankel_values(self, precision: Precision) -> HankelSingularValues:
        return values_of(self.route, None, precision)

    def curves(self, reduced: Plant) -> tuple[GainCurve, GainCurve]:
        by_lapack = not isinstance(self.route, PreciseRoute)
        return gain_curve(self.route.plant, by_lapack), gain_curve(reduced, by_lapack)


@one_call_each
class Reduction:
    """A reduced `system`, and how far it is from the model in peak gain over frequency.

    `error_bound` is known beforehand, and is None where there is none. `error` is measured, on first use. `notes` says
    in words what else a user should know.

    >>> sh.reduce("1/((s + 1)(s + 2))", order=1)
    Order 2 reduced to 1 by balanced truncation
    0.242535625036333/(s + 0.4085896873365016)
    Peak error 0.09359214, within the bound 0.09359214
    """

    def __init__(
        self,
        origin: Origin,
        reduced: Reduced | Plant,
        bound: Any,
        method: str,
        arithmetic: Arithmetic,
        notes: list[str],
    ) -> None:
        """`reduced` is just a plant where only states that are not minimal are dropped."""
        certified = arithmetic.certified()
        assert isinstance(certified, Digits)
        self._origin, self._arithmetic = origin, certified
        self._reduced = reduced if isinstance(reduced, Reduced) else None
        self._plant = reduced.plant if isinstance(reduced, Reduced) else reduced
        self.system = wrapped(self._plant.completed(self._plant.rest))
        self.order = self._plant.rest.order + self._plant.kept_order
        self.error_bound, self.method, self.precision, self.notes = bound, method, arithmetic.precision, notes

    @lazy
    def hsv(self) -> HankelSingularValues:
        """The Hankel singular values of the model, as `symhaar.hsv` gives them.

        >>> sh.reduce("1/(s + 2)", order=0).hsv.values
        array([0.25])
        """
        with working("Computing"):
            return self._origin.hankel_values(self.precision)

    @lazy
    def _error_curve(self) -> GainCurve | None:
        return None if self._reduced is None else self._reduced.error_curve()

    @lazy
    def _peak(self) -> Peak:
        with working("Measuring the error"):
            return Peak(arb(0), 0.0) if self._error_curve is None else self._error_curve.peak(self._arithmetic.bits)

    @lazy
    def error(self) -> Any:
        """The peak over frequency of the largest singular value of the model minus `system`.

        >>> sh.reduce("1/(s + 2)", order=0).error
        0.5
        """
        gain = self._peak.gain
        if gain.mid().is_finite() and gain.rad() > _DOUBTFUL * gain.mid():
            warn(f"This error is near the rounding of double precision, and may be off by {bound(float(gain.rad()))}.")
        return self._arithmetic.export_number(gain) if gain.mid().is_finite() else self._arithmetic.infinity

    @lazy
    def _curves(self) -> tuple[GainCurve, GainCurve]:
        return self._origin.curves(self._plant)

    def _frequencies(self) -> Array:
        """For a plot. Some lie just beside the poles', so that a narrow peak shows and one on the axis stays finite."""
        corners = np.concatenate([curve.corners for curve in self._curves])
        corners = corners[corners > corners.max(initial=0) * 1e-14] if corners.any() else np.ones(1)
        low, high = corners.min() / 30, corners.max() * 30
        count = _RIPPLED_POINTS if isinstance(self._origin.model, DelayCore) else _PLOTTED_POINTS
        marks = [*corners * (1 + 1e-7), np.clip(self._peak.frequency, low, high)]
        return np.unique([*np.geomspace(low, high, count), *marks])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the gains of the model, of the reduced one and of the error, with the bound.

        >>> sh.reduce("1/(s + 1)^4", order=2).plot().get_xscale()
        'log'
        """
        (model, small), frequencies = self._curves, self._frequencies()
        ax = prepare_axes(ax, "frequency (rad/s)", "gain" if self.system.shape == (1, 1) else "largest singular value")
        lines = [(model, "model", "-"), (small, f"order {self.order}", "--"), (self._error_curve, "error", "-")]
        drawn = [(curve.gains(frequencies), label, style) for curve, label, style in lines if curve]
        for gains, label, style in drawn:
            ax.plot(frequencies, np.where(gains > 0, gains, np.nan), style, label=label, linewidth=1.0)
        if self.error_bound:
            ax.axhline(float(self.error_bound), color="grey", linestyle=":", linewidth=1.0, label="bound")
        ax.set_xscale("log")
        ax.set_xlim(frequencies[0], frequencies[-1])
        if any((gains > 0).any() for gains, _, _ in drawn):
            ax.set_yscale("log")
        if 0 < (peak := float(self._peak.gain)) < math.inf and ax.get_ylim()[0] < peak / 1e4:
            top = max(peak, float(self.error_bound or 0), *(g[np.isfinite(g)].max(initial=0) for g, _, _ in drawn))
            ax.set_ylim(peak / 1e4, 3 * top)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        return ax

    @lazy
    def _transfer_function(self) -> TransferCore | None:
        """Short enough to print and paste, or None."""
        if isinstance(core := as_core(self.system), TransferCore):
            return core
        if self.order > _MOST_SHOWN_POLES or math.prod(self.system.shape) > _MOST_SHOWN_CHANNELS:
            return None
        if self._reduced is None or self._reduced.moves_axis_poles or self._reduced.allowance.is_zero():
            return core.to_tf()
        proper = pasteable(self._plant.rest, self._plant.kept, self._reduced.allowance)
        return add(proper, self._plant.polynomial).to_tf() if self._plant.polynomial else proper

    def _error_text(self, digits: int = _SHOWN_DIGITS) -> str:
        gain = self._peak.gain
        if not gain.is_finite():
            return "unknown" if gain.mid().is_finite() else "inf"
        value, radius = (Digits(digits).export_number(part) for part in (gain, gain.rad()))
        shown = rounded(value, digits, radius)
        return f"< {bound(value + radius)}" if shown == "0" and radius else shown

    def _bound_text(self, digits: int = _SHOWN_DIGITS) -> str:
        return "none" if self.error_bound is None else bound(self.error_bound, digits)

    def _headline(self) -> str:
        model = self._origin.model
        start = (
            "A model with delays reduced to order"
            if isinstance(model, DelayCore)
            else f"Order {model.order} reduced to"
        )
        how = ", which leaves the model exact" if self._reduced is None else f" by {TITLES[self.method]}"
        return f"{start} {self.order}{how}"

    def __repr__(self) -> str:
        ratios = self._transfer_function
        model = model_text(ratios) if ratios else f"A state-space model of {counted(self.system.order, 'state')}"
        within = "with no bound" if self.error_bound is None else f"within the bound {self._bound_text()}"
        return "\n".join([self._headline(), model, f"Peak error {self._error_text()}, {within}", *self.notes])
