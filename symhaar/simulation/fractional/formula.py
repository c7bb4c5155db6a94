"""`closed_form` for a fractional model: partial fractions in a power w of s, each a Mittag-Leffler function.

The inverse transform of s^-m / (s^a - r)^k is t^(k a + m - 1) E(a, k a + m, r t^a, k).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy
from flint import acb, arb

from ... import limits
from ...arithmetic import DOUBLE, ONE, ZERO, Arithmetic, Array, Digits, Polynomial, Scalar, T, bound
from ...arithmetic.formulas.inequalities import nonzero_factors
from ...arithmetic.formulas.mittag_leffler import CarefulRootSum, MittagLeffler
from ...arithmetic.formulas.powers import base_power
from ...arithmetic.formulas.residues import Part, laurent_polynomials, partial_fractions_of, residues
from ...arithmetic.formulas.roots import digits_that_part, enclose_roots
from ...arithmetic.scalars import exact, is_zero, names_of, symbols_in, to_float, to_sympy
from ...errors import SymhaarError, warn
from ...plotting import Axes
from ...syntax import positive_number, whole_number
from ...systems.fractional.core import FractionalCore, entries_of
from ...systems.fractional.ratio import PowerRatio
from ...threads import lazy
from ...typing import NumberLike
from ..closed.formulas import Writer, decimal, delayed
from ..closed.problem import Question
from ..closed.result import SHOWN_DIGITS, ClosedForm
from ..response import draw_signals
from .horizon import fractional_horizon
from .problem import inverted
from .transforms import output_onsets

_PLOTTED_INTERVALS = 2000


class _Expansion(NamedTuple):
    """s^-lag (whole + parts), in w = s^unit."""

    unit: Scalar
    lag: Scalar
    whole: Polynomial
    parts: list[Part]

    def powers(self, t: Any) -> Iterator[tuple[Scalar, Any]]:
        for k, coefficient in enumerate(self.whole.coefficients):
            order = to_sympy(self.lag - k * self.unit)
            yield coefficient, t ** (order - 1) / sympy.gamma(order)

    def mode(self, root: Any, k: int, t: Any) -> Any:
        a, b = to_sympy(self.unit), to_sympy(k * self.unit + self.lag)
        return t ** (b - 1) * MittagLeffler(a, b, root * t**a, k)


def _expanded(ratio: PowerRatio) -> _Expansion:
    num, den = ratio.num, ratio.den.lowered(lag := ratio.den.lowest)
    unit = base_power(den)
    if any(((power - num.lowest) / unit).q != 1 for power, _ in num.terms) or num.lowest > lag:
        unit = base_power(num, den)
    else:
        num, lag = num.lowered(num.lowest), lag - num.lowest
    way_out = "Round the powers, or use simulate."
    limits.require(int(max(num.highest, den.highest) / unit), limits.DEGREE, "The degree of the formula", way_out)
    return _Expansion(unit, lag, *partial_fractions_of(num.in_powers_of(unit), den.in_powers_of(unit)))


class FractionalForm(ClosedForm):
    def __init__(self, question: Question) -> None:
        self._question, self._names = question, names_of(question.symbols)
        self._model = FractionalCore(tuple(map(tuple, entries_of(question.model))))
        self._onsets = self._own = output_onsets(self._model, question.inputs)  # type: ignore[assignment]
        self._expansions = [[(to_sympy(each.time), _expanded(each.ratio)) for each in own] for own in self._own]

    @lazy
    def _written(self) -> tuple[list[Any], Writer]:
        writer = Writer(self._names)

        def formula(time: Any, expansion: _Expansion) -> Any:
            writer.note(expansion.whole.coefficients)
            terms = [to_sympy(c) * power for c, power in expansion.powers(T - time)]
            terms += [_of_part(writer, expansion, part, T - time) for part in expansion.parts]
            return delayed(sympy.Add(*terms), time)

        return [sympy.Add(*(formula(*each) for each in own)) for own in self._expansions], writer

    @property
    def states(self) -> list[sympy.Expr]:
        raise SymhaarError("A fractional model has no finite list of states. The formula has its outputs.")

    @lazy
    def conditions(self) -> list[sympy.Rel]:
        leading = [onset.ratio.den.leading for own in self._own for onset in own]
        divisors = self._written[1].divisors | dict.fromkeys(nonzero_factors(c for c in leading if symbols_in([c])))
        times = dict.fromkeys(time for own in self._expansions for time, _ in own if time.free_symbols)
        return [
            *(sympy.Ne(each, 0, evaluate=False) for each in divisors),
            *(sympy.Ge(time, 0) for time in times if not time.is_nonnegative),
        ]

    @property
    def later_impulses(self) -> dict[sympy.Expr, list[list[sympy.Expr]]]:
        times = sympy.ordered({time for own in self._expansions for time, _ in own if time != 0})
        return {time: weights for time in times if (weights := self._impulses_at(time))}

    def _impulses_at(self, time: Any) -> list[list[Any]]:
        weights = [sum((each.impulse for each in own if to_sympy(each.time) == time), ZERO) for own in self._own]
        return [] if all(map(is_zero, weights)) else [list(map(to_sympy, weights))]

    def decimals(self, digits: int = SHOWN_DIGITS) -> list[sympy.Expr]:
        self._require_numbers("A formula in decimals")
        digits = whole_number(digits, 1, "digits")
        return [
            sympy.Add(*(delayed(_in_decimals(each, T - time, digits), time) for time, each in own))
            for own in self._expansions
        ]

    def _balls(self, times: list[Scalar], arithmetic: Arithmetic) -> Array:
        """By the inverse transform itself, which needs no series."""
        self._require_numbers("A numerical value")
        if symbols_in(times):
            raise SymhaarError('A time in symbols needs precision="exact".')
        digits, balls = arithmetic.digits(17) + 2, np.empty((len(self._own), len(times)), dtype=object)
        for i, k in np.ndindex(balls.shape):
            found = inverted([self._own[i]], times[k], ONE, 1, digits, lambda size: size * mpmath.mpf(10) ** -digits)
            if found.error > found.aim:
                warn(f"This value is too small to have all of its digits, and may be off by {bound(found.error)}.")
            balls[i, k] = found.values.item()
        if not arithmetic.bits and not all(ball.is_finite() for ball in balls.flat):
            raise SymhaarError("The response is infinite at the time of a jump. Ask for a later time.")
        return balls

    def plot(
        self, ax: Axes | None = None, label: str | None = None, *, t_end: NumberLike | None = None, **style: object
    ) -> Axes:
        self._require_numbers("A plot")
        onsets = [onset for own in self._own for onset in own]
        shown = FractionalCore((tuple(onset.ratio for onset in onsets) or (PowerRatio.monomial(ZERO),),))
        last = max((to_float(onset.time) for onset in onsets), default=0.0)
        end = exact(last) + fractional_horizon(shown) if t_end is None else positive_number(t_end, "t_end")
        found = inverted(self._own, ZERO, end / _PLOTTED_INTERVALS, _PLOTTED_INTERVALS + 1, 0, lambda size: size / 1e6)
        marked = [0.0] * bool(self.impulses) + [float(time) for time in self.later_impulses if time <= to_float(end)]
        times, labels = DOUBLE.grid(end, _PLOTTED_INTERVALS), self._question.model.labels.outputs
        return draw_signals(ax, times, found.values.astype(float), marked, to_float(end), label, style, labels)


def _of_part(writer: Writer, expansion: _Expansion, part: Part, t: Any) -> Any:
    factor, r = part.factor, writer.root
    writer.note([*part.numerator.coefficients, *factor.coefficients])
    if factor.degree > 1 and symbols_in(factor.coefficients):
        writer.note([1 / factor.discriminant()])
    slope = factor.derivative().to_sympy(r)
    numerators = enumerate(laurent_polynomials(part)[::-1], 1)
    term = sympy.Add(
        *(each.to_sympy(r) / slope ** (2 * part.power - k) * expansion.mode(r, k, t) for k, each in numerators)
    )
    if factor.degree > 2:
        return CarefulRootSum._new(sympy.PurePoly(factor.descending(), r), sympy.Lambda(r, term), False)
    centre = to_sympy(-factor[factor.degree - 1] / factor.degree)
    gaps = [0] if factor.degree == 1 else [side * sympy.sqrt(centre**2 - to_sympy(factor[0])) for side in (1, -1)]
    return sympy.Add(*(term.xreplace({r: centre + gap}) for gap in gaps))


def _in_decimals(expansion: _Expansion, t: Any, digits: int) -> Any:
    """A pair of complex roots is twice the real part of one."""
    digits += digits_that_part(part.factor for part in expansion.parts)
    arithmetic = Digits(digits)

    def task() -> list[Array]:
        rows = [arithmetic.array([c for c, _ in expansion.powers(t)])]
        for part in expansion.parts:
            roots = [root for root in enclose_roots(part.factor) if not root.imag < 0]
            for root, row in zip(roots, residues(part, roots), strict=True):
                rows.append(np.array([root, *(2 * c if root.imag > 0 else acb(c.real) for c in row)], dtype=object))
        return rows

    def number(ball: acb | arb) -> Any:
        return decimal(ball.real, digits) + sympy.I * decimal(ball.imag, digits)

    gains, *rows = arithmetic.compute(task)
    terms = [number(c) * power for c, (_, power) in zip(gains, expansion.powers(t), strict=True)]
    for root, *row in rows:
        total = sympy.Add(*(number(c) * expansion.mode(number(root), k, t) for k, c in enumerate(row, 1)))
        terms.append(sympy.re(total, evaluate=False) if root.imag > 0 else total)
    return sympy.Add(*terms)
