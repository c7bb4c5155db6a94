"""Hankel singular values through a model that is near: they move by no more than the peak gain of the difference."""

from math import factorial

import numpy as np

from ...arithmetic import ONE, Estimate, Numerical, Polynomial
from ...arithmetic.engines import warn_if_poor
from ...arithmetic.scalars import exact, to_float
from ...errors import SymhaarError, UnstableError
from ...systems import Core, DelayCore, as_core, wrapped
from ...systems.cores import Quasi, from_quotient, pade
from ...systems.splits import Plant, as_plant
from ...threads import lazy
from ..delayed import USUAL_COUNT
from ..gains import GainCurve
from ..hankel import Hankel, RationalHankel, gain_curve
from ..preparation import hankel_of
from .entries import Entries
from .gain import QuotientGain

_SPARE_DIGITS, _SPARE_DEGREE = 25, 10


def hold_moved_left(entries: Entries, digits: int) -> Core:
    """G(s + e), for an e so small that no digit of a singular value moves. Its poles at 0 have become stable."""
    slowest = max([to_float(exact(entries.model.longest_delay)), *(-1 / float(pole.real) for pole in entries.poles)])
    shift = ONE / 10 ** (digits + _SPARE_DIGITS) / exact(float(f"{slowest:.0e}"))

    def moved(quasi: Quasi, terms: int) -> Quasi:
        factors = {L: sum((-shift * exact(L)) ** k / factorial(k) for k in range(1, terms)) + 1 for L in quasi.terms}
        return Quasi.of((L, p.of(Polynomial([shift, 1])).scaled(factors[L])) for L, p in quasi.terms.items())

    rows = [
        [from_quotient(*(moved(q, den.order_at_origin + 2) for q in (num, den))) for num, den in row]
        for row in entries.grid
    ]
    return rows[0][0] if entries.model.shape == (1, 1) else as_core([list(map(wrapped, row)) for row in rows])


class StandInHankel(Hankel):
    """The stand-in has Pade fractions of a degree well above the number of values that matter."""

    def __init__(self, entries: Entries, arithmetic: Numerical, count: int) -> None:
        model = entries.model.minimal()
        if not entries.is_proper or any(_ripples(*entry) for entry in entries.flat):
            raise SymhaarError(
                "A delayed term of this model is not strictly proper. Then the Hankel operator is not compact, and "
                "the gain ripples at all frequencies. Add a lag to that term, or use G.pade(n)."
            )
        if not entries.is_stable and not isinstance(model, DelayCore):
            raise UnstableError("This needs a stable loop, and this one is not. Reduce the rational model G.pade(n).")
        self.entries, self.arithmetic, self.plant, self.count = entries, arithmetic, Plant(entries.model, model), count
        self.stand_in = pade(model, count + _SPARE_DEGREE).minimal()
        if entries.is_stable and not all(ball.real < 0 for ball in self.stand_in.pole_balls()):
            raise SymhaarError("This loop is so near instability that its Pade stand-in is unstable. Raise the order.")
        self.rational_plant = as_plant(self.stand_in, arithmetic)
        rational = hankel_of(self.rational_plant, arithmetic)
        assert isinstance(rational, RationalHankel)
        self.rational, self.unstable = rational, rational.unstable

    @lazy
    def distance(self) -> float:
        return float(QuotientGain(self.entries, self.stand_in).peak(20).gain.upper())

    def estimate(self, count: int | None) -> Estimate:
        values, errors, _, _ = self.rational.estimate(count or max(self.count + 1, USUAL_COUNT))
        errors = [error + self.distance * (value < np.inf) for value, error in zip(values, errors, strict=True)]
        return Estimate(values, self.arithmetic.listed(errors))

    def warn_if_poor(self) -> None:
        largest = next(value for value in self.estimate(None).value if value < np.inf)
        doubt = "These Hankel singular values are those of a rational stand-in, and may each be off by {error}."
        warn_if_poor(Estimate(None, self.distance, largest), doubt, "They serve to choose an order.")

    def curves(self, reduced: Plant) -> tuple[GainCurve, GainCurve]:
        return QuotientGain(self.entries), gain_curve(reduced, self.rational.engine)


def _ripples(num: Quasi, den: Quasi) -> bool:
    return any(delay != 0 and p.degree == den.degree for each in (num, den) for delay, p in each.terms.items())
