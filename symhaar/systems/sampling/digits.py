"""A converted model in decimals, with as many digits as its poles and its gain need.

Rounding must also keep what is exact about a model: its poles on the border of stability, its repeated poles, its
hidden states, and a gain of zero at rest.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from operator import mul
from typing import Any, NamedTuple, TypeVar

import numpy as np
from flint import acb, acb_poly, arb, arb_poly

from ... import limits
from ...arithmetic import UNIT, ZERO, Array, Digits, NeedsPrecision, Polynomial, Scalar, map_entries
from ...arithmetic.balls import current_bits, with_rising_precision
from ...arithmetic.digits import ZERO_MARGIN_BITS
from ...arithmetic.engines import can_rescue, is_large
from ...arithmetic.floating import to_decimal
from ...arithmetic.formulas.roots import coprime_factors, enclose_roots, mirrored_factor
from ...arithmetic.scalars import is_zero
from ...errors import LimitError
from ..cores import Core, Discrete, Domain, Matrices, Ratio, StateCore, TransferCore, minimal_order

T = TypeVar("T")
UNDERFLOW = 300  # decades: a pole that decays by more in one sample is put at 0
_FEW_POLES = 6  # with more, the digits that a very fast pole needs make all later work slow
_PLAIN_TRIES, _TRIES_FOR_FEW = 5, 9


class Aim(NamedTuple):
    """What a result is held to. The two functions work at the precision that is set."""

    digits: int
    domain: Domain
    poles: Callable[[], list[acb]]
    points: Callable[[], list[acb]]  # at which the gains are compared


def decimals(task: Callable[[], Sequence[Array]], digits: int, floor: int) -> list[Array]:
    """The task's balls, rounded. An entry that is `floor` decades below the largest of its array becomes 0."""
    bits = Digits(digits).bits

    def rounded(array: Array) -> Array:
        level = max((abs(ball).lower() for ball in array.flat), default=arb(0)) * arb(10) ** -floor

        # As where an oscillation is sampled once in each period.
        is_all_zero = current_bits() > 2 * bits + 4 * ZERO_MARGIN_BITS and all(ball.contains(0) for ball in array.flat)

        def entry(ball: arb) -> Scalar:
            if is_all_zero or abs(ball) <= level:
                return ZERO
            if ball.rel_accuracy_bits() < bits:
                raise NeedsPrecision
            return to_decimal(ball, digits)

        return map_entries(entry, array)

    return with_rising_precision(lambda: [rounded(map_entries(arb, array)) for array in task()], bits + 64)


def real_coefficients(roots: list[acb]) -> Array:
    return np.array([each.real for each in acb_poly.from_roots(roots).coeffs()], dtype=object)


