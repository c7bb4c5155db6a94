"""Sparse LU factors of sE - A at many points s, in an order of the unknowns that is found once."""

from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import LimitError, SymhaarError, shorten
from ...progress import announce
from ..base import Array
from ..double import EPSILON

_DIAGONAL_PIVOT = 0.01  # of its column: a diagonal entry that is this large stays the pivot
_STRONG_DIAGONAL = 0.05
_NARROW = 8  # a band that needs no further order
_MARGIN = 32 * EPSILON  # of the diagonal: what a definite matrix must have to spare
_WELL_CONDITIONED = 1e10
# Measured on grids in two and three dimensions.
_SECONDS_PER_STATE, _SECONDS_PER_CUBED_WIDTH, _SECONDS_PER_SQUARED_FILL = 1e-6, 3e-8, 2e-9
_BYTES_PER_STATE, _BYTES_PER_SQUARED_WIDTH, _BYTES_PER_ENTRY = 300, 2500, 16
_TRIAL_SECONDS = 0.2, 5


def _superlu(matrix: Any, **options: Any) -> Any:
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix.tocsc(), **options)
    except (RuntimeError, MemoryError, SystemError) as error:
        if "singular" in str(error):
            raise ZeroDivisionError from None
        raise LimitError(
            f"SuperLU could not factorise this model of {matrix.shape[0]:,} unknowns: {shorten(error) or 'no memory'}."
        ) from None


def power_of_two(sizes: Any) -> Array:
    """The next one above each size; 1 for 0."""
    return np.asarray(np.ldexp(1.0, np.frexp(sizes)[1]))


class Factors:
    """Solves with a matrix, or with its plain transpose."""

    def __init__(self, lu: Any, order: Array, rows: Array | None, is_complex: bool) -> None:
        self.lu, self._order, self._rows, self._is_complex = lu, order, rows, is_complex
        self._places = np.empty_like(order)
        self._places[order] = np.arange(len(order))

    @property
    def log_determinant(self) -> float:
        """Of its size."""
        scaling = 0.0 if self._rows is None else np.log(self._rows).sum()
        return float(np.log(abs(self.lu.U.diagonal())).sum() - scaling)

    def __call__(self, right: Array, transposed: bool = False) -> Array:
        if np.iscomplexobj(right) and not self._is_complex:
            return self(right.real, transposed) + 1j * self(right.imag, transposed)
        ordered = np.take(right, self._order, axis=0).astype(complex if self._is_complex else float, copy=False)
        if self._rows is not None and not transposed:
            ordered = (ordered.T * self._rows).T
        solution = self.lu.solve(ordered, "T" if transposed else "N")
        if self._rows is not None and transposed:
            solution = (solution.T * self._rows).T
        return np.take(np.ascontiguousarray(solution), self._places, axis=0)


