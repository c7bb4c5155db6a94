"""The report's figures, as PDF."""

import io
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from ..analysis import HankelSingularValues
from ..errors import SymhaarError
from ..plotting import prepare_axes
from ..simulation import draw_outputs
from .analysis import Analysis, Missing, Poles
from .comparison import draw_errors, draw_impulses
from .step import Step

NAMES = ("poles.pdf", "hsv.pdf", "step.pdf", "reduction.pdf", "pair.pdf", "errors.pdf", "impulses.pdf")
_WIDTH, _HEIGHT = 5.6, 1.9  # inches
_WIDE_RANGE = 300  # poles that differ in size by more get logarithmic axes
_STYLE = {
    "font.family": "serif",
    "font.serif": ["cmr10"],
    "font.size": 9,
    "mathtext.fontset": "cm",
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 5),
    "axes.unicode_minus": False,
    "axes.linewidth": 0.6,
    "pdf.fonttype": 3,
    "text.usetex": False,
}


def draw_figures(analysis: Analysis) -> dict[str, bytes]:
    """By file name, each figure that has something to show."""
    poles, values, step = analysis.poles, analysis.hsv, analysis.step
    figures = {}
    if not isinstance(poles, Missing) and poles.balls is not None and _drawable(poles.values):
        figures["poles.pdf"] = render(lambda figure: _draw_poles(figure, poles), _HEIGHT)
    if isinstance(values, HankelSingularValues) and not analysis.model.parameters and _drawable(_finite(values), 2):
        figures["hsv.pdf"] = render(lambda figure: values.plot(figure.add_subplot()), _HEIGHT)
    if isinstance(step, Step):
        figures["step.pdf"] = render(lambda figure: _draw_steps(figure, step), step_height(step))
    if (reduction := analysis.reduction) and _drawable(_finite(reduction.hsv), 0):
        figures["reduction.pdf"] = render(lambda figure: reduction.plot(figure.add_subplot()), 1.3 * _HEIGHT)
    if pair := analysis.pair:
        figures["pair.pdf"] = render(lambda figure: pair.plot(figure.add_subplot()), _HEIGHT)
    if (comparison := analysis.comparison) and any(result.error for result in comparison.results.values()):
        figures["errors.pdf"] = render(lambda figure: draw_errors(figure.add_subplot(), comparison), 1.2 * _HEIGHT)
        with suppress(SymhaarError):
            figures["impulses.pdf"] = render(lambda figure: draw_impulses(figure.add_subplot(), comparison), _HEIGHT)
    return figures


def _finite(values: HankelSingularValues) -> list[Any]:
    return [value for value in values.values if value < np.inf]


def step_height(step: Step) -> float:
    return _HEIGHT + 1.4 * (len(step.responses) - 1)


def _drawable(values: list[complex], fewest: int = 1) -> bool:
    return len(values) >= fewest and all(value == 0 or 1e-300 < abs(value) < 1e300 for value in values)


def render(draw: Callable[[Figure], object], height: float) -> bytes:
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(_WIDTH, height), layout="constrained")
        draw(figure)
        stream = io.BytesIO()
        figure.savefig(stream, format="pdf", metadata={"CreationDate": None})
    return stream.getvalue()


def _draw_poles(figure: Figure, poles: Poles) -> None:
    points = np.array([complex(pole) for pole in poles.values])
    ax = prepare_axes(figure.add_subplot(), "real part", "imaginary part")
    ax.axvline(0, color="black", linewidth=0.6)
    ax.axhline(0, color="black", linewidth=0.6)
    for chosen, colour in ((points.real < 0, "C0"), (points.real >= 0, "C3")):
        ax.plot(points.real[chosen], points.imag[chosen], "x", color=colour, markersize=6 if len(points) < 60 else 4)
    for part, set_scale, axis in ((points.real, ax.set_xscale, ax.xaxis), (points.imag, ax.set_yscale, ax.yaxis)):
        sizes = abs(part[part != 0])
        if len(sizes) and sizes.max() > _WIDE_RANGE * sizes.min():
            set_scale("symlog", linthresh=10 ** np.floor(np.log10(max(sizes.min(), sizes.max() * 1e-12))))
            locator: Any = axis.get_major_locator()
            locator.set_params(numticks=7)
    ax.margins(0.08, 0.12)


def _draw_steps(figure: Figure, step: Step) -> None:
    rows = figure.add_gridspec(len(step.responses), 5)
    for row, (response, close_up) in enumerate(zip(step.responses, step.close_ups, strict=True)):
        first = ax = draw_outputs(response, figure.add_subplot(rows[row, 2 if close_up else 0 :]))
        if close_up:
            close_up.draw(first := figure.add_subplot(rows[row, :2]))
            ax.set_ylabel("")
        first.set_ylabel(f"step in $u_{{{row + 1}}}$" if len(step.responses) > 1 else "output")
