"""The slow and the instant part of a sparse pencil, as operators.

At large s, (sE - A)^-1 X = ... + M_1 s + M_0 + N/s + ... Here N is where impulses X leave the state, E N is the part of
X that drives the slow modes, and the M_k are how the state follows X and its derivatives at once.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ...threads import lazy
from ..base import Array
from ..double import EPSILON
from .factors import Factors, Pencil, factorised, is_clearly_invertible

_POINTS, _HIGHEST_POWER = 12, 4
_CLEARANCE = 32  # the circle's radius over the fastest pole's
_WIDENINGS = 8
_ALIASED, _NOISE = 1e-7, 1e-12
_FAR, _FAR_STEPS = 1e3, 6
_WHOLE, _FIRM = 0.2, 1e-3  # in the logarithm of a determinant


class Parts(ABC):
    index: int
    has_poles = True

    def __init__(self, pencil: Pencil) -> None:
        self.pencil = pencil

    @abstractmethod
    def expanded(self, X: Array, transposed: bool = False) -> list[Array]:
        """N, and then M_0, M_1, ... up to the index."""

    def driving(self, X: Array, transposed: bool = False) -> Array:
        return np.asarray(self.pencil.sides(transposed)[0] @ self.expanded(X, transposed)[0]) if self.index else X

    def slow(self, states: Array) -> Array:
        """What is left of states just after a start from them."""
        return self.expanded(self.pencil.E @ states)[0] if self.index else states

    def leak(self, X: Array, transposed: bool = False) -> Array:
        """The rounding in `driving`, as far as that does not show when it is applied again."""
        if not self.index:
            return np.zeros(X.shape)
        return 2 * EPSILON * (abs(X) + self.pencil.terms(0, abs(self.expanded(X, transposed)[1]), transposed))

    def seen(self, C: Any, X: Array) -> tuple[Array, Array]:
        """C M_k for each k; and how much rounding each entry may hold."""
        gains = self.expanded(X)[1:]
        return np.array([C @ gain for gain in gains]), _NOISE * np.array([abs(C) @ abs(gain) for gain in gains])


class Invertible(Parts):
    index = 0

    @lazy
    def _solve(self) -> Factors:
        return factorised(self.pencil.E)

    def expanded(self, X: Array, transposed: bool = False) -> list[Array]:
        return [self._solve(X, transposed)]


class Elimination(Parts):
    """Index 1, where some equations and as many states have no derivative. Those are solved for."""

    index = 1

    def __init__(self, pencil: Pencil, rows: Array, columns: Array) -> None:
        """`rows` and `columns` mark where E has entries."""
        super().__init__(pencil)
        self.rows, self.columns = rows, columns
        self._inertia = factorised(pencil.E[rows][:, columns])
        self._constraints = factorised(pencil.A[~rows][:, ~columns])

    def _settled(self, X: Array, transposed: bool) -> Array:
        """The algebraic states at which the loads X are in balance."""
        rows, columns = (self.columns, self.rows) if transposed else (self.rows, self.columns)
        states = np.zeros_like(X)
        states[~columns] = -self._constraints(X[~rows], transposed)
        return states

    def completed(self, dynamic: Array, transposed: bool = False) -> Array:
        """All states, from those that have a derivative."""
        states = np.zeros((self.pencil.size, *dynamic.shape[1:]), dynamic.dtype)
        states[self.rows if transposed else self.columns] = dynamic
        return np.asarray(states + self._settled(self.pencil.sides(transposed)[1] @ states, transposed))

    def driving(self, X: Array, transposed: bool = False) -> Array:
        loads = X + self.pencil.sides(transposed)[1] @ self._settled(X, transposed)
        loads[~(self.columns if transposed else self.rows)] = 0
        return np.asarray(loads)

    def slow(self, states: Array) -> Array:
        return self.completed(states[self.columns])

    def expanded(self, X: Array, transposed: bool = False) -> list[Array]:
        dynamic = self._inertia(self.driving(X, transposed)[self.columns if transposed else self.rows], transposed)
        return [self.completed(dynamic, transposed), self._settled(X, transposed)]


class Contour(Parts):
    """Any index. The terms are Fourier coefficients of (sE - A)^-1 X on a circle round all the poles."""

    def __init__(self, pencil: Pencil, radius: float) -> None:
        super().__init__(pencil)
        self.radius, self._turns = radius, np.exp(1j * np.pi * np.arange(1, _POINTS, 2) / _POINTS)
        self._solvers = [pencil.at(radius * turn) for turn in self._turns]
        self._probe = np.random.default_rng(0).normal(size=(pencil.size, 1))
        self._terms = self._on_circle(self._probe, range(_HIGHEST_POWER + 1))
        sizes = np.array([abs(term).max() for term in self._terms])
        self.index = int(np.flatnonzero(sizes > _ALIASED * sizes.max()).max(initial=-1)) + 1

    def _on_circle(self, X: Array, powers: Any, transposed: bool = False) -> list[Array]:
        """The coefficient of each power of s/radius."""
        terms = [np.zeros(X.shape) for _ in powers]
        for turn, solve in zip(self._turns, self._solvers, strict=True):
            solution = solve(X, transposed)
            for term, power in zip(terms, powers, strict=True):
                term += (solution * (2 / _POINTS / turn**power)).real
        return terms

    def expanded(self, X: Array, transposed: bool = False) -> list[Array]:
        if np.iscomplexobj(X):
            parts = zip(self.expanded(X.real, transposed), self.expanded(X.imag, transposed), strict=True)
            return [real + 1j * imaginary for real, imaginary in parts]
        powers = range(-1, self.index)
        return [term / self.radius**k for k, term in zip(powers, self._on_circle(X, powers, transposed), strict=True)]

    def leak(self, X: Array, transposed: bool = False) -> Array:
        if self.index > 1:
            return super().leak(X, transposed)
        return 2 * EPSILON * self.pencil.terms(self.radius, abs(self._solvers[0](X, transposed)), transposed)

    def seen(self, C: Any, X: Array) -> tuple[Array, Array]:
        solve, random = self._solvers[0], np.random.default_rng(0)
        # A state may itself be only what rounding has left of larger terms.
        terms = self.pencil.terms(self.radius, states := abs(solve(X)))
        sizes = abs(C) @ (states + sum(abs(solve(terms * random.normal(size=X.shape))) for _ in range(2)) / 100)
        return super().seen(C, X)[0], np.array([_NOISE * sizes / self.radius**k for k in range(self.index)])

    def holds_all_poles(self) -> bool:
        """Poles near the circle leave their mark in high powers of 1/s, and those beyond it bend the leading term."""
        first, *last = self._on_circle(self.pencil.E @ self._probe, (-1, -6, -7))
        if not (0 < self.index <= _HIGHEST_POWER and max(abs(t).max() for t in last) <= _ALIASED * abs(first).max()):
            return False
        far, leading = self.pencil.at(_FAR * self.radius)(self._probe), self._terms[self.index - 1]
        lower = sum(term * _FAR ** (k + 1.0 - self.index) for k, term in enumerate(self._terms[: self.index]))
        return bool(abs(far / _FAR ** (self.index - 1) - lower).max() < 0.01 * abs(leading).max())

    def beyond(self) -> float | None:
        """A size within which there are further poles. On the circle, very fast ones pass for algebraic equations.

        Past all poles, det(sE - A) grows as s to the power of their number. Those that rounding makes do not count.
        """
        sizes = _FAR ** np.arange(1.0, _FAR_STEPS + 1) * self.radius
        first, count = _log_determinant(self.pencil, sizes[0]), None
        for steps, size in enumerate(sizes[1:], 1):
            if not math.isfinite(growth := _log_determinant(self.pencil, size) - first):
                break
            if count is None:
                count = round((first - _log_determinant(self.pencil, sizes[0] / 2)) / math.log(2))
                self.has_poles = count > 0
            if abs(growth - count * steps * math.log(_FAR)) > _WHOLE:
                return size if abs(_log_determinant(_shaken(self.pencil), size) - first - growth) < _FIRM else None
        return None


def _log_determinant(pencil: Pencil, size: float) -> float:
    try:
        with np.errstate(all="ignore"):
            return pencil.at(1j * size).log_determinant
    except ZeroDivisionError:
        return math.nan


def _shaken(pencil: Pencil) -> Pencil:
    """With other last digits."""
    E, A, random = pencil.E.copy(), pencil.A.copy(), np.random.default_rng(0)
    for matrix in (E, A):
        matrix.data *= 1 + 4 * EPSILON * random.normal(size=len(matrix.data))
    return Pencil(E, A)


def parts_of(pencil: Pencil) -> Parts | None:
    """None if doubles cannot part the two. Raises ZeroDivisionError for a singular pencil."""
    rows, columns = (np.asarray(sizes @ np.ones(pencil.size)) > 0 for sizes in (pencil.abs_E, pencil.abs_E.T))
    if rows.any() and rows.sum() == columns.sum() and is_clearly_invertible(pencil.E[rows][:, columns]):
        if rows.all():
            return Invertible(pencil)
        if is_clearly_invertible(pencil.A[~rows][:, ~columns]):
            return Elimination(pencil, rows, columns)
    radius = _CLEARANCE * float(pencil.rates.max())
    for _ in range(_WIDENINGS):
        if (contour := Contour(pencil, radius)).holds_all_poles():
            if (further := contour.beyond()) is None:
                return contour
            radius = further
        radius *= _CLEARANCE
    return None
