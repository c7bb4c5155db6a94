"""The stable region of two parameters, drawn from exact sections in both directions."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpq_poly

from ..arithmetic import Scalar
from ..arithmetic.balls import midpoint, working_bits
from ..arithmetic.scalars import exact, to_ball, to_float
from ..errors import SymhaarError
from ..plotting import Axes, prepare_axes, restyled

_SECTIONS = 400
Range = tuple[Scalar, Scalar]


def draw_region(
    positive: Sequence[Any], ranges: dict[Any, Range], ax: Axes | None, label: str | None, color: str
) -> Axes:
    """A region that is narrower than a section in one direction is still met by those in the other."""
    from matplotlib.collections import PolyCollection

    if not all(each.is_polynomial(*ranges) for each in positive):
        raise SymhaarError("The conditions are not polynomials in the parameters. Give their parts names of their own.")
    (x, across), (y, up) = ranges.items()
    bars = list(_bars(positive, x, y, across, up))
    bars += [[corner[::-1] for corner in bar] for bar in _bars(positive, y, x, up, across)]
    ax = prepare_axes(ax, x.name, y.name)
    with restyled(ax, label, {"color": color}):
        region = ax.add_collection(PolyCollection(bars, linewidth=0.3, zorder=0))
    region.set(color=0.55 + 0.45 * np.ravel(region.get_facecolor()))  # bars overlap, so they cannot be transparent
    ax.set(xlim=tuple(map(to_float, across)), ylim=tuple(map(to_float, up)))
    ax.set_title("Stable where shaded" if bars else "No section meets a stable point")
    return ax


def _bars(positive: Sequence[Any], x: Any, y: Any, across: Range, up: Range) -> Iterator[list[tuple[float, float]]]:
    terms = [[(powers, _rational(exact(c))) for powers, c in sympy.Poly(each, x, y).terms()] for each in positive]
    (first, last), (bottom, top) = (tuple(map(_rational, ends)) for ends in (across, up))
    width = (last - first) / _SECTIONS
    for left in (first + k * width for k in range(_SECTIONS)):
        middle, variable = left + width / 2, fmpq_poly([0, 1])
        sections: list[Any] = [sum(c * middle**i * variable**j for (i, j), c in each) for each in terms]
        with working_bits(128):
            roots = (midpoint(z.real) for each in sections for z, _ in each.complex_roots() if z.imag.is_zero())
            edges = sorted({bottom, top, *(root for root in roots if bottom < root < top)})
        for low, high in pairwise(edges):
            if all(each((low + high) / 2) > 0 for each in sections):
                corners = (left, low), (left + width, low), (left + width, high), (left, high)
                yield [(to_float(a), to_float(b)) for a, b in corners]


def _rational(scalar: Scalar) -> fmpq:
    with working_bits(128):
        return scalar if isinstance(scalar, fmpq) else midpoint(to_ball(scalar))
