"""Single modes of a sparse pencil, and the space that is left without some of them."""

from typing import NamedTuple

import numpy as np

from ..base import Array
from ..double import EPSILON
from .factors import Pencil
from .infinite import Parts

_FACTORISATIONS, _STEPS = 6, 4
_CONVERGED = 100 * EPSILON  # the residual, over the terms that make it
_REAL = 1e-8
_OFF_AXIS, _RESTARTS = 1e-6, 10


class Mode(NamedTuple):
    """A x = pole E x and y^T A = pole y^T E, with y^T E x = 1. Of a complex pair, it is the upper one."""

    pole: complex
    error: float
    right: Array
    left: Array
    condition: float

    @property
    def poles(self) -> list[complex]:
        return [self.pole, self.pole.conjugate()] if self.pole.imag else [self.pole]


class Space:
    """The slow modes, without some that are taken out. `right` and `left` span those, with left^T E right = I."""

    def __init__(self, parts: Parts, modes: tuple[Mode, ...] = ()) -> None:
        self.parts, self.pencil, self.modes = parts, parts.pencil, modes
        self.right, left = self._span([mode.right for mode in modes]), self._span([mode.left for mode in modes])
        self.left = left @ np.linalg.inv(self.right.T @ (self.pencil.E.T @ left)) if modes else left

    def _span(self, vectors: list[Array]) -> Array:
        pairs = zip(self.modes, vectors, strict=True)
        columns = [part for mode, vector in pairs for part in (vector.real, vector.imag)[: len(mode.poles)]]
        return np.array(columns).reshape(len(columns), self.pencil.size).T

    def without(self, mode: Mode) -> "Space":
        return Space(self.parts, (*self.modes, mode))

    def loads(self, W: Array, transposed: bool = False, is_slow: bool = False) -> Array:
        """The part of right-hand sides that drives this space. If they were slow, only a contour can have lost that."""
        if not is_slow or self.parts.index > 1:
            W = self.parts.driving(W, transposed)
        if not self.modes:
            return W
        own, other = (self.left, self.right) if transposed else (self.right, self.left)
        return np.asarray(W - self.pencil.sides(transposed)[0] @ (own @ (other.T @ W)))

    def leak(self, W: Array, slowest: float, transposed: bool = False) -> Array:
        """How far rounding may move `loads`: far, in proportion, if W mostly drives what is not in this space."""
        leak, (E, A) = self.parts.leak(W, transposed), self.pencil.sides(transposed)
        sizes = abs(self.parts.driving(W, transposed)) if self.modes else W
        for mode in self.modes:
            own, other = (mode.left, mode.right) if transposed else (mode.right, mode.left)
            misfit = abs(A @ own - mode.pole * (E @ own)) + EPSILON * self.pencil.terms(mode.pole, abs(own), transposed)
            error = misfit / (abs(mode.pole) + slowest) + EPSILON * (abs(E) @ abs(own))
            leak = leak + 2 * len(mode.poles) * np.outer(error, abs(other) @ sizes)
        return leak

    def states(self, V: Array, transposed: bool = False) -> Array:
        """The part of slow states that is in this space."""
        if not self.modes:
            return V
        own, other = (self.left, self.right) if transposed else (self.right, self.left)
        return np.asarray(V - own @ (other.T @ (self.pencil.sides(transposed)[0] @ V)))