def groups(polynomial: Polynomial) -> Iterator[tuple[Polynomial, int]]:
    """Factors that are rounded one by one: by multiplicity, and the roots that mirror each other apart."""
    by_power: dict[int, Polynomial] = {}
    for factor, power in coprime_factors(polynomial):
        by_power[power] = by_power.get(power, UNIT) * factor
    for power, factor in by_power.items():
        mirrored = mirrored_factor(factor)
        yield from ((part, power) for part in (mirrored, factor // mirrored) if part.degree)


def with_moved_roots(polynomial: Polynomial, move: Callable[[acb], acb], digits: int) -> Polynomial:
    """Monic. Mirrored roots give symmetric coefficients, which round alike, so the border keeps its roots."""

    def rounded(factor: Polynomial) -> Polynomial:
        def task() -> list[Array]:
            return [real_coefficients(list(map(move, enclose_roots(factor))))]

        return Polynomial(to_decimal(ball, digits) for ball in Digits(digits).compute(task)[0])

    return reduce(mul, (rounded(factor) ** power for factor, power in groups(polynomial)), UNIT)


def enough_digits(build: Callable[[int], T], model_of: Callable[[T], Core], aim: Aim, tries: int = 99) -> T | None:
    """The first of some finer and finer results that meets the aim."""
    for more in (0, *(4 * 2**k for k in range(tries - 1))):
        if (digits := aim.digits + 1 + more) > 2 * limits.DIGITS:
            raise LimitError(f"This model would need over {2 * limits.DIGITS:,} digits at that sample time.")
        model = model_of(result := build(digits))
        if _has_poles(model.characteristic, aim) and _has_gain(model, model_of(build(2 * digits)), aim):
            return result
    return None


def in_best_form(forms: Sequence[Callable[[int], T]], model_of: Callable[[T], Core], aim: Aim, like: Any) -> T:
    """The first form that keeps the structure. The last, a rounded polynomial in A, is long, but keeps any."""

    def keeps(result: T) -> bool:
        return structure(model_of(result).to_ss(), aim.domain) == like

    def tries_for(result: T) -> int:
        return _PLAIN_TRIES if model_of(result).order > _FEW_POLES else _TRIES_FOR_FEW

    for form in forms[:-1]:
        if (
            keeps(trial := form(aim.digits + 40))
            and (result := enough_digits(form, model_of, aim, tries_for(trial)))
            and keeps(result)
        ):
            return result
    last = enough_digits(forms[-1], model_of, aim)
    assert last is not None
    return last


def structure(model: StateCore, domain: Domain) -> Any:
    """The poles on the border, the gains of 0 at rest, and for a small model its repeated and its hidden poles."""
    poles, rest = model.characteristic, int(domain.rest)
    ratios = (ratio.minimal() for row in model.to_tf().grid for ratio in row)
    finer = () if is_large(model.order) else (poles.gcd(poles.derivative()).degree, minimal_order(model))
    return mirrored_factor(domain.in_half_plane(poles)).degree, [is_zero(ratio.num(rest)) for ratio in ratios], finer


def interpolant(polynomial: Polynomial, taylor: Callable[[acb, int], acb]) -> arb_poly:
    """A function's remainder modulo the polynomial, by divided differences of its Taylor terms at the roots."""
    distinct = [(root, power) for factor, power in coprime_factors(polynomial) for root in enclose_roots(factor)]
    places = [(k, root) for k, (root, power) in enumerate(distinct) for _ in range(power)]
    table, result, basis = [taylor(root, 0) for _, root in places], acb_poly(), acb_poly([1])
    for order, (_, root) in enumerate(places, 1):
        result, basis = result + basis * table[0], basis * acb_poly([-root, 1])
        table = [
            taylor(a, order) if i == j else (after - before) / (b - a)
            for (i, a), (j, b), before, after in zip(places, places[order:], table, table[1:], strict=False)
        ]
    return arb_poly([each.real for each in result.coeffs()])


def _has_poles(characteristic: Polynomial, aim: Aim) -> bool:
    """Each within its part of the distance to the border, to the point of rest, and to 0."""

    def attempt() -> bool:
        poles, polynomial, part = aim.poles(), characteristic.enclosed(), arb(10) ** -aim.digits
        least = part if len(poles) > _FEW_POLES else arb(10) ** -UNDERFLOW
        for pole in poles:
            gaps = [abs(pole - int(aim.domain.rest)), abs(aim.domain.excess(pole))]
            if gaps[0].is_zero():  # which rounding keeps
                continue
            sizes = [gap for gap in gaps if not gap.contains(0)] + [abs(pole).max(least * int(aim.domain.rest))]
            reach = (part * min(size.mid() for size in sizes)).mid()
            if pole.is_zero():  # it stands for any that decays by more
                reach = reach.max(arb(10) ** (1 - UNDERFLOW)).mid()
            allowed = math.prod(abs(pole - other).mid().max(reach) for other in poles)
            if not (miss := abs(polynomial(pole))) < allowed:
                if miss > allowed:
                    return False
                raise NeedsPrecision
        return True

    return with_rising_precision(attempt, 8 * aim.digits + 64)


def _has_gain(model: Core, finer: Core, aim: Aim) -> bool:
    rest = int(aim.domain.rest)
    pairs = [
        pair for rows in zip(model.to_tf().grid, finer.to_tf().grid, strict=True) for pair in zip(*rows, strict=True)
    ]

    def attempt() -> bool:
        points, part = aim.points(), arb(10) ** -aim.digits
        for coarse, fine in (pair for pair in pairs if pair[0].num or pair[1].num):
            own = points + [acb(rest)] * (not any(is_zero(each(rest)) for each in (fine.num, fine.den, coarse.den)))
            for value, truth in zip(coarse.at(own), fine.at(own), strict=True):
                if not (miss := abs(value - truth)) < (allowed := part * abs(truth)):
                    if miss > allowed:
                        return False
                    raise NeedsPrecision
        return True

    return with_rising_precision(attempt, 8 * aim.digits + 64)


def telling_angles(rates: list[acb]) -> list[arb]:
    """Frequencies times the sample time, for poles that are given in that unit. None is at a pole itself."""
    sizes = [abs(rate).mid() for rate in rates if not (rate.contains(0) or rate.imag < 0) and abs(rate) < 3] + [
        arb(3),
        arb(1) / 2,
    ]
    return [(size * (1 + arb.pi() / 1000)).mid() for size in (*sizes, min(sizes) / 1000)]


def in_decimals(model: Core, digits: int) -> Core:
    """An exact plain core in z, rounded. Where rounding would cost its structure, it stays as it is."""
    domain = Discrete()

    def points() -> list[acb]:
        rates = [pole.log() for pole in enclose_roots(model.characteristic) if not pole.contains(0)]
        return [acb(0, angle).exp() for angle in telling_angles(rates)]

    def of_polynomial(polynomial: Polynomial, places: int) -> Polynomial:
        image = domain.in_half_plane(polynomial)
        lost = Polynomial([1, 1]) ** (polynomial.degree - image.degree)
        return with_moved_roots(image, domain.point_of, places) * lost

    def of_ratio(places: int) -> Core:
        ratio = model.to_tf().ratio.monic()
        common = ratio.num.gcd(ratio.den)
        num, den, shared = (of_polynomial(each, places) for each in (ratio.num // common, ratio.den // common, common))
        return TransferCore.of(Ratio((num * shared).scaled(rounded([ratio.num.leading], places)[0]), den * shared))

    def rounded(scalars: Any, places: int) -> Array:
        return decimals(lambda: [Digits(1).array(scalars)], places, UNDERFLOW + places)[0]

    def by_entries(places: int) -> Core:
        return StateCore.from_matrices(Matrices(*(rounded(each, places) for each in model.to_ss().explicit[:4])))

    aim = Aim(digits, domain, lambda: enclose_roots(model.characteristic), points)
    if model.is_scalar_formula:
        return (model.to_tf().ratio.num and enough_digits(of_ratio, lambda each: each, aim)) or model
    if not isinstance(model, StateCore) or not can_rescue(model.order) or model.has_singular_E:
        return model
    return in_best_form([by_entries, lambda _: model], lambda each: each, aim, structure(model, domain))
