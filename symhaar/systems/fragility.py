"""Whether a model's stability, or a state of it, is only the rounding of the floats that it was given in.

A float stands for its shortest decimal, and every result is that of this exact model. But after a change of states in
doubles, an integrator has become a pole at 1e-16 of either sign, and a hidden state a weak one. Only entries with
nearly all the digits of a double count as rounded, so that zeros, integers and short decimals never raise a doubt.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, fmpq

from .. import limits
from ..arithmetic import DOUBLE, EPSILON, Array, ExactMatrix, Polynomial, Scalar
from ..arithmetic.balls import working_bits
from ..arithmetic.double import is_long
from ..arithmetic.engines import can_be_dense
from ..arithmetic.linalg.structure import coupled_blocks, linked_states
from ..arithmetic.scalars import exact, to_ball, to_float
from ..errors import SymhaarError, warn
from ..typing import ModelLike
from .cores import (
    CONTINUOUS,
    Core,
    Domain,
    LoopCore,
    Ratio,
    StateCore,
    TransferCore,
    domain_of,
    hiding_margin,
    minimal_order,
    plain_of,
    spectrum,
)
from .fractional.core import FractionalCore
from .reading import as_core

Concern = Literal["stability", "states", "gramians"]

_NOISE = 16 * EPSILON  # what a few products of matrices leave in an entry
_COEFFICIENT_NOISE = 4 * _NOISE
_LEAST_RESIDUE = 1e-3 * EPSILON  # a coefficient that is smaller still was meant
_HIDDEN = 1e-11  # a margin that bears out a first-order suspicion
_MOST_CONFIRMED = 8


def rounding_doubt(model: ModelLike, concern: Concern = "stability") -> str | None:
    """A sentence that says what rests on the last digits of the model's floats, or None.

    "stability" asks for the side of each pole, and whether an unstable one shows. "states" asks whether the stable
    ones show too, and "gramians" only whether two poles sum to zero.
    """
    if isinstance(model := as_core(model), LoopCore | FractionalCore) or model.image_of is not CONTINUOUS:
        return None
    model, domain = plain_of(model).rational, domain_of(model)
    if model.symbols:
        return None
    causes: Iterator[str]
    if isinstance(model, TransferCore):
        causes = (cause for row in model.grid for ratio in row for cause in _of_ratio(ratio, concern, domain))
    else:
        causes = _of_matrices(model.to_ss(), concern, domain)
    cause = next(causes, None)
    return cause and (
        f"This result rests on the last digits of the model's floats: within their rounding, {cause}. "
        "If that was meant, give the model in a form in which it holds exactly."
    )


def warn_of_rounding(model: Core, concern: Concern = "stability") -> None:
    if doubt := rounding_doubt(model, concern):
        warn(doubt)


def _on_axis(pole: acb, domain: Domain = CONTINUOUS) -> str:
    return f"the pole {spectrum.name_pole(pole)} may lie on {domain.border}"


def _hidden(pole: acb) -> str:
    return f"the pole {spectrum.name_pole(pole)} may be hidden from the input or the output"


def _mirrored(pole: acb, other: acb, domain: Domain) -> str:
    return f"the poles {spectrum.name_pole(pole)} and {spectrum.name_pole(other)} may {domain.clash}"


def _are_rounded(scalars: Sequence[Scalar]) -> list[bool]:
    """None is, if one has more digits than a double: then exact arithmetic has made them all."""
    are_long = list(map(_is_long_decimal, scalars))
    are_doubles = all(exact(to_float(x)) == x for x, flag in zip(scalars, are_long, strict=True) if flag)
    return [are_doubles and flag for flag in are_long]


def _is_long_decimal(scalar: Scalar) -> bool:
    """As exact sums and products of floats are."""
    return (
        isinstance(scalar, fmpq)
        and not pow(10, scalar.q.bit_length(), int(scalar.q))
        and scalar.q > 1
        and is_long(to_float(scalar))
    )


def _of_ratio(ratio: Ratio, concern: Concern, domain: Domain) -> Iterator[str]:
    num, den = ratio.num, ratio.den
    if den.degree < 1 or not any(map(_is_long_decimal, num.coefficients + den.coefficients)):
        return
    poles = spectrum.root_balls(den, DOUBLE.certified())
    with working_bits(128 + 4 * den.degree):
        causes = list(_coefficient_causes(num, den, poles, concern, domain))
    yield from causes


def _coefficient_causes(
    num: Polynomial, den: Polynomial, poles: Array, concern: Concern, domain: Domain
) -> Iterator[str]:
    def evaluated(polynomial: Polynomial) -> tuple[acb_poly, acb_poly]:
        pairs = zip(polynomial.coefficients, _are_rounded(polynomial.coefficients), strict=True)
        return polynomial.enclosed(), acb_poly([abs(to_ball(c)) * _COEFFICIENT_NOISE * flag for c, flag in pairs])

    (p, dp), (q, dq) = evaluated(den), evaluated(num)
    slope, nonzero = p.derivative(), [pole for pole in poles if not pole.is_zero()]
    if nonzero and domain is CONTINUOUS and _ends_in_residue(den, max(abs(pole).mid() for pole in nonzero)):
        yield _on_axis(min(nonzero, key=lambda pole: abs(pole).mid()))
    common = num.gcd(den) if num else den
    shown = poles if not common.degree else spectrum.root_balls(den // common, DOUBLE.certified())
    for pole in nonzero:
        z = pole.mid()
        excess = domain.excess(z).mid()
        on_the_way = (z - domain.normal(z) * excess / part for part in (2, 1))
        if abs(excess) > _LEAST_RESIDUE * abs(z) and all(abs(p(s)) < dp(abs(s).mid()).real for s in on_the_way):
            yield _on_axis(pole, domain)
        if concern == "gramians" and excess > 0 and abs(p(mirror := domain.mirrored(z))) < dp(abs(mirror).mid()).real:
            yield _mirrored(pole, min(nonzero, key=lambda other: abs(other - mirror).mid()), domain)
    for pole in shown if concern != "gramians" else ():
        z, size = pole.mid(), abs(pole).mid()
        reach = min((dp(size).real / abs(slope(z))).mid(), size * _HIDDEN**0.5) if abs(slope(z)) > 0 else arb(0)
        if (concern == "states" or not domain.excess(z) < 0) and abs(q(z)) < dq(size).real + abs(
            q.derivative()(z)
        ) * reach:
            yield _hidden(pole)


def _ends_in_residue(den: Polynomial, fastest: arb) -> bool:
    """Whether the lowest coefficients are what rounding leaves of the zeros that integrators give."""
    sizes = [abs(to_ball(c)) * fastest**k for k, c in enumerate(den.coefficients)]
    for count in range(1, den.degree + 1):
        if den[count - 1] != 0 and not _is_long_decimal(den[count - 1]):
            return False
        if _LEAST_RESIDUE * sizes[count] < sum(sizes[:count]) < _COEFFICIENT_NOISE * sizes[count]:
            return True
    return False


class _Entries(NamedTuple):
    values: Array
    noise: Array

    def part(self, rows: Array, columns: Array) -> "_Entries":
        return _Entries(self.values[np.ix_(rows, columns)], self.noise[np.ix_(rows, columns)])

    def transposed(self) -> "_Entries":
        return _Entries(self.values.T, self.noise.T)


def _entries(matrix: ExactMatrix) -> _Entries:
    values = DOUBLE.array(matrix)
    nonzero, noise = values != 0, np.zeros(values.shape)
    if matrix.floats is None:
        rows = (row[kept].tolist() for row, kept in zip(matrix.entries, nonzero, strict=True))
        is_rounded = np.array([flag for row in rows for flag in _are_rounded(row)], dtype=bool)
    else:
        distinct, places = np.unique(values[nonzero], return_inverse=True)
        is_rounded = np.array([is_long(x) and not x.is_integer() for x in distinct.tolist()], dtype=bool)[places]
    noise[nonzero] = _NOISE * abs(values[nonzero]) * is_rounded
    return _Entries(values, noise)


class _Modes(NamedTuple):
    """The finite poles, with left E right = I."""

    poles: Array
    left: Array
    right: Array


def _modes(A: Array, E: Array) -> _Modes:
    from scipy import linalg

    is_plain = np.array_equal(E, np.eye(len(E)))
    shift = np.e * abs(A).max() / abs(E).max() if E.any() and A.any() else 1.0
    inverse = E if is_plain else np.linalg.inv(shift * E - A)
    values, left, right = linalg.eig(A if is_plain else inverse @ E, left=True)
    left = left.conj().T if is_plain else left.conj().T @ inverse
    overlaps = np.einsum("ki,ik->k", left, right if is_plain else E @ right)
    is_defective = is_plain & (abs(overlaps) < EPSILON**0.5)
    left = left / np.where(is_defective & (overlaps == 0), EPSILON, overlaps)[:, None]
    poles = np.where(is_defective, values, np.einsum("ki,ik->k", left, A @ right))
    is_finite = np.isfinite(poles)
    if not is_plain:  # what rounding makes of the infinite poles is for the descriptor split to judge
        is_finite &= (abs(poles) < shift) | (np.einsum("ki,ik->k", abs(left), abs(E) @ abs(right)) < EPSILON**-0.25)
    return _Modes(poles[is_finite], left[is_finite], right[:, is_finite])


def _of_matrices(model: StateCore, concern: Concern, domain: Domain) -> Iterator[str]:
    # LAPACK's own estimates count the rounding of the entries, and a model of this size has no other route.
    if model.order < (2 if domain is CONTINUOUS else 1) or not can_be_dense(model.order):
        return
    try:
        A, B, C, E = map(_entries, (model.A, model.B, model.C, model.E or ExactMatrix(np.eye(model.order))))
    except SymhaarError:  # entries outside the range of doubles did not come from them
        return
    if not any(matrix.noise.any() for matrix in (A, B, C, E)):
        return
    pattern = (A.values != 0) | (E.values != 0)
    try:
        with np.errstate(all="ignore"):
            causes = _pole_causes(model, A, E, pattern, concern, domain)
            if not causes and concern != "gramians":
                causes = _hiding_causes(model, A, B, C, E, linked_states(pattern, B.values, C.values), concern, domain)
    except np.linalg.LinAlgError:
        causes = ["sE - A may be singular for every s"]
    yield from causes


def _pole_causes(
    model: StateCore, A: _Entries, E: _Entries, pattern: Array, concern: Concern, domain: Domain
) -> list[str]:
    """First-order sensitivity raises a suspicion. It is far too large at a repeated pole, so it must be confirmed."""
    poles, reaches = [], []
    for block in coupled_blocks(pattern):
        a, e = A.part(block, block), E.part(block, block)
        modes = _modes(a.values, e.values)
        sizes = [np.einsum("ki,ik->k", abs(modes.left), part.noise @ abs(modes.right)) for part in (a, e)]
        reach = sizes[0] + abs(modes.poles) * sizes[1]
        excess = _excesses(modes.poles, domain)
        suspects = np.flatnonzero((abs(excess) < reach) & (modes.poles.imag >= -reach))
        for k in suspects[np.argsort(abs(excess[suspects]))][:_MOST_CONFIRMED]:
            pole, normal = modes.poles[k], np.nan_to_num(domain.normal(modes.poles[k]), nan=1)
            shares = np.outer(modes.left[k], modes.right[:, k]) / normal
            sideways = (_real_size(shares) * a.noise + _real_size(pole * shares) * e.noise).sum()
            sideways = reach[k] if abs(pole.imag) < reach[k] else sideways
            if not (sideways and all(_may_be_pole(a, e, pole - part * excess[k] * normal) for part in (0.5, 1))):
                continue
            ball = _sharpest(model, pole)
            with working_bits(128):
                beyond = domain.excess(ball)
            if (
                not beyond.is_zero()
                and abs(beyond.mid()) < sideways
                and (domain is CONTINUOUS or abs(beyond) > _LEAST_RESIDUE)
            ):
                return [_on_axis(ball, domain)]
        poles += list(modes.poles)
        reaches += list(np.fmin(reach, _HIDDEN * abs(modes.poles)))
    centres, radii = np.array(poles), np.array(reaches)
    if concern == "gramians":
        near = abs(centres[:, None] - domain.mirrored(centres)) < radii[:, None] + radii
        pairs = np.argwhere(near & (_excesses(centres, domain) > radii)[:, None])[:1]
        return [_mirrored(acb(complex(centres[i])), acb(complex(centres[j])), domain) for i, j in pairs]
    return []


def _excesses(poles: Array, domain: Domain) -> Array:
    return np.array([float(domain.excess(acb(complex(pole)))) for pole in poles])


def _may_be_pole(A: _Entries, E: _Entries, point: complex) -> bool:
    """Whether rounding can change det(sE - A) by as much as its value."""
    try:
        inverse = np.linalg.inv(point * E.values - A.values)
    except np.linalg.LinAlgError:
        return True
    return not (abs(inverse.T) * (A.noise + abs(point) * E.noise)).sum() < 1


def _real_size(shares: Array) -> Array:
    return np.maximum(abs(shares.real) - _NOISE * abs(shares), 0)


def _sharpest(model: StateCore, pole: complex) -> acb:
    """The model's own ball for a pole, which is exact about the axis where that is affordable."""
    try:
        balls = model.pole_balls()
    except SymhaarError:
        return acb(complex(pole))
    ball = min(balls, key=lambda ball: abs(complex(ball.mid()) - pole), default=acb(complex(pole)))
    return ball.mid() if ball.real.rad() <= limits.POOR_ACCURACY * abs(ball.mid()) else acb(complex(pole))


