"""The outputs' Laplace transforms, for inputs that have rational ones, and for powers of t."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy

from ...arithmetic import ZERO, Scalar, T
from ...arithmetic.formulas.powers import PowerSum
from ...arithmetic.scalars import exact, to_sympy
from ...errors import SymhaarError
from ...systems import FractionalCore
from ...systems.fractional.ratio import PowerRatio
from ..closed.inputs import transform

IMPROPER = (
    "The model's gain grows too fast with frequency for this input, so that the response is no function of time. "
    "Give the model a filter, by a factor such as 1/(0.001 s + 1)."
)


class Onset(NamedTuple):
    """What an output gains at one time: an impulse, and the inverse of a ratio that falls to 0 at high frequencies."""

    time: Scalar
    impulse: Scalar
    ratio: PowerRatio


def output_onsets(model: FractionalCore, inputs: Sequence[Any]) -> list[list[Onset]]:
    """The inputs are expressions, as `read_input` gives them."""
    transforms = list(map(_by_time, inputs))
    outputs = []
    for row in model.grid:
        sums: dict[Any, PowerRatio] = defaultdict(lambda: PowerRatio(PowerSum()))
        for ratio, own in zip(row, transforms, strict=True):
            for time, part in own.items():
                sums[time] += ratio * part
        outputs.append([_onset(exact(time), ratio.minimal()) for time, ratio in sums.items() if ratio.num])
    return outputs


def _has_root_of_time(signal: Any) -> bool:
    return any(each.base == T and not each.exp.is_Integer for each in signal.atoms(sympy.Pow))


def _by_time(signal: Any) -> dict[Any, PowerRatio]:
    sums: dict[Any, PowerRatio] = defaultdict(lambda: PowerRatio(PowerSum()))
    others = []
    for term in sympy.Add.make_args(sympy.expand_mul(signal) if _has_root_of_time(signal) else signal):
        gain, power = term.as_coeff_exponent(T)
        if power.is_Rational and not power.is_Integer and power > 0 and not gain.has(T):
            sums[sympy.S.Zero] += PowerRatio.monomial(exact(-1 - power), exact(gain * sympy.gamma(1 + power)))
        else:
            others.append(term)
    for delay, weight, ratio in (term for term in transform(sympy.Add(*others)) if term.ratio.num):
        sums[to_sympy(exact(delay))] += PowerRatio.of(ratio) * PowerRatio.monomial(ZERO, exact(weight))
    return sums


def _onset(time: Scalar, ratio: PowerRatio) -> Onset:
    if ratio.rolloff < 0:
        raise SymhaarError(IMPROPER)
    return Onset(time, *ratio.split_at_infinity())
