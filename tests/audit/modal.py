"""Models whose poles and residues are known exactly, in dense disguise, and their results in mpmath."""

from fractions import Fraction
from typing import NamedTuple

import mpmath
import numpy as np

import symhaar as sh

DIGITS = 60


def precise(number):
    """The shortest decimal of a float, or any rational."""
    ratio = Fraction(repr(number)) if isinstance(number, float) else Fraction(int(number.p), int(number.q))
    return mpmath.mpf(ratio.numerator) / ratio.denominator


def shifted(matrix, powers):
    """Whole numbers times powers of ten, as the floats whose shortest decimals they are."""
    return np.vectorize(lambda entry, power: float(f"{int(entry)}e{power}"), otypes=[float])(matrix, powers)


class Modal(NamedTuple):
    """G(s) is the sum of residue/(s - pole)."""

    model: object
    poles: list
    residues: list

    def shown(self):
        return [(pole, residue) for pole, residue in zip(self.poles, self.residues, strict=True) if residue]

    def unstable(self):
        return sum(pole.real >= 0 for pole, _ in self.shown())

    def value(self, s):
        return mpmath.fsum(residue / (s - pole) for pole, residue in self.shown())

    def h2(self):
        if self.unstable():
            return mpmath.inf
        return mpmath.sqrt(mpmath.fsum(residue * self.value(-pole) for pole, residue in self.shown()).real)

    def peak(self):
        """For residues of one sign at the real poles, so that it is at 0 or at a resonance."""
        if any(pole.real == 0 for pole, _ in self.shown()):
            return mpmath.inf
        gains = [abs(self.value(0))]
        for pole in (pole for pole in self.poles if pole.imag > 0):
            low, high = pole.imag - 3 * abs(pole.real), pole.imag + 3 * abs(pole.real)
            for _ in range(50):
                left, right = (2 * low + high) / 3, (low + 2 * high) / 3
                low, high = (left, high) if abs(self.value(1j * left)) < abs(self.value(1j * right)) else (low, right)
            gains.append(abs(self.value(1j * low)))
        return max(gains)

    def hankel_values(self, count):
        """Those of the stable part, to 1e-24 of the largest, from the triangular factor of its Cauchy Gramian."""
        poles, residues = zip(*(pair for pair in self.shown() if pair[0].real < 0), strict=True)
        weights, columns, first = [mpmath.sqrt(residue) for residue in residues], [], None
        while len(columns) < len(poles):
            size, k = max((abs(w) ** 2 / -p.real, k) for k, (w, p) in enumerate(zip(weights, poles, strict=True)))
            if size < 1e-27 * (first := first or size):
                break
            mirror, root = mpmath.conj(poles[k]), mpmath.sqrt(-2 * poles[k].real)
            columns.append([root * w / (p + mirror) for w, p in zip(weights, poles, strict=True)])
            weights = [w * (p - poles[k]) / (p + mirror) for w, p in zip(weights, poles, strict=True)]
        product = mpmath.matrix(len(columns))
        for i, j in zip(*np.triu_indices(len(columns)), strict=True):
            product[int(i), int(j)] = product[int(j), int(i)] = mpmath.fdot(columns[i], columns[j])
        return [*sorted(mpmath.svd(product, compute_uv=False), reverse=True), *[0] * count][:count]


def modal(random, size, resonance=0, first=None, reach=0, mixed=True, units=True):
    """Whole entries, mixed by a unimodular matrix, and then perhaps in units of 1e15 or 1e-15.

    `first` is the pole of the first state, which the input reaches by 10^reach, or for None not at all.
    `resonance` is the frequency of a pair of poles whose real part is -1.
    """
    rates = -(500 + random.permutation(1000)[:size])
    A, b, c = np.diag(rates).astype(object), *random.integers(1, 9, (2, size)).astype(object)
    if first is not None:
        A[0, 0], b[0] = first, b[0] * (reach is not None)
    poles, residues = [mpmath.mpf(int(p)) for p in A.diagonal()], [mpmath.mpf(int(r)) for r in b * c]
    residues[0] *= mpmath.mpf(10) ** (reach or 0)
    if resonance:
        A[-2:, -2:], b[-2:], c[-2:] = [[-1, resonance], [-resonance, -1]], [2000, 0], [1, 0]
        poles[-2:], residues[-2:] = [mpmath.mpc(-1, sign * resonance) for sign in (1, -1)], [mpmath.mpf(1000)] * 2
    if mixed:
        half = size // 2
        for order in (random.permutation(size), random.permutation(size)):
            u, v = np.zeros((2, size), dtype=object)
            u[order[:half]], v[order[half : half + 4]] = random.integers(-1, 2, half).tolist(), 1
            if reach:
                u[0] = v[0] = 0
            A = A + np.outer(u, v @ A)
            A, b, c = A - np.outer(A @ u, v), b + u * (v @ b), c - (c @ u) * v
    time, gain, state = (int(power) for power in random.choice([-15, 0, 0, 15], 3) * units)
    scales, weak = np.zeros((2, size), dtype=int)
    scales[random.integers(size)], weak[0] = state, reach or 0
    model = sh.ss(
        shifted(A, time + scales[:, None] - scales), shifted(b, time + scales + weak), shifted(c, gain - scales)
    )
    ten = mpmath.mpf(10)
    return Modal(model, [p * ten**time for p in poles], [r * ten ** (time + gain) for r in residues])


@mpmath.workdps(5 * DIGITS)
def response(model, s):
    """Of a small model, by a plain solve."""
    A, B, C, D = (
        mpmath.matrix([list(map(precise, row)) for row in M.tolist()]) for M in (model.A, model.B, model.C, model.D)
    )
    return (C * mpmath.lu_solve(s * mpmath.eye(A.rows) - A, B) + D)[0, 0]
