"""Near cancellation in a model with several channels.

Poles that are near each other form a cluster. Its principal part is realized from its moments by Ho and Kalman's
method, with as few states as leave every channel alone: on the circle of radius tol max(1, |pole|) the change must be
below the gain, as Rouche's theorem asks of a zero inside, and at radius max(1, |pole|) below tol times the gain.
"""

from functools import reduce
from math import comb
from operator import attrgetter, mul
from typing import Any, NamedTuple

import mpmath
import numpy as np
from flint import acb, acb_mat, arb

from ...arithmetic import EXACT, UNIT, Array, Digits, Polynomial, Scalar, map_entries
from ...arithmetic.balls import NeedsPrecision, current_bits, from_mpf, to_mpf, with_rising_precision
from ...arithmetic.base import from_flint, to_flint
from ...arithmetic.floating import to_decimal
from ...arithmetic.formulas.residues import partial_fractions_of, residues
from ...arithmetic.formulas.roots import coprime_factors, enclose_roots
from ...arithmetic.linalg import coupled_blocks
from ...arithmetic.scalars import to_ball
from ..cores import Matrices, StateCore, TransferCore, joined
from ..splits.plant import parted

_POINTS, _LEAST_DIGITS = 6, 17


class _Pole(NamedTuple):
    ball: acb
    factor: Polynomial
    power: int  # of that factor in the characteristic polynomial
    residues: Array  # by the power of 1/(s - pole), the output and the input


def without_weak_modes(model: StateCore, transfer: TransferCore, tol: Scalar) -> tuple[StateCore, list[acb]]:
    """Of a minimal model without E, whose transfer function may have a polynomial part more; and the poles removed."""
    parts = [[partial_fractions_of(ratio.num, ratio.den)[1] for ratio in row] for row in transfer.grid]

    def attempt() -> tuple[StateCore, list[acb]]:
        poles, width = _poles(model, parts), to_ball(tol)
        near = [[not abs(a.ball - b.ball) > width * _size(a.ball) for b in poles] for a in poles]
        groups = coupled_blocks(np.array(near) | np.array(near).T) if poles else []
        clusters = [_Cluster([poles[k] for k in group], transfer, width) for group in groups]
        removed = [pole for cluster in clusters for pole in cluster.removed]
        if not removed:
            return model, []
        # Factors whose roots all stay are kept exactly.
        rounded, touched = [cluster for cluster in clusters if cluster.removed], list[_Pole]()
        while len(touched) < len(
            more := [p for p in poles if any(p.factor is q.factor for c in rounded for q in c.poles)]
        ):
            touched = more
            rounded = [c for c in clusters if any(p.factor is q.factor for p in c.poles for q in more)]
        powers = {id(pole.factor): pole.factor**pole.power for pole in touched}
        exact_part = parted(model.explicit, reduce(mul, powers.values(), UNIT))[1].matrices
        digits = _LEAST_DIGITS + _cancelled_digits(rounded, transfer)
        if current_bits() < 8 * digits:
            raise NeedsPrecision
        blocks = (cluster.real_form(digits) for cluster in rounded if cluster.order and not cluster.centre.imag < 0)
        return StateCore.from_matrices(reduce(lambda a, b: joined(EXACT, a, b), blocks, exact_part)), removed

    longest = max((power for _, power in coprime_factors(model.characteristic)), default=1)
    tol_bits = int(float((1 / to_ball(tol)).log()) * 1.5)
    return with_rising_precision(attempt, Digits(2 * _LEAST_DIGITS).bits + 2 * (longest + 1) * tol_bits)


def _size(ball: acb) -> arb:
    return arb(1).max(abs(ball)).mid()


def _poles(model: StateCore, parts: list[list[list[Any]]]) -> list[_Pole]:
    poles = []
    for coprime, power in coprime_factors(model.characteristic):
        roots, found = enclose_roots(coprime), np.full((coprime.degree, power, *model.shape), acb(0))
        for i, j in np.ndindex(model.shape):
            for part in (part for part in parts[i][j] if part.factor.gcd(coprime).degree):
                own = [k for k, root in enumerate(roots) if part.factor.enclosed()(root).contains(0)]
                if len(own) != part.factor.gcd(coprime).degree:
                    raise NeedsPrecision
                found[own, : part.power, i, j] = residues(part, [roots[k] for k in own])
        poles += [_Pole(root, coprime, power, each) for root, each in zip(roots, found, strict=True)]
    return poles


