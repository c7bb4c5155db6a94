"""The approximants of a model with delays side by side, as in Hwang, Ha and Lee's example."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..errors import SymhaarError
from ..plotting import prepare_axes
from ..reduction import Reduction, details_of, reduce
from ..simulation import impulse_response, natural_horizon
from ..systems import Core, as_core
from .doubts import held_back, pass_on

LABELS = {"hankel": "Hankel", "truncate": "truncation", "matchdc": "matched DC", "signed": "truncation", "pade": "Pade"}
_COLOURS = {"hankel": "C0", "pade": "C3"}
_STYLES = {"hankel": "-", "pade": "--"}
_SHOWN_DECADES = 3.5
_INVISIBLE = 1e-3  # of the peak


class Comparison(NamedTuple):
    model: Core
    order: int
    results: dict[str, Reduction]
    refusals: dict[str, str]


def compare(model: Core, order: int, method: str | None) -> Comparison:
    """Raises the error of the method that was asked for, or of the first if none applies."""
    results, refusals = {}, {}
    for name in dict.fromkeys([method or "hankel", "hankel", "truncate", "pade"]):
        try:
            results[name] = reduce(model, order, method=name)
        except SymhaarError as error:
            if name == method:
                raise
            refusals[name] = str(error)
    if not results:
        raise SymhaarError(refusals["hankel"])
    return Comparison(model, order, results, refusals)


def draw_errors(ax: Any, comparison: Comparison) -> None:
    prepare_axes(ax, "frequency (rad/s)", "gain of the error")
    frequencies, peaks = details_of(next(iter(comparison.results.values()))).frequencies(), []
    for method, result in comparison.results.items():
        if curve := details_of(result).error_curve:
            peaks.append(float(details_of(result).peak.gain))
            ax.loglog(frequencies, curve.gains(frequencies), **_line(method))
    ax.set_xlim(frequencies[0], frequencies[-1])
    ax.set_ylim(min(peaks) * 10**-_SHOWN_DECADES, 3 * max(peaks))
    _legend(ax)


def impulse_drawing(comparison: Comparison) -> Callable[[Any], None]:
    """From the first input to the first output."""
    horizon, curves = natural_horizon(comparison.model, [0], impulse=True), []
    lines = [(comparison.model, {"color": "0.75", "linewidth": 2.6, "label": "model"})]
    lines += [(as_core(result.system), _line(name)) for name, result in comparison.results.items() if name in _COLOURS]
    for model, style in lines:
        with held_back() as doubts:
            response = impulse_response(model, horizon, input=0)
        curve = np.asarray(response.outputs)[0]
        pass_on(
            [doubt for doubt in doubts if "later_impulses" not in doubt],
            response.error_estimate <= _INVISIBLE * abs(curve).max(),
        )
        curves.append((response.time, curve, [0.0] * bool(response.impulses) + list(response.later_impulses), style))

    def draw(ax: Any) -> None:
        prepare_axes(ax, "time", "impulse response")
        for times, curve, marked, style in curves:
            (line,) = ax.plot(times, curve, **style)
            on_top = {"transform": ax.get_xaxis_transform(), "clip_on": False}
            if marked:
                ax.plot(marked, [1] * len(marked), "^", color=line.get_color(), **on_top)
        ax.margins(x=0)
        _legend(ax)

    return draw


def _line(method: str) -> dict[str, Any]:
    label = r"Pad$\mathrm{\acute{e}}$" if method == "pade" else LABELS[method]
    return {"color": _COLOURS.get(method, "C2"), "linestyle": _STYLES.get(method, ":"), "linewidth": 1, "label": label}


def _legend(ax: Any) -> None:
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
