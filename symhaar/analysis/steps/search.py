"""Crossings and extremes of a response that is given in segments, with a bound on its tail."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb

from ...arithmetic.balls import current_bits
from ...arithmetic.calculus.exponentials import ExponentialSum, Piece
from .curves import Segment


def _tie() -> arb:
    """Samples that differ by less than this factor are equal."""
    return 1 + arb(2) ** -(current_bits() // 2)


class Extreme(NamedTuple):
    value: arb
    time: arb | None  # None if it never passes the floor


def _end(segment: Segment, level: arb) -> arb:
    return segment.curve.horizon(level) if segment.length is None else segment.length


def _samples(
    segment: Segment, end: arb, is_idle: Callable[[arb], bool], step: int = 1, side: int = 0
) -> Iterator[tuple[arb, arb]]:
    """The whole times up to the end, forwards or backwards, with their values; but no run whose range is idle.

    With a `side`, the half of a run that seems further to that side comes first.
    """
    runs = [(0, int(end.upper().ceil().unique_fmpz()))]
    while runs:
        low, high = runs.pop()
        values = segment.curve.piece(arb(low + high) / 2, arb(max(high - low, 1)) / 2).range()
        values = segment.curve(arb(low)).real if low == high else _within(values, segment.curve.envelope(arb(low)))
        if is_idle(values):
            continue
        if low == high:
            yield arb(low), values
        else:
            halves = [((low + high) // 2 + 1, high), (low, (low + high) // 2)][::step]
            runs += (
                sorted(halves, key=lambda run: (side * segment.curve(arb(sum(run) // 2)).real).mid())
                if side
                else halves
            )


def _within(values: arb, envelope: arb) -> arb:
    return values if values.rad() < envelope else arb(0, envelope)


def _less(curve: ExponentialSum, level: arb) -> ExponentialSum:
    return curve.plus((acb(0), acb_poly([-level])))


def first_reach(segments: Sequence[Segment], level: arb, floor: arb) -> arb | None:
    """The first time at which the curve is at the level, or above it."""
    for segment in segments:
        curve = _less(segment.curve, level)
        if not curve(arb(0)).real < 0:
            return segment.start
        end = _end(segment, floor if level.is_zero() else abs(level).mid() / 2)
        if segment.is_sampled:
            return next((segment.start + k for k, _ in _samples(segment, end, lambda values: values < level)), None)
        if (zero := next(curve.zeros(arb(0), end), None)) is not None:
            return segment.start + zero
    return None


def last_outside(segments: Sequence[Segment], band: arb) -> arb:
    """The time from which the curve stays within the band."""
    for segment in reversed(segments):
        end = _end(segment, band * 0.999)
        if segment.is_sampled:
            for k, _ in _samples(segment, end, lambda values: not abs(values).upper() > band * _tie(), -1):
                return segment.start + k + 1
            continue
        if (
            not any(rate != 0 or len(polynomial) > 1 for rate, polynomial in segment.curve.modes)
            and not abs(segment.curve(end).real) > band
        ):
            continue
        if segment.length is not None and abs(segment.curve(end).real) > band:
            return segment.start + end
        sides = [_less(segment.curve, band), _less(segment.curve, -band)]
        for later, earlier, piece in segment.curve.scan(end, arb(0), lambda piece: _is_short(piece, band)):
            if not abs(piece.range()) < band and (found := [z for side in sides for z in _first(side, later, earlier)]):
                return segment.start + max(found, key=arb.mid)
    return arb(0)


def _first(curve: ExponentialSum, start: arb, end: arb) -> list[arb]:
    zero = next(curve.zeros(start, end), None)
    return [] if zero is None else [zero]


def _is_short(piece: Piece, band: arb) -> bool:
    """Whether it lies within the band, or is worth a search."""
    return bool(abs(piece.range()) < band or piece.rests[0] < band / 1000)


def highest(segments: Sequence[Segment], side: int, floor: arb, offset: int = 0) -> Extreme:
    """Of side (curve + offset), if that passes the floor."""
    best = Extreme(floor, None)

    def is_idle(piece: Piece) -> bool:
        if side * (piece.range() + offset) < best.value or side * piece.range(2) > 0:
            return True
        start = (piece.centre - piece.radius).nonnegative_part()
        return segment.length is None and bool(segment.curve.envelope(start) + side * offset < best.value)

    def is_lower(values: arb) -> bool:
        return not (side * (values + offset)).upper() > best.value.upper() * _tie()

    def is_below(values: arb) -> bool:
        return bool(side * (values + offset) < best.value / _tie())

    def consider(segment: Segment, time: arb) -> None:
        nonlocal best
        value = segment.curve.piece(time.mid(), time.rad()).range() if time.rad() > 0 else segment.curve(time).real
        if side * (value + offset) > best.value:
            best = Extreme(side * (value + offset), segment.start + time)

    for segment in segments:
        consider(segment, arb(0))
        end = _end(segment, arb(1) / 2 if offset else floor)
        if segment.is_sampled:
            earlier = best
            for k, value in _samples(segment, end, is_lower, side=side):
                best = Extreme(side * (value + offset), segment.start + k)
            if best is not earlier:  # of equal samples, the first counts
                best = best._replace(time=segment.start + next(_samples(segment, end, is_below))[0])
            continue
        for zero in segment.curve.zeros(arb(0), end, 1, is_idle):
            consider(segment, zero)
        if segment.length is not None:
            consider(segment, end)
    return best