def _gains(transfer: TransferCore, points: list[acb]) -> Array:
    """By point, output and input."""
    values = np.array([[ratio.at(points) for ratio in row] for row in transfer.grid]).transpose(2, 0, 1)
    if not all(value.is_zero() or value.rel_accuracy_bits() > current_bits() // 2 for value in values.flat):
        raise NeedsPrecision
    return values


def _peaks(values: Array) -> Array:
    return np.asarray(map_entries(lambda value: abs(value).mid(), values).max(axis=0))


def _circle(centre: acb, radius: arb) -> list[acb]:
    return [(centre + radius * acb(0, 1 + 2 * arb.pi() * k / _POINTS).exp()).mid() for k in range(_POINTS)]


class _Cluster:
    """`A`, `B` and `C` realize what is kept of its principal part."""

    def __init__(self, poles: list[_Pole], transfer: TransferCore, tol: arb) -> None:
        self.poles, count = poles, sum(pole.power for pole in poles)
        centre = sum(pole.ball * pole.power for pole in poles) / count
        self.is_real = any(not pole.ball.imag > 0 for pole in poles) and any(not pole.ball.imag < 0 for pole in poles)
        self.centre = acb(centre.real if self.is_real else centre).mid()
        self.size, spread = _size(self.centre), max(abs(pole.ball - self.centre).mid() for pole in poles)
        circles = [_circle(self.centre, radius) for radius in (tol * self.size + spread, self.size + spread)]
        whole, own = [_gains(transfer, each) for each in circles], list(map(self.principal_part, circles))
        beside = _peaks(whole[0] - own[0])
        hankel = self._hankel(count)
        for self.order in range(count + 1):
            if self.order:
                self.A, self.B, self.C = self._realized(*hankel)
            near, far = (part - self._values(points) for part, points in zip(own, circles, strict=True))
            kept_near, kept_far = _peaks(whole[0] - near), np.maximum(_peaks(whole[1] - far), beside)
            if _is_below(_peaks(near), kept_near, tol) and _is_below(_peaks(far), kept_far * tol, tol):
                break
        self.removed = [pole.ball for pole in poles for _ in range(pole.power)]
        for value in to_flint(acb_mat, self.A).eig(algorithm="approx") if 0 < self.order < count else ():
            self.removed.remove(min(self.removed, key=lambda ball: abs(ball - value).mid()))
        self.removed = self.removed[: count - self.order]

    def principal_part(self, points: list[acb]) -> Array:
        terms = [(pole.ball, k, each) for pole in self.poles for k, each in enumerate(pole.residues, 1)]
        return np.array([sum(each / (s - ball) ** k for ball, k, each in terms) for s in points])

    def _hankel(self, count: int) -> tuple[Array, list[arb], Array, Array]:
        """U, the singular values and V of the matrix of moments, and that matrix shifted."""

        def moment(k: int) -> Array:
            terms = (
                each * (comb(k, j) * (pole.ball - self.centre) ** (k - j))
                for pole in self.poles
                for j, each in enumerate(pole.residues[: k + 1])
            )
            return np.asarray(sum(terms) / self.size**k)

        moments = list(map(moment, range(2 * count)))
        H, shifted = (np.block([moments[i + k : i + k + count] for i in range(count)]) for k in (0, 1))
        with mpmath.workprec(bits := current_bits()):
            real, imaginary = (
                mpmath.matrix([[to_mpf(getattr(each, name), bits) for each in row] for row in H])
                for name in ("real", "imag")
            )
            U, values, V = mpmath.svd(real if self.is_real else real + 1j * imaginary)
        U, V = (map_entries(lambda z: acb(from_mpf(z.real), from_mpf(z.imag)), np.array(M.tolist())) for M in (U, V))
        return U, list(map(from_mpf, values)), V, shifted

    def _realized(self, U: Array, values: list[arb], V: Array, shifted: Array) -> tuple[Array, Array, Array]:
        k, (outputs, inputs) = self.order, self.poles[0].residues.shape[1:]
        if values[k - 1].is_zero():
            raise NeedsPrecision
        roots = np.array([value.sqrt() for value in values[:k]])
        left, right = (map_entries(acb.conjugate, each).T for each in (U[:, :k] / roots, V[:k] / roots[:, None]))
        A = left @ shifted @ right * self.size + np.diag([self.centre] * k)
        return map_entries(acb.mid, A), V[:k, :inputs] * roots[:, None], U[:outputs, :k] * roots

    def _values(self, points: list[acb]) -> Any:
        if not self.order:
            return 0
        B = to_flint(acb_mat, self.B)
        pencils = (to_flint(acb_mat, np.diag([s] * self.order) - self.A) for s in points)
        return np.array([self.C @ from_flint(pencil.solve(B, algorithm="approx")) for pencil in pencils])

    def real_form(self, digits: int) -> Matrices:
        """With its mirror image, in decimals."""
        (a, b, c), (A, B, C) = (
            [map_entries(attrgetter(name), M) for M in (self.A, self.B, self.C)] for name in ("real", "imag")
        )
        forms = (a, b, c) if self.is_real else (np.block([[a, -A], [A, a]]), np.vstack([b, B]), 2 * np.hstack([c, -C]))
        noise = arb(2) ** -(current_bits() // 2)
        floors = [noise * self.size, *(noise * _peaks(M.ravel()[:, None])[0] for M in forms[1:])]
        A, B, C = (_in_decimals(M, floor, digits) for M, floor in zip(forms, floors, strict=True))
        return Matrices(A, B, C, EXACT.zeros(len(C), B.shape[1]))


def _in_decimals(matrix: Array, floor: arb, digits: int) -> Array:
    return map_entries(lambda x: to_decimal(x if abs(x.mid()) > floor else arb(0), digits), matrix)


def _is_below(change: Array, gain: Array, tol: arb) -> bool:
    """A channel that is zero, or only rounding, is measured against those of its row and its column."""
    rows, columns = gain.max(axis=1), gain.max(axis=0)
    return all(
        not change[i, j] > gain[i, j].max(tol * rows[i].min(columns[j])).mid() for i, j in np.ndindex(change.shape)
    )


def _cancelled_digits(clusters: list[_Cluster], transfer: TransferCore) -> int:
    """Those that are lost where the clusters' parts are added up."""
    points = [(acb(1, 2) * abs(cluster.centre).max(cluster.size / 1000)).mid() for cluster in clusters]
    terms = sum(_peaks(cluster.principal_part(points)) for cluster in clusters)
    pairs = zip(np.ravel(terms), _peaks(_gains(transfer, points)).flat, strict=True)
    return max((int(float((term / gain).log())) // 2 + 1 for term, gain in pairs if term > gain > 0), default=0)
