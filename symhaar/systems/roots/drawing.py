"""Poles and zeros in the complex plane."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...plotting import Axes, prepare_axes, restyled
from ..cores import CONTINUOUS, Domain

_WIDE_RANGE = 300  # roots that differ in size by more get logarithmic axes


def draw_roots(
    ax: Axes | None, poles: Any, zeros: Any, label: str | None, style: Mapping[str, Any], domain: Domain = CONTINUOUS
) -> Axes:
    ax, (poles, zeros) = (
        prepare_axes(ax, "real part", "imaginary part"),
        (np.array(list(map(complex, each)), complex) for each in (poles, zeros)),
    )
    if not ax.lines:
        ax.axvline(0, color="black", linewidth=0.6)
        ax.axhline(0, color="black", linewidth=0.6)
        if domain is not CONTINUOUS:
            circle = np.exp(2j * np.pi * np.linspace(0, 1, 361))
            ax.plot(circle.real, circle.imag, color="black", linewidth=0.6)
    with restyled(ax, label, style, as_one=True):
        size = 6 if len(poles) < 60 else 4
        (crosses,) = ax.plot(poles.real, poles.imag, "x", markersize=size)
        ax.plot(zeros.real, zeros.imag, "o", markersize=size, fillstyle="none", color=crosses.get_color())
    points = np.append(poles, zeros)
    if domain is not CONTINUOUS:  # whose unit is the circle's radius, however small a root is
        points = np.append(points[abs(points) > 1], 1 + 1j)
        points = np.maximum(abs(points.real), 1) + 1j * np.maximum(abs(points.imag), 1)
        ax.set_aspect("equal" if abs(points).max() < _WIDE_RANGE else "auto", adjustable="datalim")
    for part, set_scale, axis in ((points.real, ax.set_xscale, ax.xaxis), (points.imag, ax.set_yscale, ax.yaxis)):
        sizes = abs(part[part != 0])
        if len(sizes) and sizes.max() > _WIDE_RANGE * sizes.min():
            set_scale("symlog", linthresh=10 ** np.floor(np.log10(max(sizes.min(), sizes.max() * 1e-12))))
            locator: Any = axis.get_major_locator()
            locator.set_params(numticks=7)
    ax.margins(0.08, 0.12)
    return ax
