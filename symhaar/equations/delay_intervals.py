"""`stable_delays`: the values of one delay for which a system is stable.

With z = exp(-L s) the characteristic function is a polynomial f(s, z). A root can cross the axis only at a frequency
where f(s, z) and f(-s, 1/z) share a root z, and then does so again each period, always in the same direction.
"""

import heapq
from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy
from flint import acb, acb_poly, arb

from .. import limits
from ..arithmetic import NeedsPrecision, Polynomial, Precision, S, arithmetic_for, numerical
from ..arithmetic.balls import midpoint, with_rising_precision
from ..arithmetic.formulas.roots import enclose_roots
from ..arithmetic.scalars import is_zero, require_numbers, to_sympy
from ..errors import SymhaarError
from ..systems import Core, DelayCore, LoopCore, as_core
from ..systems.cores import Quasi
from ..systems.roots.counting import chain_stability, count_right, held_roots
from ..systems.splits import count_unstable_roots
from ..typing import ModelLike, Real
from .routh_source import is_one_plus

_Z, _MOST_MULTIPLE = sympy.Dummy("z"), 24


class _Family(NamedTuple):
    """The delays first + k period, at each of which the unstable roots become more by `change`."""

    first: arb
    period: arb
    change: int | None


def stable_delays(system: ModelLike, precision: Precision = "double") -> list[tuple[Real, Real]]:
    """The intervals (from, to) of a symbolic delay for which the system is stable. The last may end at infinity.

    It takes a loop, or its characteristic function. Every delay must be a multiple of the one symbol.

    >>> sh.stable_delays("s + 1 + 2 exp(-L s)")
    [(0.0, 1.2091995761561452)]
    """
    refusal = 'These delays have no exact form. Ask for digits, as with precision=40, or for "double".'
    arithmetic = numerical(arithmetic_for(precision), refusal).certified()
    quasi, unit = _in_multiples(_characteristic(system, as_core(system)))
    if count_unstable_roots(quasi.content) or is_zero(quasi.taylor_term(0)):
        return []
    if (chains := chain_stability(quasi := quasi // quasi.content)).answer is None:
        raise SymhaarError(f"The stable delays are not decided: {chains.reason}.")
    if not chains.answer:
        return []

    def attempt() -> list[list[arb]]:
        ends = [[end * unit.q / unit.p for end in pair] for pair in _intervals(quasi, arithmetic.bits)]
        if any(0 < end < arb.pos_inf() and end.rel_accuracy_bits() < arithmetic.bits for pair in ends for end in pair):
            raise NeedsPrecision
        return ends

    found = with_rising_precision(attempt, 4 * arithmetic.bits + 16 * quasi.degree)
    shown = [
        [arithmetic.export_number(end) if end.is_finite() else arithmetic_for(precision).infinity for end in pair]
        for pair in found
    ]
    return [(low, high) for low, high in shown]


def _characteristic(source: Any, model: Core) -> Quasi:
    if isinstance(model, LoopCore):
        if model.written and _is_held(*model.written):
            raise SymhaarError("stable_delays does not take a loop with a hold, whose root at 0 the delays cancel.")
        return model.denominator
    if isinstance(model, DelayCore) and model.is_scalar_formula:
        ((num, den),) = model.quotients[0]
        if len(num.terms) > 1 and (den.degree == 0 or is_one_plus(source, model)):
            return num
    raise SymhaarError(
        'stable_delays needs a closed loop with a delay, or its characteristic function, as in "s + exp(-L s)".'
    )


def _is_held(num: Quasi, den: Quasi) -> bool:
    return is_zero(den.taylor_term(0)) and held_roots(num, den) > 0


def _in_multiples(quasi: Quasi) -> tuple[Quasi, Any]:
    """With whole numbers for its delays, and their unit as a multiple of the symbol."""
    symbols = {symbol for delay in quasi.terms for symbol in delay.free_symbols}
    ratios = [sympy.cancel(delay / min(symbols, key=str)) for delay in quasi.terms] if len(symbols) == 1 else []
    if not ratios or not all(ratio.is_Rational for ratio in ratios):
        raise SymhaarError("Every delay in the loop must be a multiple of one symbol, as in exp(-L s) and exp(-2L s).")
    require_numbers([c for p in quasi.terms.values() for c in p.coefficients], "An interval of delays")
    unit = sympy.gcd_list([ratio - min(ratios) for ratio in ratios]) or sympy.S.One
    multiples = [(ratio - min(ratios)) / unit for ratio in ratios]
    limits.require(max(multiples), _MOST_MULTIPLE, "The longest delay, in units of what the delays share,")
    return Quasi.of(zip(multiples, quasi.terms.values(), strict=True)), abs(unit)


def _unstable_at(quasi: Quasi, delay: arb) -> int:
    scale = to_sympy(midpoint(delay))
    return count_right(Quasi.of((k * scale, p) for k, p in quasi.terms.items()), arb(0)) or 0


def _families(quasi: Quasi, bits: int) -> Iterator[_Family]:
    whole = sympy.Poly(sympy.Add(*(p.to_sympy() * _Z**k for k, p in quasi.terms.items())), _Z, S)
    simple, tiny = whole.sqf_part() if not whole.domain.is_EX else whole, arb(2) ** -(2 * bits)
    rows = [
        Polynomial(sympy.Poly(c, S).all_coeffs()[::-1]) for c in sympy.Poly(simple.as_expr(), _Z).all_coeffs()[::-1]
    ]
    mirrored = sympy.Poly(sympy.Add(*(p.reflected().to_sympy() * _Z**k for k, p in enumerate(rows[::-1]))), _Z, S)
    shared = Polynomial(sympy.Poly(simple.resultant(mirrored).as_expr(), S).all_coeffs()[::-1])
    shared = shared // shared.gcd(shared.derivative())
    squares = enclose_roots(Polynomial(shared.coefficients[shared.degree % 2 :: 2]).reflected())
    for w in (square.real.sqrt() for square in squares if square.imag.is_zero() and square.real > 0):
        s = acb(0, w)
        values = [row.enclosed()(s) for row in rows]
        while values[-1].contains(0):
            values.pop()
        in_z, slope = acb_poly(values), acb_poly([row.derivative().enclosed()(s) for row in rows])
        try:
            roots = in_z.roots(tol=tiny)
        except ValueError:
            raise SymhaarError("The stable delays are not decided: two branches of roots meet on the axis.") from None
        for z in (z for z in roots if abs(z).contains(1)):
            turn = 2 * arb.pi() if z.real > 0 and z.imag.contains(0) else arb.pi() - (-z).arg()
            direction = (slope(z) / (s * z * in_z.derivative()(z))).real
            change = (
                None
                if direction.contains(0) or simple.degree(_Z) < whole.degree(_Z)
                else 2 * (1 if direction > 0 else -1)
            )
            yield _Family(turn / w, 2 * arb.pi() / w, change)


def _crossings(families: list[_Family]) -> Iterator[tuple[arb, list[int]]]:
    """In order, each with the families that meet there."""
    waiting = sorted((family.first.mid(), k, 0) for k, family in enumerate(families))
    while waiting:
        delay, meeting = None, []
        while delay is None or (
            families[waiting[0][1]].first + waiting[0][2] * families[waiting[0][1]].period
        ).overlaps(delay):
            _, k, turns = heapq.heappop(waiting)
            delay = families[k].first + turns * families[k].period
            heapq.heappush(waiting, ((delay + families[k].period).mid(), k, turns + 1))
            meeting.append(k)
        yield delay, meeting


def _intervals(quasi: Quasi, bits: int) -> Iterator[tuple[arb, arb]]:
    families = list(_families(quasi, bits)) if len(quasi.terms) > 1 else []
    if not families:
        yield from [(arb(0), arb.pos_inf())] if len(quasi.terms) == 1 or not _unstable_at(quasi, arb(1) / 1024) else []
        return
    changes, crossings = [family.change for family in families], _crossings(families)
    start, (end, meeting) = arb(0), next(crossings)
    unstable = _unstable_at(quasi, end / 2**40)
    for count, (after, later) in enumerate(crossings):
        if not unstable:
            yield start, end
        known = [change for k in meeting if (change := changes[k]) is not None]
        if len(known) < len(meeting):  # a tangent or a multiple root, whose change only a count can give
            change = _unstable_at(quasi, (end + after) / 2) - unstable - sum(known)
            if len(unknown := [k for k in meeting if changes[k] is None]) == 1:
                changes[unknown[0]] = change
            known.append(change)
        unstable += sum(known)
        if None not in changes and unstable > sum(abs(change or 0) for change in changes):
            return  # the families that add roots are the faster ones, so that these cannot all come back
        limits.require_so_far(
            count, limits.LOOP_ROOTS, "The number of intervals", "Roots may touch the axis for ever, without crossing."
        )
        start, end, meeting = end, after, later
