"""The Gramians of a large sparse model, as products of tall factors."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import EPSILON, Array
from ..errors import counted
from ..systems.cores import spectrum
from ..systems.sparse import BeyondSparse, SparseSystem, stability_of
from ..typing import Numbers
from .low_rank import LowRankGramians

_AIM = 1e-8
_NEGLIGIBLE = 1e-15  # of the largest eigenvalue


@dataclass(frozen=True, repr=False, eq=False)
class LowRank(np.lib.mixins.NDArrayOperatorsMixin):
    """The matrix `left @ right.T`, which is too large to store. For a symmetric Gramian the two factors are one.

    It can be multiplied with `@` and indexed by row and column. For all else it forms the array, where that fits.

    >>> from scipy.sparse import diags_array
    >>> G = sh.ss(diags_array(-1.0 - np.arange(3000)), np.ones(3000), np.ones(3000))
    >>> W = sh.gramians(G, "double").controllability
    >>> W.shape, W.left.shape[1] < 50, round(W[0, 1], 9)
    ((3000, 3000), True, 0.333333333)
    """

    left: Numbers
    right: Numbers

    @property
    def shape(self) -> tuple[int, int]:
        """That of the matrix.

        >>> LowRank(np.ones((5, 1)), np.ones((5, 1))).shape
        (5, 5)
        """
        return len(self.left), len(self.right)

    def __len__(self) -> int:
        return len(self.left)

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *operands: Any, **options: Any) -> Any:
        if ufunc is np.matmul and not options:
            first, second = operands
            return self.left @ (self.right.T @ second) if first is self else (first @ self.left) @ self.right.T
        if any(isinstance(each, LowRank) for each in options.get("out", ())):  # as in W += X, which gives a new array
            del options["out"]
        formed = (np.asarray(each) if isinstance(each, LowRank) else each for each in operands)
        return getattr(ufunc, method)(*formed, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        if name == "T":
            return LowRank(self.right, self.left)
        return getattr(self.left if name in ("dtype", "ndim") else np.asarray(self), name)

    def __getitem__(self, place: Any) -> Numbers:
        places: tuple[Any, ...] = place if isinstance(place, tuple) else (place,)
        if len(places) > 2 or any(each is None or each is ... or np.ndim(each) > 1 for each in places):
            return np.asarray(self)[place]
        rows, columns = places + (slice(None),) * (2 - len(places))
        if np.ndim(rows) and np.ndim(columns):  # two lists name single entries
            return (self.left[rows] * self.right[columns]).sum(axis=1)
        left, right = self.left[rows], self.right[columns]
        size = len(np.atleast_2d(left)) * len(np.atleast_2d(right))
        limits.require(size, limits.DENSE_ENTRIES, "The entries of this Gramian", "Use its factors, left and right.")
        entries = left @ right.T
        return entries if np.ndim(entries) else float(entries)

    def __array__(self, dtype: object = None, copy: bool | None = None) -> Numbers:
        return self[:, :]

    def __repr__(self) -> str:
        return f"A {self.shape[0]}x{self.shape[1]} matrix, as a product of factors of rank {self.left.shape[1]}"


def factored_gramians(system: SparseSystem) -> tuple[list[Any], float]:
    """W_c, W_o and W_co or None, with E divided out; and the error over the largest entry. Raises BeyondSparse."""
    stability = stability_of(system)
    if stability.poles or stability.obstacle:
        cause = stability.obstacle or f"it has {counted(len(stability.poles), 'pole')} on or right of the axis"
        named = f" ({spectrum.name_poles(stability.poles)})" * (not stability.obstacle)
        raise BeyondSparse(f"The Gramians of this large model have no low-rank factors, since {cause}{named}.")
    stability.require_separated()
    system.pencil.announce("Finding the Gramians", 20, 200 * sum(system.D.shape))
    gramians = LowRankGramians(system, stability.space)
    gramians.converge(_AIM, evenly=True)
    (of_B, of_C), adi, E = gramians.units, gramians.adi, system.pencil.E
    driven = system.columns[:, None] * gramians.driven.factor() * of_B
    seen = E.T @ gramians.seen.factor() / system.columns[:, None] * of_C
    # What a residual W leaves out is at most |W|^2 times the Gramian of the identity, whose trace a probe measures.
    slowest = min(abs(shift.real) for shift in adi.shifts) if adi.shifts else 1.0
    reach = gramians.probe.energy if gramians.probe else 8 / slowest
    errors = []
    for factor, side, units in (
        (driven, gramians.driven, system.columns * of_B),
        (seen, gramians.seen, of_C / system.columns),
    ):
        largest = np.einsum("ij,ij->i", factor, factor).max(initial=0)
        errors.append(largest and reach * (4 * side.norm * units.max()) ** 2 / largest)
    rounding = 2 * (adi.backward_error + EPSILON) * float(system.pencil.rates.max()) / slowest
    cross = LowRank(driven, seen) if system.D.shape[0] == system.D.shape[1] else None
    W_c, W_o = (LowRank(*[_compressed(factor)] * 2) for factor in (driven, seen))
    return [W_c, W_o, cross], float(max(errors) + rounding + 1000 * _NEGLIGIBLE)


def _compressed(factor: Array) -> Array:
    values, vectors = np.linalg.eigh(factor.T @ factor)
    return np.asarray(factor @ vectors[:, values > _NEGLIGIBLE * values.max(initial=0)][:, ::-1])
