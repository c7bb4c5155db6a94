"""Making models from what users type."""

import os
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy

from .. import limits
from ..arithmetic import ExactMatrix, Polynomial
from ..arithmetic.scalars import exact, to_sympy
from ..calls import one_call
from ..errors import SymhaarError, shorten
from ..syntax.values import is_sequence, read_array, read_matrix, read_number, read_vector
from ..systems import DelaySystem, StateSpace, System, TransferFunction
from ..systems.channels import NOTHING
from ..systems.delayed import Tap, from_terms, tapped, with_delays
from ..systems.foreign import connection_of, is_foreign, parts_of
from ..systems.ratio import Ratio
from ..systems.terms import read_terms

_FILES = (".mat", ".json", ".npz", ".txt", ".m")


@one_call
def tf(num: Any, den: Any = None) -> Any:
    """A transfer function, or with delays a DelaySystem. Common factors are kept.

    It takes an expression in s, as text or from SymPy; or coefficients from the highest power down; or for several
    channels a matrix of expressions, or nested lists `num[output][input]` with a like or a common `den`.

    >>> sh.tf([1, 2], [1, 4, 1, -6])
    (s + 2)/(s^3 + 4 s^2 + s - 6)
    >>> sh.tf([["1/(s + 1)", "K/s"]])
    [1/(s + 1)  K/s]
    """
    if den is None:
        if is_foreign(num):
            num = as_system(num)
        if isinstance(num, tuple) and any(map(is_sequence, num)):
            raise SymhaarError(
                "A tuple may be SciPy's (num, den) or (A, B, C, D), or the rows of a matrix. "
                "Write tf(num, den) or ss(A, B, C, D), or give the rows as a list."
            )
        if isinstance(num, System):
            return num if isinstance(num, DelaySystem) else num.to_tf()
        if not is_sequence(num):
            return _from_expression(num)
        return _from_entries([list(map(_scalar_model, row)) for row in _rows(num, "The matrix")])
    if _depth(num) < 3 and _depth(den) < 3:
        return TransferFunction(((Ratio(as_polynomial(num, "num"), as_polynomial(den, "den")),),))
    nums = _rows(num, "num")
    dens = _rows(den, "den") if _depth(den) > 1 else [[den] * len(nums[0])] * len(nums)
    if (len(nums), len(nums[0])) != (len(dens), len(dens[0])):
        raise SymhaarError(f"num is {len(nums)}x{len(nums[0])}, but den is {len(dens)}x{len(dens[0])}.")
    return TransferFunction(
        tuple(
            tuple(
                Ratio(as_polynomial(above, "num"), as_polynomial(below, "den"))
                for above, below in zip(*rows, strict=True)
            )
            for rows in zip(nums, dens, strict=True)
        )
    )


def _depth(value: Any) -> int:
    if isinstance(value, np.matrix) or not isinstance(value, list | tuple | np.ndarray) or not is_sequence(value):
        return 0
    return 1 + max((_depth(entry) for entry in value), default=0)


def _rows(matrix: Any, name: str) -> list[list[Any]]:
    rows = matrix.tolist() if is_sequence(matrix) and hasattr(matrix, "tolist") else matrix
    if not is_sequence(rows) or not len(rows) or not all(is_sequence(row) and len(row) for row in rows):
        raise SymhaarError(
            f"{name} must be a list of rows, one for each output. For coefficients, give both lists: tf(num, den)."
        )
    if len({len(row) for row in rows}) > 1:
        raise SymhaarError(f"{name} is ragged: its rows are not all of one length.")
    return [list(row) for row in rows]


def _from_expression(source: Any) -> TransferFunction | DelaySystem:
    if isinstance(source, sympy.Poly):
        source = source.as_expr()
    if isinstance(source, str | sympy.Expr):
        return from_terms(read_terms(source))
    if not isinstance(source, int | float | complex | np.generic | np.ndarray) and not _is_exact_number(source):
        raise SymhaarError(
            f"A {type(source).__name__} is not a model. Give an expression in s, or use tf(num, den), ss(A, B, C, D) "
            "or load(path)."
        )
    return TransferFunction(((Ratio(Polynomial([source])),),))


def _is_exact_number(value: Any) -> bool:
    return any(hasattr(value, mark) for mark in ("denominator", "as_integer_ratio", "_mpf_"))


def _scalar_model(entry: Any) -> System:
    model = as_system(entry)
    if model.shape != (1, 1):
        raise SymhaarError("Each entry of a transfer matrix must have one input and one output.")
    return model


def _from_entries(rows: list[list[System]]) -> Any:
    if not any(isinstance(entry, DelaySystem) for row in rows for entry in row):
        return TransferFunction(tuple(tuple(entry.to_tf()._grid[0][0] for entry in row) for row in rows))
    columns, taps = [], []
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            stacked, own_taps = tapped(entry)
            columns += [[ratio if k == i else NOTHING for k in range(len(rows))] for ratio in stacked.to_tf()._grid[0]]
            taps += [Tap(j, delay) for _, delay in own_taps]
    return with_delays(TransferFunction(tuple(zip(*columns, strict=True))), taps, len(rows[0]))


