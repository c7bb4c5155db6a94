"""The figures of the report on a model. Each function gives those that have something to show."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ..analysis import FrequencyResponse, HankelSingularValues, StepInfo, frequency_response
from ..errors import SymhaarError
from ..reduction import Reduction
from ..simulation import draw_outputs
from ..systems import Core, DiscreteCore, as_core
from ..systems.cores import Domain, selected
from ..systems.naming import plotted
from ..systems.roots import draw_roots
from ..systems.sampling import sparse_image
from .analysis import Analysis, Poles
from .comparison import Comparison, draw_errors, impulse_drawing
from .headlines import Roots
from .pages import Figure
from .step import Step, step_response

HEIGHT = 1.9  # inches


def _on_axes(name: str, draw: Callable[[Any], object], caption: str, height: float = 1) -> Figure:
    return Figure(name, lambda canvas: draw(canvas.add_subplot()), height * HEIGHT, caption)


def _drawable(values: Any, fewest: int = 1) -> bool:
    return len(values) >= fewest and all(value == 0 or 1e-300 < abs(value) < 1e300 for value in values)


def _finite(values: HankelSingularValues) -> list[Any]:
    return [value for value in values.values if value < np.inf]


def roots(poles: Poles, zeros: Any, domain: Domain) -> Iterator[Figure]:
    shown = zeros.values if isinstance(zeros, Roots) and zeros.errors is not None and _drawable(zeros.values) else []
    if poles.balls is not None and _drawable(poles.values):
        caption = "The poles as crosses" + ", and the zeros as circles" * bool(len(shown)) + "."
        yield _on_axes("poles", lambda ax: draw_roots(ax, poles.values, shown, None, {}, domain), caption)


def singular_values(analysis: Analysis, values: HankelSingularValues) -> Iterator[Figure]:
    if not analysis.model.parameters and _drawable(_finite(values), 2):
        yield _on_axes("hsv", values.plot, "The Hankel singular values.")
    if analysis.pair:
        caption = "The Schmidt pair of the largest value: the past input that leaves the most output."
        yield _on_axes("pair", analysis.pair.plot, caption)


def frequency(response: FrequencyResponse) -> Iterator[Figure]:
    if response.values.ndim > 1:
        yield _on_axes("figure-1", response.plot_singular_values, "The singular values over frequency.", 1.2)
    elif response.gain.any():
        yield Figure("figure-1", lambda canvas: _bode(canvas, [(response, None, "-")]), 1.6 * HEIGHT, "The Bode plot.")


def _bode(canvas: Any, lines: Sequence[tuple[FrequencyResponse, str | None, str]]) -> None:
    pair = canvas.subplots(2, sharex=True)
    for response, label, dashes in lines:
        response.plot(pair, label, linestyle=dashes)


def nyquist(response: FrequencyResponse) -> Figure:
    return _on_axes("figure-2", response.plot_nyquist, "The Nyquist plot. The cross marks $-1$.", 1.5)


def closed_loop(model: Core, figures: Any) -> Iterator[Figure]:
    with suppress(SymhaarError):
        yield steps(step_response(model), figures, "figure-3", "The closed loop's response to a unit step.")


def steps(step: Step, figures: Any, name: str = "step", caption: str = "The response to a unit step.") -> Figure:
    is_marked = isinstance(figures, StepInfo) and bool(figures.settling_time)
    caption += " The band is 2\\% round the final value." * is_marked
    return Figure(name, partial(_draw_steps, step, figures if is_marked else None), step_height(step), caption)


def step_height(step: Step) -> float:
    return HEIGHT + 1.4 * (len(step.responses) - 1)


def _draw_steps(step: Step, figures: StepInfo | None, canvas: Any) -> None:
    rows = canvas.add_gridspec(len(step.responses), 5)
    for row, (response, close_up) in enumerate(zip(step.responses, step.close_ups, strict=True)):
        first = ax = draw_outputs(response, canvas.add_subplot(rows[row, 2 if close_up else 0 :]))
        if close_up:
            close_up.draw(first := canvas.add_subplot(rows[row, :2]))
            ax.set_ylabel("")
        inputs, outputs, _ = step.labels
        alone = plotted(outputs, "y", 0) if len(outputs) == 1 else "output"
        first.set_ylabel(f"step in {plotted(inputs, 'u', row)}" if len(step.responses) > 1 else alone)
    if figures:
        ax.axhspan(0.98 * figures.final_value, 1.02 * figures.final_value, color="0.85", linewidth=0, zorder=0)
        if figures.peak_time is not None and figures.peak_time <= ax.get_xlim()[1]:
            ax.plot(figures.peak_time, figures.peak, "k.", markersize=4)


def reduction(analysis: Analysis, result: Reduction) -> Iterator[Figure]:
    if result.error_is_sampled or _drawable(_finite(result.hsv), 0):
        caption = "The gains of the model, of the reduced model and of their difference."
        yield _on_axes("reduction", result.plot, caption, 1.3)
        yield from () if sparse_image(analysis.model) else overlays(analysis, result)


def overlays(analysis: Analysis, result: Reduction) -> Iterator[Figure]:
    """From the first input to the first output."""
    channel = "" if analysis.model.shape == (1, 1) else ", from the first input to the first output"
    whole, small = (selected(each, [0], [0]) for each in (analysis.model, as_core(result.system)))
    names = ("model", "-"), (f"order {result.order}", "--")
    with suppress(SymhaarError):
        grid = np.union1d(*(frequency_response(each).frequencies for each in (whole, small)))
        lines = [(frequency_response(each, grid), *name) for each, name in zip((whole, small), names, strict=True)]
        if all(response.gain.any() for response, _, _ in lines):
            caption = f"The reduced model over the model, in gain and phase{channel}."
            yield Figure("figure-4", lambda canvas: _bode(canvas, lines), 1.6 * HEIGHT, caption)
    with suppress(SymhaarError):
        first = step_response(whole)
        responses = first.responses[0], step_response(small, first.horizon).responses[0]

        def draw(ax: Any) -> None:
            for response, (label, dashes) in zip(responses, names, strict=True):
                draw_outputs(
                    response,
                    ax,
                    label,
                    {"linestyle": dashes, "drawstyle": "steps-post" if isinstance(whole, DiscreteCore) else "default"},
                )

        yield _on_axes("figure-5", draw, f"The two step responses{channel}.")


def approximants(analysis: Analysis, comparison: Comparison) -> Iterator[Figure]:
    if not any(result.error for result in comparison.results.values()):
        return
    yield _on_axes("errors", lambda ax: draw_errors(ax, comparison), "The gain of the error over frequency.", 1.2)
    channel = "" if analysis.model.shape == (1, 1) else ", from the first input to the first output"
    with suppress(SymhaarError):
        caption = f"The impulse responses{channel}. A triangle marks any impulse in them."
        yield _on_axes("impulses", impulse_drawing(comparison), caption)
    yield from overlays(analysis, next(iter(comparison.results.values())))
