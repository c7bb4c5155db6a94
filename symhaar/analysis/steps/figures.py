"""The figures of a step response, from its segments."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from flint import arb

from ...arithmetic import (
    NeedsPrecision,
    Scalar,
)
from ...arithmetic.scalars import to_ball
from ...errors import LimitError
from .curves import Segment
from .search import first_reach, highest, last_outside

NAMES = ("final_value", "rise_time", "settling_time", "peak", "peak_time", "overshoot", "undershoot")
Parts = Callable[[arb, arb, int], Iterator[Segment]]  # from the final value, the unit and the bits
Figures = dict[str, arb | str]  # a ball, or why there is none


class Levels(NamedTuple):
    band: Scalar
    low: Scalar
    high: Scalar


def none_for(reason: str) -> Figures:
    return dict.fromkeys(NAMES, reason)


def figures_of(parts_of: Parts, final: arb, levels: Levels, floor_bits: int, bits: int) -> Figures:
    floor = arb(2) ** -floor_bits
    if final.is_zero():
        return none_for("the final value is 0") | {"final_value": final} | _largest(parts_of, bits)
    parts = list(parts_of(final, final, bits))
    return {
        "final_value": final,
        **_searched(("rise_time",), lambda: [_rise_time(parts, levels, floor)]),
        **_searched(("settling_time",), lambda: [last_outside(parts, to_ball(levels.band))]),
        **_searched(("peak", "peak_time", "overshoot"), lambda: _peak(parts, final, floor)),
        **_searched(("undershoot",), lambda: [_excess(highest(parts, -1, floor, 1))]),
    }


def _searched(names: tuple[str, ...], search: Callable[[], list[arb | str]]) -> Figures:
    try:
        return dict(zip(names, search(), strict=True))
    except LimitError:
        return dict.fromkeys(names, "it was not found, for the response oscillates too often to be searched")


def _excess(extreme: Any) -> arb:
    return arb(0) if extreme.time is None else 100 * extreme.value


def _peak(parts: list[Segment], final: arb, floor: arb) -> list[arb | str]:
    top = highest(parts, 1, floor)
    time = "the response never passes its final value" if top.time is None else top.time
    return [final * (1 + _excess(top) / 100), time, _excess(top)]


def _rise_time(parts: list[Segment], levels: Levels, floor: arb) -> arb | str:
    low, high = (first_reach(parts, to_ball(level - 1), floor) for level in levels[1:])
    return "the response never reaches the upper level" if low is None or high is None else high - low


def _largest(parts_of: Parts, bits: int) -> Figures:
    """The value of the largest size, for a response that returns to 0. Its values at a few times give the unit."""
    rough = list(parts_of(arb(0), arb(1), 0))
    times = ([each.length / 2] if each.length else _telling_times(each) for each in rough)
    values = [abs(each.curve(t.mid()).real) for each, own in zip(rough, times, strict=True) for t in own]
    if not (sizes := [value.mid() for value in values if not value.contains(0)]):
        if bits and values and not all(value.is_zero() for value in values):
            raise NeedsPrecision
        return {"peak": arb(0), "peak_time": "the response is 0 throughout"}
    parts = list(parts_of(arb(0), unit := max(sizes), bits))

    def search() -> list[arb | str]:
        found = [(top, side) for side in (1, -1) if (top := highest(parts, side, arb(1) / 2)).time is not None]
        top, side = max(found, key=lambda pair: pair[0].value.mid())
        return [side * top.value * unit, top.time]

    return _searched(("peak", "peak_time"), search)


def _telling_times(segment: Segment) -> list[arb]:
    times = [1 / abs(rate) for rate, _ in segment.curve.modes]
    if not segment.is_sampled:
        return times
    return [time.mid().floor() for time in times] + [arb(k) for k in range(2 * segment.curve.size)]