def as_polynomial(source: Any, name: str) -> Polynomial:
    """Coefficients from the highest power down, or a polynomial in s as text or from SymPy."""
    if isinstance(source, sympy.Poly):
        source = source.all_coeffs() if source.is_univariate else source.as_expr()
    if isinstance(source, np.poly1d):
        source = source.coeffs
    if isinstance(source, str) or (isinstance(source, sympy.Expr) and not source.is_Matrix):
        model = _from_expression(source)
        if isinstance(model, DelaySystem) or model._grid[0][0].den.degree > 0:
            raise SymhaarError(f"{name} must be a polynomial in s, and {shorten(source)} is not.")
        return model._grid[0][0].monic().num
    coefficients = read_vector(source, name).entries.ravel()
    if not len(coefficients):
        raise SymhaarError(f"{name} has no coefficients.")
    return Polynomial(coefficients[::-1])


@one_call
def ss(A: Any, B: Any = None, C: Any = None, D: Any = None, *, E: Any = None) -> StateSpace:
    """The model E x' = A x + B u, y = C x + D u. C and E default to the identity, and D to zero.

    Entries are numbers, SymPy expressions or text. A flat B is a column, and a flat C a row.

    >>> sh.ss([[0, 1], ["-k/m", 0]], [0, "1/m"], [1, 0]).to_tf()
    1/(m s^2 + k)
    """
    if B is None:
        if not (isinstance(A, System | str) or is_foreign(A)) or any(matrix is not None for matrix in (C, D, E)):
            raise SymhaarError("ss needs at least A and B, or else one model to convert.")
        return as_system(A).to_ss()
    state = read_matrix(A, "A")
    if not min(state.shape):
        state = ExactMatrix(np.zeros((0, 0)))
    n = state.shape[0]
    inputs = read_matrix(B, "B", flat_is_row=n == 1)
    outputs = ExactMatrix.identity(n) if C is None else read_matrix(C, "C", flat_is_row=n != 1)
    direct = read_array(0 if D is None else D, "D")
    shape = (outputs.shape[0], inputs.shape[1])
    if direct.size == 1 and exact(direct.item()) == 0:
        limits.require(shape[0] * shape[1], limits.DENSE_ENTRIES, "The entries of D")
        direct = np.zeros(shape)
    feedthrough = read_matrix(direct, "D", flat_is_row=shape[0] == 1)
    return StateSpace(state, inputs, outputs, feedthrough, None if E is None else read_matrix(E, "E"))


@one_call
def delay_ss(A: Any, B: Any, C: Any = None, D: Any = None) -> Any:
    """The model x' = A x + the sum of B[L] u(t - L), y = C x + D u. B is a dictionary from delays to matrices.

    D may be such a dictionary too. If no delay is left, the result is a StateSpace.

    >>> G = sh.delay_ss([[-1]], {0: [[1]], "1/2": [[2]]}, [[1]])
    >>> G.delays, G("s")
    ([0, 1/2], (1 + 2*exp(-s/2))/(s + 1))
    """
    if not isinstance(B, Mapping) or not B:
        raise SymhaarError('B must be a dictionary from delays to matrices, as in {0: B0, "1/2": B1}.')
    if any(matrix is None for matrix in B.values()):
        raise SymhaarError("Each delay in B needs a matrix.")
    parts = [(delay, ss(A, matrix, C)) for delay, matrix in B.items()]
    first = parts[0][1]
    if len({part.shape for _, part in parts}) > 1:
        raise SymhaarError("The matrices in B must all have the same number of columns, one for each input.")
    direct = D if isinstance(D, Mapping) else {} if D is None else {0: D}
    parts += [(delay, ss(A, np.zeros(first._B.shape), C, matrix)) for delay, matrix in direct.items()]
    B_all, D_all = (_joined_columns([getattr(part, name) for _, part in parts]) for name in ("_B", "_D"))
    taps = [Tap(k, to_sympy(read_number(delay, "A delay"))) for delay, _ in parts for k in range(first.shape[1])]
    return with_delays(StateSpace(first._A, B_all, first._C, D_all), taps, first.shape[1])


def _joined_columns(matrices: list[ExactMatrix]) -> ExactMatrix:
    floats = [matrix.floats for matrix in matrices if matrix.floats is not None]
    return ExactMatrix(np.hstack(floats if len(floats) == len(matrices) else [matrix.entries for matrix in matrices]))


def as_system(model: Any) -> System:
    """A model as it is, another library's, or the transfer function of an expression, a number or a matrix of them."""
    if isinstance(model, os.PathLike) or (isinstance(model, str) and model.lower().endswith(_FILES)):
        raise SymhaarError(f"{shorten(model)} looks like a file. Read it with load(path).")
    if is_foreign(model):
        if connection := connection_of(model):
            join: Any = {"Series": series, "Parallel": parallel, "Feedback": feedback}[connection[0]]
            return as_system(join(*connection[1]))
        parts = parts_of(model)
        return ss(*parts) if len(parts) == 4 else as_system(tf(*parts))
    return model if isinstance(model, System) else tf(model)


@one_call
def series(first: Any, *others: Any) -> System:
    """Models in the order in which the signal passes them: series(G, H) is H * G.

    >>> sh.series("1/(s + 1)", "2/s")
    2/(s^2 + s)
    """
    return reduce(lambda before, after: as_system(after) * before, others, as_system(first))


@one_call
def parallel(first: Any, *others: Any) -> System:
    """The sum of models that share their inputs.

    >>> sh.parallel("1/(s + 1)", "2/s")
    (3 s + 2)/(s^2 + s)
    """
    return sum(others, as_system(first))


@one_call
def feedback(forward: Any, back: Any = 1, sign: int = -1) -> System:
    """The loop y = G u, u = r + sign H y, from r to y.

    >>> sh.feedback("1/s", "K")
    1/(s + K)
    """
    return as_system(forward).feedback(back, sign)