def refined_mode(space: Space, guess: complex, right: Array, load: Array | None = None) -> Mode | None:
    """A mode near the guess, by inverse iteration from both sides. None if that does not converge.

    `right` is near the mode, and `load` is a right-hand side of the transposed model that has a share in it.
    """
    pencil, random = space.pencil, np.random.default_rng(len(space.modes))
    vectors = [right, random.normal(size=pencil.size) if load is None else space.parts.expanded(load, True)[0]]
    pole = complex(guess)
    with np.errstate(all="ignore"):
        for _ in range(_FACTORISATIONS):
            if abs(pole.imag) <= _REAL * abs(pole):
                pole, vectors = complex(pole.real), [_turned_real(vector) for vector in vectors]
            solve = pencil.near(pole)[1]
            for _ in range(_STEPS):
                for side in (False, True):
                    vector = solve(pencil.sides(side)[0] @ space.states(vectors[side], side), side)
                    vectors[side] = vector / abs(vector).max()
            x, y = vectors
            pole = complex(y @ (pencil.A @ x) / (y @ (pencil.E @ x)))
            if not np.isfinite(pole):
                return None
            if (mode := _checked(pencil, pole, x, y)) and not 0 < abs(pole.imag) <= _REAL * abs(pole):
                return mode
    return None


def poles_near(pencil: Pencil, frequency: float, count: int) -> Array:
    """Up to so many of those nearest to a point of the axis, by Arnoldi's method."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    if (count := min(count, pencil.size - 2)) < 1:
        return np.zeros(0, complex)
    point, solve = pencil.near(frequency * (_OFF_AXIS + 1j))
    step = LinearOperator(pencil.E.shape, lambda x: frequency * solve(pencil.E @ x), dtype=complex)
    start = step @ np.random.default_rng(0).normal(size=pencil.size)
    try:
        inverses = eigs(step, count, v0=start, maxiter=_RESTARTS, tol=1e-10, return_eigenvectors=False)
    except ArpackError as error:  # those that have converged
        inverses = getattr(error, "eigenvalues", np.zeros(0))
    return np.asarray(point - frequency / inverses[abs(inverses) > 1])


def ritz_poles(pencil: Pencil, frequency: float, steps: int) -> tuple[Array, Array]:
    """What so many steps of Arnoldi's method at a point of the axis make of the poles, and how far off each may be.

    Unlike ARPACK, it spends no more on poles that do not converge, and tells where those lie.
    """
    point, solve = pencil.near(frequency * (_OFF_AXIS + 1j))
    steps, random = min(steps, pencil.size), np.random.default_rng(0)
    basis, H = np.zeros((steps, pencil.size), complex), np.zeros((steps + 1, steps), complex)
    with np.errstate(all="ignore"):
        vector, taken = frequency * solve(pencil.E @ random.normal(size=pencil.size).astype(complex)), 0
        while taken < steps and 0 < (length := np.linalg.norm(vector)) < np.inf:
            basis[taken] = vector / length
            vector, taken = frequency * solve(pencil.E @ basis[taken]), taken + 1
            for _ in range(2):
                shares = (basis[:taken] @ vector.conj()).conj()
                vector, H[:taken, taken - 1] = vector - shares @ basis[:taken], H[:taken, taken - 1] + shares
            H[taken, taken - 1] = np.linalg.norm(vector)
            if not H[taken, taken - 1].real > _CONVERGED * abs(H[:taken, taken - 1]).max():
                break
        if not taken or not np.isfinite(H).all():
            return np.zeros(0, complex), np.zeros(0)
        inverses, mixes = np.linalg.eig(H[:taken, :taken])
        return point - frequency / inverses, frequency * abs(H[taken, taken - 1] * mixes[-1] / inverses**2)


def _turned_real(vector: Array) -> Array:
    return np.asarray((vector / vector[abs(vector).argmax()]).real)


def _checked(pencil: Pencil, pole: complex, x: Array, y: Array) -> Mode | None:
    s = pole if pole.imag else pole.real
    image, residual, terms = pencil.E @ x, abs(pencil.A @ x - s * (pencil.E @ x)), pencil.terms(s, abs(x))
    if not residual.max() <= _CONVERGED * max(terms.max(), EPSILON * pencil.rate * abs(image).max()):
        return None
    y = y / (y @ image)
    error = 2 * float(abs(y) @ (residual + EPSILON * terms))
    condition = float(abs(y) @ abs(image))  # which no change of units alters
    if pole.imag < 0:
        pole, x, y = pole.conjugate(), x.conj(), y.conj()
    return Mode(pole, error, x, y, condition)
