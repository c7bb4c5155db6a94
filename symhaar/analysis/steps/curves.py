"""A step response less its final value, as sums of exponentials between the times at which it gains new terms."""

from collections.abc import Iterator, Sequence
from math import factorial
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import acb, acb_poly, arb, arb_mat

from ...arithmetic import NeedsPrecision
from ...arithmetic.balls import current_bits, enclose
from ...arithmetic.calculus import polynomials
from ...arithmetic.calculus.exponentials import ExponentialSum, Mode
from ...arithmetic.scalars import to_ball
from ...simulation.closed.terms import Onset
from ...simulation.looped.marching import March
from ...simulation.sampled.sequences import Sequence as Samples
from ...systems import Core, FloatModel

Gain = tuple[Any, list[Mode]]  # a time in SymPy, and the modes that begin then


class Segment(NamedTuple):
    """Of y/unit - y(inf)/unit, in the time since its start. The last one has no length."""

    start: arb
    length: arb | None
    curve: ExponentialSum
    is_sampled: bool = False  # so that only the whole times count; it is then the last


def exact_gains(onsets: Sequence[Onset]) -> list[Gain]:
    return [(onset.time, [(root, acb_poly(row)) for root, row in onset.modes()]) for onset in onsets]


def modal_gains(model: Core, floats: FloatModel) -> tuple[list[Gain], float]:
    """From LAPACK's eigenvectors, for a stable model; and the final value."""
    poles, right = np.linalg.eig(floats.A)
    weights = (floats.C @ right).T * np.linalg.solve(right, floats.B) / poles[:, None]
    finals = floats.D[0] - (floats.C @ np.linalg.solve(floats.A, floats.B))[0]
    gains = []
    for tap, column, final in zip(model.taps, weights.T, finals.tolist(), strict=True):
        pairs = zip(poles.astype(complex).tolist(), column.astype(complex).tolist(), strict=True)
        modes = [(acb(p), acb_poly([c * (1 + (p.imag > 0))])) for p, c in pairs if p.imag >= 0 and c]
        gains.append((tap.delay, [*modes, (acb(0), acb_poly([final]))]))
    return gains, float(finals.sum())


def segments(gains: Sequence[Gain], final: arb, unit: arb, bits: int) -> Iterator[Segment]:
    """Raises NeedsPrecision unless what the terms leave of each other is known to twice these bits."""
    starts = sorted({sympy.S.Zero, *(time for time, _ in gains)})
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        modes: list[Mode] = [(acb(0), acb_poly([-final]))]
        for time, own in gains:
            lag = enclose(start - time)
            for rate, polynomial in own if time <= start else ():
                _add(modes, rate, polynomial(acb_poly([lag, 1])) * (rate * lag).exp())
        modes = [(rate, p * (1 / unit)) for rate, p in modes if end is not None or not rate.is_zero()]
        terms = [c * factorial(k) / abs(r) ** k for r, p in modes if not r.is_zero() for k, c in enumerate(p.coeffs())]
        if not all(term.rad() < arb(2) ** -min(2 * bits + 16, current_bits() - 8) for term in terms) and bits:
            raise NeedsPrecision
        cancelled = int(float(sum((abs(term) for term in terms), arb(1)).log()) / 0.69)
        length = None if end is None else enclose(end - start).real
        yield Segment(enclose(start).real, length, ExponentialSum(modes, cancelled))


def sample_segments(sequence: Samples, final: arb, unit: arb, bits: int) -> Iterator[Segment]:
    """The time counts samples. Each of the first is held until the next."""
    for k, value in enumerate(sequence.first):
        yield Segment(arb(k), arb(1), ExponentialSum([(acb(0), acb_poly([(to_ball(value) - final) / unit]))]))
    (rest,) = segments([(sympy.S.Zero, exact_gains([sequence])[0][1])], final, unit, bits)
    yield rest._replace(start=arb(len(sequence.first)), is_sampled=True)


def cell_segments(run: March, final: arb, unit: arb, bits: int) -> Iterator[Segment]:
    """The polynomials of a response by the method of steps, which has died out at its end."""
    powers = arb_mat([list(map(to_ball, row)) for row in polynomials.power_coefficients(run.degree)])
    for cell in run.cells[run.first :]:
        series, width = list(map(arb, cell.outputs[0].tolist())), arb(cell.width)
        if sum(map(abs, series[1:])) <= (noise := abs(series[0]) * run.tolerance):  # else rounding would pick a peak
            level = (series[0] - final + arb(0, noise)) / unit
            yield Segment(arb(cell.start), width, ExponentialSum([(acb(0), acb_poly([level]))]))
            continue
        row = (arb_mat([series]) * powers).entries()
        polynomial = acb_poly([((c - final * (k == 0)) / unit / width**k).mid() for k, c in enumerate(row)])
        yield Segment(arb(cell.start), width, ExponentialSum([(acb(0), polynomial)]))
    yield Segment(arb(run.end), None, ExponentialSum([]))


def _add(modes: list[Mode], rate: acb, polynomial: acb_poly) -> None:
    place = next((k for k, (other, _) in enumerate(modes) if other.overlaps(rate)), None)
    if place is None:
        modes.append((rate, polynomial))
    else:
        modes[place] = rate, modes[place][1] + polynomial