def _hiding_causes(
    model: StateCore,
    A: _Entries,
    B: _Entries,
    C: _Entries,
    E: _Entries,
    linked: Array,
    concern: Concern,
    domain: Domain,
) -> list[str]:
    if len(linked) < 2:
        return []
    A, E = A.part(linked, linked), E.part(linked, linked)
    B, C = B.part(linked, np.arange(model.shape[1])), C.part(np.arange(model.shape[0]), linked)
    modes = _modes(A.values, E.values)
    # At a pole that is all but repeated, first-order changes say nothing.
    is_simple = np.einsum("ki,ik->k", abs(modes.left), A.noise @ abs(modes.right)) < _HIDDEN * abs(modes.poles)
    # Stable poles crowd together in any beam with proportional damping, and that is no loss of structure.
    is_apart = (abs(modes.poles[:, None] - modes.poles) <= _HIDDEN * abs(modes.poles)).sum(axis=0) == 1
    asked = np.flatnonzero(is_simple & ((_excesses(modes.poles, domain) >= 0) | (is_apart & (concern == "states"))))
    dual = A.transposed(), E.transposed(), C.transposed(), _Modes(modes.poles, modes.right.T, modes.left.T)
    found = {
        k
        for a, e, b, side in ((A, E, B, modes), dual)
        for k in _unreached(a, b, side, asked)[:_MOST_CONFIRMED]
        if hiding_margin(a.values, e.values, b.values, modes.poles[k]) < _HIDDEN
    }
    # States that are hidden exactly, as by a symmetry, are no matter of rounding.
    if not found or len(found) <= len(linked) - minimal_order(model):
        return []
    return [_hidden(_sharpest(model, max(modes.poles[list(found)], key=lambda pole: pole.real)))]


def _unreached(A: _Entries, B: _Entries, modes: _Modes, asked: Array) -> Array:
    """The modes that each input reaches by less than rounding can change, the least reached first."""
    shares, weights = modes.left @ B.values, abs(modes.left[asked])
    gaps = modes.poles[asked] - modes.poles[:, None]
    gaps[gaps == 0] = np.inf
    through_A, ratios = weights @ A.noise, np.zeros(len(asked))
    for share, noise in zip(shares.T, B.noise.T, strict=True):
        change = weights @ noise + np.einsum("ki,ik->k", through_A, abs(modes.right @ (share[:, None] / gaps)))
        ratios = np.fmax(ratios, abs(share[asked]) / change)
    is_exact = ~(through_A.any(axis=1) | (weights @ B.noise).any(axis=1)) | ((weights > 0).sum(axis=1) < 2)
    ratios[is_exact] = np.inf
    return asked[np.argsort(ratios)[: np.count_nonzero(ratios < 1)]]
