"""The Floquet multipliers of a periodic model, and what they say about stability."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy
from flint import acb, acb_mat, arb

from ...arithmetic import (
    DOUBLE,
    EPSILON,
    EXACT,
    ONE,
    Arithmetic,
    Array,
    Precision,
    Scalar,
    T,
    arithmetic_for,
    bound,
    text,
)
from ...arithmetic.balls import from_mpf, to_mpf, working_bits
from ...arithmetic.calculus.primitive import integrals
from ...arithmetic.engines import DOUBLE_AIM
from ...arithmetic.linalg import coupled_blocks
from ...arithmetic.scalars import sign, to_ball, to_sympy
from ...errors import LimitError, OutOfRangeError, SymhaarError, warn
from ...plotting import Axes
from ...signals.expression import Expression
from ...typing import ComplexNumbers, Numbers
from .. import roots
from ..cores import Discrete, spectrum
from ..cores.discrete import by_size
from ..typesetting import Facts
from .core import VaryingCore, expanded
from .entries import frozen
from .marching import can_afford
from .periods import found_period, period_of
from .transition import Final, free_equation

_MORE_DIGITS = (22, 50)
_SHOWN_DIGITS, _MOST_SHOWN = 8, 12
_WHAT = "A Floquet multiplier"


@dataclass(frozen=True, repr=False, eq=False)
class Floquet(Facts):
    """The `multipliers` are the eigenvalues of the transition matrix over one `period`, from the largest size down.

    The `exponents` are their principal logarithms over the period. `errors` and `exponent_errors` say how far each
    may be off. `is_stable` is whether all multipliers lie inside the unit circle, and None where the errors hide that.

    >>> f = sh.varying_ss("-1 + 5 cos(t)", 1).floquet()
    >>> f.period, f.exponents.real.round(9), f.is_stable
    (2*pi, array([-1.]), True)
    """

    period: sympy.Expr
    multipliers: ComplexNumbers
    errors: Numbers
    exponents: ComplexNumbers
    exponent_errors: Numbers
    is_stable: bool | None
    precision: Precision

    def _facts(self, digits: int | None) -> list[tuple[str, str]]:
        arithmetic = arithmetic_for(self.precision)
        pairs = list(zip(self.multipliers, self.errors, strict=True))
        shown = [arithmetic.shown(value, digits or arithmetic.digits(_SHOWN_DIGITS), error) for value, error in pairs]
        more = f" and {len(shown) - _MOST_SHOWN} more" * (len(shown) > _MOST_SHOWN)
        return [
            ("period", text(self.period, decimals=True)),
            ("multipliers", ", ".join(shown[:_MOST_SHOWN]) + more),
            ("largest error", bound(max(self.errors))),
            ("stable", {True: "yes", False: "no", None: "not decided"}[self.is_stable]),
        ]

    def plot(self, ax: Axes | None = None, label: str | None = None, **style: object) -> Axes:
        """Draw the multipliers as crosses, with the unit circle.

        >>> sh.varying_ss("-1 + 5 cos(t)", 1).floquet().plot().get_xlabel()
        'real part'
        """
        return roots.draw_roots(ax, self.multipliers, [], label, style, Discrete())


class _Disc(NamedTuple):
    centre: acb
    radius: arb


def _discs(final: Final) -> list[_Disc]:
    """Around the eigenvalues of every matrix that is within the error, from the largest down."""
    march, n = final.marches[0], len(final.matrix)
    with march.working.certified().scope():
        error = from_mpf(final.error) if final.error < mpmath.inf else arb.pos_inf()
        if march.digits:
            centres, radii = _gershgorin(final.matrix, error)
        else:
            blocks = spectrum.estimated_eigenvalues(final.matrix, np.full((n, n), min(float(error), 1e300)))
            centres, radii = zip(*((z.mid(), z.real.rad()) for _, balls in blocks for z in balls), strict=True)
        # Elsner's bound holds for repeated eigenvalues too.
        size = from_mpf(final.size)
        widest = 2 * n * n * (2 * size + error) * (error / (2 * size + error)).root(n) if error > 0 else arb(0)
        discs = {}
        for centre, radius in zip(centres, radii, strict=True):
            radius = (radius if radius < widest else widest).upper()
            if abs(centre.imag) < radius:
                centre, radius = acb(centre.real), (radius + abs(centre.imag)).upper()
            discs[id(centre)] = _Disc(centre, radius)
        ordered = by_size(spectrum.in_order(disc.centre for disc in discs.values()))
        return [discs[id(centre)] for centre in ordered]


def _gershgorin(matrix: Array, error: arb) -> tuple[Any, Any]:
    """Discs in the basis of the computed eigenvectors. Where they overlap, each must cover them all."""
    n = len(matrix)
    values, vectors = acb_mat(matrix.tolist()).eig(right=True, algorithm="approx")
    centres, X = [value.mid() for value in values], vectors.mid()
    near = X.solve(acb_mat((matrix + arb(0, error)).tolist()) * X, nonstop=True)
    radii = [arb(sum(abs(near[i, j] - centres[i] * (i == j)) for j in range(n))).upper() for i in range(n)]
    if not all(radius.is_finite() for radius in radii):
        return centres, [arb.pos_inf()] * n
    touches = [
        [not abs(z - w) > r + s for w, s in zip(centres, radii, strict=True)]
        for z, r in zip(centres, radii, strict=True)
    ]
    covering = list(radii)
    for cluster in coupled_blocks(np.array(touches)):
        for i in cluster:
            covering[i] = max((abs(centres[i] - centres[j]) + radii[j]).upper() for j in cluster)
    return centres, covering


def _verdict(discs: list[_Disc]) -> bool | None:
    """Overlapping discs cover each other, so each holds a multiplier."""
    excesses = [(_excess(disc.centre), disc.radius) for disc in discs]
    if any(excess > radius for excess, radius in excesses):
        return False
    return True if all(excess + radius < 0 for excess, radius in excesses) else None


def _excess(centre: acb) -> arb:
    with working_bits(64 + 2 * centre.bits()):
        return abs(centre) - 1


def _multipliers(
    model: VaryingCore,
    period: Scalar,
    arithmetic: Arithmetic,
    is_enough: Callable[[list[_Disc]], bool],
    needs_all: bool = False,
) -> list[_Disc]:
    """With more digits while they are not enough, and that can be afforded."""
    equation = free_equation(model, model.A, sympy.zeros(1, model.order), period, arithmetic, _WHAT)
    try:
        final = Final(equation, arithmetic.digits(0))
    except OutOfRangeError:
        if not equation.has_digits:
            raise OutOfRangeError(
                f"{_WHAT} overflows double precision. Give expressions, and ask for digits."
            ) from None
        final = Final(equation, _MORE_DIGITS[0])
    discs = _discs(final)
    for digits in (arithmetic.digits(0) + more for more in _MORE_DIGITS):
        if (
            is_enough(discs)
            or (needs_all and _digits_to_the_least(final, discs) > digits)
            or not can_afford(final.marches[0], digits)
        ):
            break
        try:
            discs = _discs(Final(equation, digits))
        except LimitError:
            break
    equation.entries.require_unchanged()
    return discs


def _digits_to_the_least(final: Final, discs: list[_Disc]) -> float:
    """By how many the multipliers that do not show lie below the largest, from the product of all."""
    shown = [float(abs(disc.centre).log()) for disc in discs if abs(disc.centre) > disc.radius]
    if not 0 < len(shown) < len(discs):
        return 0
    entries = final.marches[0].equation.entries
    means = entries.each(lambda signal: signal.series(DOUBLE, 1, 0)[0, 0])
    trace = np.trace(entries.filled(DOUBLE.array(entries.constant), means, ())[: entries.order])
    least = (trace * DOUBLE.number(entries.t_end) - sum(shown)) / (len(discs) - len(shown))
    return float(shown[0] - least) / math.log(10)


def _keeps_volume(model: VaryingCore, period: Scalar) -> bool:
    """Whether it is proved that some states that act on each other do not shrink.

    By Liouville's formula, their multipliers have the product exp(the integral of the trace).
    """
    pattern = np.array([entry != 0 for entry in model.A]).reshape(model.A.shape)
    for block in coupled_blocks(pattern):
        trace = expanded(sum(model.A[k, k] for k in block))
        if trace == 0:
            return True
        with suppress(SymhaarError):
            if not trace.has(*dict(model.calls)):
                pieces = Expression(trace, period, EXACT).smooth
                parts = (integrals(EXACT, p.function, [p.start * period, p.end * period])[0] for p in pieces)
                if sign(sum(parts)) in (0, 1):
                    return True
    return False


def floquet(model: VaryingCore, given: Any, arithmetic: Arithmetic) -> Floquet:
    model.free(model.A, sympy.zeros(1, model.order)).require_numbers(_WHAT)
    period = period_of(model, given)
    aim = arb(10) ** -arithmetic.digits(0) if arithmetic.bits else arb(DOUBLE_AIM)

    def poor(discs: list[_Disc]) -> list[_Disc]:
        return [disc for disc in discs if not disc.radius <= aim * abs(disc.centre)]

    discs = _multipliers(model, period, arithmetic, lambda discs: not poor(discs), needs_all=True)
    if (is_stable := _verdict(discs)) is None and _keeps_volume(model, period):
        is_stable = False
    if missed := poor(discs):
        error = bound(max(to_mpf(disc.radius, 53) if disc.radius.is_finite() else mpmath.inf for disc in missed))
        warn(
            f"{len(missed)} of the {len(discs)} multipliers are too small or too close together to get all their "
            f"digits, and may be off by {error}. The attribute errors has the figure for each."
        )
    with arithmetic.certified().scope():
        length = to_ball(period)
        logarithms = [
            _Disc((z.log() / length).mid(), -(-r / abs(z)).log1p() / length) if abs(z) > r else _Disc(acb(0), arb.nan())
            for z, r in discs
        ]
    values, exponents = _exported(arithmetic, discs), _exported(arithmetic, logarithms)
    return Floquet(to_sympy(period), *values, *exponents, is_stable, arithmetic.precision)


def _exported(arithmetic: Arithmetic, discs: list[_Disc]) -> tuple[Any, Any]:
    certified: Any = arithmetic.certified()
    values, roundings = certified.export_with_errors(np.fromiter((disc.centre for disc in discs), dtype=object))
    with certified.scope():
        radii = [certified.export_bound(r.upper() * (1 + 4 * EPSILON)) if r.is_finite() else np.inf for _, r in discs]
    return values, arithmetic.listed([radius + rounding for radius, rounding in zip(radii, roundings, strict=True)])


def is_stable(model: VaryingCore) -> bool | None:
    free = model.free(model.A, sympy.zeros(1, model.order))
    if not free.calls and not free.A.has(T):
        return roots.is_stable(frozen(free, 0 * ONE))
    period = found_period(free, free.A)
    if period is not None and _keeps_volume(free, period):
        return False
    if free.symbols:
        return None
    if period is None:
        warn(
            "The stability of a time-varying model is decided only if A is periodic, and its entries show no period. "
            "If it has one, give it, as in G.floquet(period=2).is_stable."
        )
        return None
    answer = _verdict(_multipliers(free, period, DOUBLE, lambda discs: _verdict(discs) is not None))
    if answer is None:
        warn(
            "The stability of this periodic model is not decided: a multiplier is on the unit circle, or very near it."
        )
    return answer
