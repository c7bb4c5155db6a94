"""Signals over time, with a mark for each impulse."""

from typing import Any

from ...arithmetic import Array
from ...plotting import Axes, prepare_axes, restyled
from ...systems.naming import plotted

_MOST_MARKED_IMPULSES = 50


def draw_signals(
    ax: Axes | None,
    times: Array,
    outputs: Array,
    impulse_times: list[float],
    end: float,
    label: str | None,
    style: Any,
    names: tuple[str, ...] = (),
) -> Axes:
    ax = prepare_axes(ax, "time", plotted(names, "y", 0) if len(names) == len(outputs) == 1 else "output")
    with restyled(ax, label, style):
        for number, output in enumerate(outputs):
            ax.plot(
                times,
                output,
                label=plotted(names, "y", number) if len(outputs) > 1 or label is None else "",
                linewidth=1.0,
            )
        ax.set_xlim(0, end)
    if marked := impulse_times[:_MOST_MARKED_IMPULSES]:
        ax.plot(marked, [1] * len(marked), "k^", transform=ax.get_xaxis_transform(), clip_on=False, label="impulse")
    if (len(outputs) > 1 or marked) and len(outputs) <= 10:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, ncols=1 + len(outputs) // 4, columnspacing=1)
    return ax