class Ordering:
    """For matrices with the pattern of `sizes`, whose entries are not negative."""

    def __init__(self, sizes: Any, strong: Any) -> None:
        """The diagonal serves for pivots if it stands out in the columns of `strong`."""
        from scipy.sparse.csgraph import reverse_cuthill_mckee, structural_rank

        self.size = size = sizes.shape[0]
        if not sizes.diagonal().all() and structural_rank(sizes) < size:
            raise ZeroDivisionError  # SuperLU may not survive such a matrix
        pattern = (sizes + sizes.T).tocsr()
        # Minimum degree breaks ties by position, and is ten times slower from a mesh generator's own numbering.
        self.order = np.array(reverse_cuthill_mckee(pattern, symmetric_mode=True))
        place = np.argsort(self.order)
        reach = place - np.minimum.reduceat(place[pattern.indices], pattern.indptr[:-1])
        self.width = float(np.median(reach))  # near the size of a cut that halves the mesh
        self.has_hub = has_hub = np.diff(pattern.indptr).max() > 10 * size**0.5
        is_strong = (strong.diagonal() > _STRONG_DIAGONAL * strong.max(axis=0).toarray().ravel()).all()
        self.is_symmetric = bool(is_strong and not has_hub and pattern.nnz < 1.5 * sizes.nnz)
        self._is_final = bool(reach.max() <= _NARROW)
        self.fill = 0.0  # the entries for each unknown in the first factors

    @property
    def seconds(self) -> float:
        """Roughly, for one factorisation in real numbers."""
        work = _SECONDS_PER_SQUARED_FILL * self.fill**2 * self.size or _SECONDS_PER_CUBED_WIDTH * self.width**3
        return _SECONDS_PER_STATE * self.size + work

    @property
    def memory(self) -> float:
        factors = _BYTES_PER_ENTRY * self.fill * self.size or _BYTES_PER_SQUARED_WIDTH * self.width**2
        return _BYTES_PER_STATE * self.size + factors

    def factors(self, matrix: Any, never_pivot: bool = False) -> Factors:
        """Raises ZeroDivisionError for a matrix that is singular as it stands."""
        return self.factors_in_order(self.arranged(matrix), never_pivot)

    def arranged(self, matrix: Any) -> Any:
        return matrix.tocsr()[self.order][:, self.order].tocsc()

    def factors_in_order(self, matrix: Any, never_pivot: bool = False) -> Factors:
        """Of a matrix that is `arranged`, which is overwritten. The order may change after the first."""
        order, rows, is_complex = self.order, None, np.iscomplexobj(matrix.data)
        panel = int(np.clip(self.width // 50, 1, 10))
        options: dict[str, Any] = {"panel_size": panel, "relax": min(panel, 4)}
        if self.is_symmetric or never_pivot:
            options |= {"diag_pivot_thresh": 0.0 if never_pivot else _DIAGONAL_PIVOT}
            options |= {"options": {"SymmetricMode": True}}
            method = "MMD_AT_PLUS_A" if self.is_symmetric else "COLAMD"
        else:
            rows, method = 1 / power_of_two(np.bincount(matrix.indices, abs(matrix.data), self.size)), "COLAMD"
            matrix.data *= rows[matrix.indices]
        lu = _superlu(matrix, permc_spec="NATURAL" if self._is_final else method, **options)
        self.fill = self.fill or lu.nnz / self.size
        if not self._is_final:
            self.order, self._is_final = order[np.argsort(lu.perm_c)], True
        return Factors(lu, order, rows, is_complex)


def _sizes(matrix: Any) -> Any:
    sizes = abs(matrix.tocsr())
    sizes.eliminate_zeros()
    return sizes


def factorised(matrix: Any) -> Factors:
    """Raises ZeroDivisionError if the matrix is singular."""
    sizes = _sizes(matrix)
    return Ordering(sizes, sizes).factors(matrix)


def is_clearly_invertible(matrix: Any) -> bool:
    """Whatever the units of its rows and columns."""
    from scipy.sparse import diags_array

    scaled = matrix.tocsr()
    for _ in range(2):  # the rows, and then the columns
        largest = abs(scaled).max(axis=1).toarray().ravel()
        if not largest.all():
            return False
        scaled = (diags_array(1 / largest) @ scaled).T
    if _is_dominant(scaled):
        return True
    try:
        solutions = factorised(scaled)(np.random.default_rng(0).normal(size=(matrix.shape[0], 3)))
    except ZeroDivisionError:
        return False
    return bool(abs(solutions).max() < _WELL_CONDITIONED)


def _is_dominant(matrix: Any) -> bool:
    return bool((abs(matrix) @ np.ones(matrix.shape[0]) < 1.999 * abs(matrix.diagonal())).all())


def definite_factors(matrix: Any, ordering: Ordering | None = None, strictly: bool = True) -> Factors | bool:
    """Whether a symmetric matrix is positive definite with a margin for rounding, or else semidefinite within it.

    Where that takes factors, which are nearly the matrix's own, they stand for True.
    """
    from scipy.sparse import diags_array

    diagonal = matrix.diagonal()
    if not strictly and not diagonal.all():
        if (abs(matrix) @ np.ones(len(diagonal)))[diagonal == 0].any():
            return False
        matrix, diagonal, ordering = matrix + diags_array(1.0 * (diagonal == 0)), diagonal + (diagonal == 0), None
    if not (diagonal > 0).all():
        return False
    if _is_dominant(matrix):
        return True
    moved = matrix + diags_array(diagonal * (-_MARGIN if strictly else _MARGIN))
    try:
        factors = (ordering or Ordering(_sizes(moved), diags_array(diagonal).tocsr())).factors(moved, never_pivot=True)
    except ZeroDivisionError:
        return False
    is_definite = np.array_equal(factors.lu.perm_r, factors.lu.perm_c) and (factors.lu.U.diagonal() > 0).all()
    return factors if is_definite else False


class Pencil:
    """sE - A. Raises ZeroDivisionError if its zeros alone make it singular."""

    def __init__(self, E: Any, A: Any) -> None:
        self.E, self.A, self.size = E.tocsr(), A.tocsr(), A.shape[0]
        self.abs_E, self.abs_A = _sizes(E), _sizes(A)
        self.ordering = Ordering(self.abs_E + self.abs_A, self.abs_A)
        self._arranged: tuple[Any, Any] = None, None
        self.is_symmetric = not ((self.A != self.A.T).nnz or (self.E != self.E.T).nnz)

    def sides(self, transposed: bool) -> tuple[Any, Any]:
        return (self.E.T, self.A.T) if transposed else (self.E, self.A)

    def at(self, s: complex) -> Factors:
        """Raises ZeroDivisionError at a pole."""
        if self._arranged[0] is not self.ordering.order:
            both = self.ordering.arranged(self.E + 1j * self.A)  # one pattern for the two
            both.sort_indices()
            self._arranged = self.ordering.order, both
        matrix = self._arranged[1].copy()
        matrix.data = (s if s.imag else s.real) * matrix.data.real - matrix.data.imag
        return self.ordering.factors_in_order(matrix)

    def near(self, s: complex) -> tuple[complex, Factors]:
        """At s, or beside it if that is a pole."""
        with suppress(ZeroDivisionError):
            return s, self.at(s)
        for step in sorted({part * size for part in (1e-13, 1e-10, 1e-7, 1e-4) for size in (abs(s), self.rate)} - {0}):
            with suppress(ZeroDivisionError):
                return s + step, self.at(s + step)
        raise SymhaarError("The pencil sE - A is singular in double precision, so its equations do not fix the state.")

    def terms(self, s: complex, sizes: Array, transposed: bool = False) -> Array:
        """The size of the terms that add up to (sE - A) x, where x has these sizes."""
        E, A = (self.abs_E.T, self.abs_A.T) if transposed else (self.abs_E, self.abs_A)
        return np.asarray(A @ sizes + abs(s) * (E @ sizes))

    @property
    def rates(self) -> Array:
        """Of each equation that has a derivative: how fast it alone could move."""
        inertia, forces = (matrix @ np.ones(self.size) for matrix in (self.abs_E, self.abs_A))
        moving = (inertia > 0) & (forces > 0)
        return np.asarray(forces[moving] / inertia[moving]) if moving.any() else np.ones(1)

    @property
    def rate(self) -> float:
        return float(np.median(self.rates))

    def announce(self, what: str, factorisations: float, vectors: float = 0) -> None:
        """Of work that takes so many factorisations in real numbers, and keeps so many vectors."""
        most = np.inf if self.ordering.has_hub else _TRIAL_SECONDS[1]  # one full row makes the whole matrix its band
        if not self.ordering.fill and _TRIAL_SECONDS[0] < self.ordering.seconds < most:
            with suppress(ZeroDivisionError):  # a network with few loops has a wide band, and yet little fill
                self.at(self.rate)
        seconds, memory = factorisations * self.ordering.seconds, self.ordering.memory + 8 * vectors * self.size
        announce(f"{what} of {self.size:,} states", seconds, memory)
