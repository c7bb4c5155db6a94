"""The matrices of an equation: their shapes, their size for the choice of an engine, and their rounding."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arithmetic import DOUBLE, EXACT, Arithmetic, Array, ExactMatrix, Polynomial, bound, text
from ...arithmetic.formulas.roots import exact_roots
from ...arithmetic.scalars import names_of, symbols_in
from ...errors import SymhaarError, counted, shorten, warn
from ...syntax import read_matrix
from ...systems.cores import spectrum
from ...systems.cores.floating import FloatModel, float_model
from ...systems.splits.shadows import jiggled

_FIRM = 1e-4  # the part of itself by which rounding may move a solution without a word


class Size(NamedTuple):
    states: int
    density: float = 1.0


def read_square(value: Any, name: str) -> ExactMatrix:
    matrix = read_matrix(value, name)
    if matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise SymhaarError(f"{name} is {matrix.shape[0]}x{matrix.shape[1]}, but it must be square, and not empty.")
    return matrix


def read_inputs(B: Any, states: int) -> ExactMatrix:
    inputs = read_matrix(B, "B", flat_is_row=states == 1)
    if inputs.shape[0] != states or not inputs.shape[1]:
        rows, columns = inputs.shape
        raise SymhaarError(
            f"B is {rows}x{columns}, but it needs {counted(states, 'row')}, and a column for each input."
        )
    return inputs


def read_shaped(value: Any, name: str, rows: int, columns: int, why: str) -> ExactMatrix:
    """Where the matrix is square, one number stands for that multiple of the identity."""
    matrix = read_matrix(value, name, flat_is_row=rows == 1)
    if matrix.shape == (1, 1) and rows == columns:
        is_float = matrix.floats is not None
        return ExactMatrix((np.eye(rows) if is_float else EXACT.eye(rows)) * matrix.data[0, 0])
    if matrix.shape != (rows, columns):
        raise SymhaarError(f"{name} is {matrix.shape[0]}x{matrix.shape[1]}, but it must be {rows}x{columns}, {why}.")
    return matrix


def require_values(matrices: Sequence[ExactMatrix], arithmetic: Arithmetic) -> None:
    if names := names_of(arithmetic.unusable({symbol for matrix in matrices for symbol in matrix.symbols})):
        raise SymhaarError(
            f"A solution in digits needs numbers, but the matrices have {shorten(', '.join(names))}. "
            'For a formula, ask for precision="exact".'
        )


def balanced(A: ExactMatrix) -> FloatModel:
    """In doubles, with units for the states that even out its rows and columns."""
    column, row = (ExactMatrix(np.zeros(shape)) for shape in ((A.shape[0], 1), (1, A.shape[0])))
    return float_model(A, column, row, ExactMatrix(np.zeros((1, 1))), None)


def named_roots(polynomial: Polynomial, keep: Callable[[Any], bool] = lambda _: True) -> str:
    """The distinct ones. With symbols all are named, and otherwise those whose ball `keep` accepts."""
    distinct = polynomial // polynomial.gcd(polynomial.derivative())
    if not symbols_in(distinct.monic().coefficients):
        return spectrum.name_poles(list(filter(keep, spectrum.root_balls(distinct.monic(), DOUBLE.certified()))))
    try:
        return shorten(", ".join(map(text, exact_roots(distinct, 2))), 200)
    except SymhaarError:
        return f"each root of {shorten(text(distinct.to_sympy()), 200)}"


def warn_if_rounding_decides(X: Array, matrices: Sequence[ExactMatrix], solve: Callable[..., Array]) -> None:
    """X is that of the decimals that the floats stand for. `solve` gives it for floats with other last digits."""
    balls = DOUBLE.certified()
    try:
        other = solve(*jiggled(*matrices))
        with balls.scope():
            first, second = (balls.array(each) if _is_exact(each) else each for each in (X, other))
            change = float(
                max(abs(each).mid() for each in (first - second).flat) / max(abs(x).mid() for x in first.flat)
            )
    except SymhaarError:
        change = np.inf
    if change > _FIRM:
        how = f"moves by {bound(change)} of its size" if change < np.inf else "may not exist"
        warn(
            f"This result rests on the last digits of the floats: within their rounding, the solution {how}. "
            "The equation is all but singular."
        )


def _is_exact(array: Array) -> bool:
    return not hasattr(array.flat[0], "rad")
