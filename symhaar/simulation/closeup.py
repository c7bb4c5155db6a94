"""A second look at the start of a response, where that is too fast for the horizon."""

import math
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..arithmetic import DOUBLE, EXACT, ONE, ZERO, Array, Scalar
from ..arithmetic.scalars import exact, is_zero, to_float
from ..errors import SymhaarError
from ..plotting import prepare_axes
from ..signals import as_signal
from ..syntax import read_number
from .accuracy import Solved, meet, plotting_intervals
from .problem import Problem

_ROUND_NUMBERS = ("1", "1.2", "1.5", "2", "2.5", "3", "4", "5", "6", "8", "10")
_CRAMPED = 100  # what happens in one such part of a plot cannot be made out
_LEAST_ZOOM = 25  # a start that takes more of the horizon than one such part shows well enough
_VISIBLE = 0.03  # of an output's range
_INTERVALS = 1000
_WIDENINGS = (1.5, 3, 6)
_INSET_LEFT, _INSET_WIDTH, _INSET_HEIGHT, _INSET_BOTTOMS = 0.52, 0.44, 0.36, (0.54, 0.36, 0.18)


class CloseUp(NamedTuple):
    start: float
    elapsed: Array  # since the start
    outputs: Array
    error: float

    def draw(self, ax: Any) -> None:
        prepare_axes(ax, f"time after {self.start:g}" if self.start else "time", "")
        ax.plot(self.elapsed, self.outputs.T, linewidth=1.0)
        ax.set_xlim(0, self.elapsed[-1])
        ax.ticklabel_format(scilimits=(-3, 4))
        ax.locator_params(nbins=4)

    def draw_inset(self, ax: Any) -> None:
        """Where it hides the least of the curves."""
        ax.autoscale_view()
        x, y = ax.transLimits.transform(np.vstack([line.get_xydata() for line in ax.lines])).T

        def hidden(bottom: float) -> int:
            return int(((x > _INSET_LEFT) & (y > bottom - 0.15) & (y < bottom + _INSET_HEIGHT + 0.08)).sum())

        inset = ax.inset_axes([_INSET_LEFT, min(_INSET_BOTTOMS, key=hidden), _INSET_WIDTH, _INSET_HEIGHT])
        self.draw(inset)
        inset.set_title("the start", size="small", pad=3)
        inset.tick_params(labelsize="x-small")
        for label in (inset.xaxis.label, inset.xaxis.offsetText, inset.yaxis.offsetText):
            label.set_size("x-small")


def rounded_up(span: float) -> Scalar:
    decade = math.floor(math.log10(span))
    return read_number(
        next(f"{lead}e{decade}" for lead in _ROUND_NUMBERS if float(f"{lead}e{decade}") >= span * (1 - 1e-9))
    )


def with_levels(problem: Problem, levels: list[Scalar], span: Scalar, intervals: int | None = None) -> Solved:
    """The response in doubles to constant inputs, on another horizon."""
    inputs = [as_signal([EXACT.export_number(level)], span, DOUBLE) for level in levels]
    problem = problem._replace(inputs=inputs, t_end=span, arithmetic=DOUBLE)
    return meet(problem, intervals or plotting_intervals(problem), None)


def close_up(problem: Problem, outputs: Array) -> CloseUp | None:
    """None if one scale shows it all, or if the inputs are not constant between their jumps."""
    if not problem.split.slow.order or not all(signal.derivative.is_zero for signal in problem.inputs):
        return None
    with suppress(SymhaarError):  # a response in digits may be beyond the range of doubles
        start, end = _first_stretch(problem)
        levels = [signal.at(EXACT, start) for signal in problem.inputs]
        longest, t_end = to_float((end - start) * problem.t_end), to_float(problem.t_end)
        span = _fast_span(problem, levels, min(longest, t_end / _CRAMPED), np.ptp(outputs, axis=1))
        if span and (span := min(span, longest)) * _LEAST_ZOOM <= t_end * (1 + 1e-9):
            solution, error, *_ = with_levels(problem, levels, exact(span))
            return CloseUp(to_float(start * problem.t_end), solution.time, solution.outputs, float(error))
    return None


def _first_stretch(problem: Problem) -> tuple[Scalar, Scalar]:
    """The fractions of the horizon between which the model first moves, under constant inputs."""
    jumps = {to_float(place): place for signal in problem.inputs for place, _ in islice(signal.jumps(), 2)}
    places = [ZERO, *(jumps[key] for key in sorted(jumps)), ONE]
    waits = bool(jumps) and problem.x0.is_zero() and all(is_zero(u.at(EXACT, ZERO)) for u in problem.inputs)
    return places[waits], places[waits + 1]


def _fast_span(problem: Problem, levels: list[Scalar], span: float, ranges: Array) -> float | None:
    """How long the outputs take to leave a straight line, if they visibly do so within the span."""
    while span > 0:
        solution, error, *_ = with_levels(problem, levels, exact(span), _INTERVALS)
        outputs = solution.outputs
        ranges = np.maximum(ranges, np.ptp(outputs, axis=1))
        shown = _bend(outputs) > np.maximum(_VISIBLE * ranges, float(error))
        if not shown.any():
            return None
        outputs = outputs[shown] / _bend(outputs[shown])[:, None]
        reach = next(k for k in range(2, _INTERVALS + 1) if _bend(outputs[:, : k + 1]).max() >= 0.5)
        if reach > _INTERVALS // _CRAMPED:
            ends = (round(factor * reach) for factor in _WIDENINGS)
            quiet = (end for end in ends if end <= _INTERVALS and _bend(outputs[:, end // 2 : end + 1]).max() < 0.1)
            return to_float(rounded_up(span * next(quiet, _WIDENINGS[-1] * reach) / _INTERVALS))
        span *= 4 * reach / _INTERVALS
    return None


def _bend(outputs: Array) -> Array:
    """The largest distance of each output from its chord."""
    return abs(outputs - np.linspace(outputs[:, 0], outputs[:, -1], outputs.shape[1], axis=1)).max(axis=1)
