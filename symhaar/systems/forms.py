"""Models from zeros, poles and a gain, and from the matrices of mechanics."""

import re
from collections import Counter
from typing import Any

import numpy as np
import sympy

from .. import limits
from ..arithmetic import ONE, UNIT, ExactMatrix, Polynomial, text
from ..errors import SymhaarError, counted, shorten
from ..syntax import is_sequence, parse_constant, read_matrix, read_number
from ..syntax.values import read_point
from .cores import Ratio, StateCore, TransferCore
from .reading import state_core

_IMAGINARY = re.compile(r"(?<![\w.])((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[ij]\b")


def zpk_core(zeros: Any, poles: Any, gain: Any) -> TransferCore:
    if not is_sequence(gain) or (np.ndim(gain) < 2 and len(gain) == 1):
        return TransferCore.of(_ratio(zeros, poles, gain[0] if is_sequence(gain) else gain))
    gains = read_matrix(gain, "gain").entries
    for name, grid in (("zeros", zeros), ("poles", poles)):
        rows = [len(row) if is_sequence(row) else None for row in grid] if is_sequence(grid) else []
        if not gains.size or rows != [gains.shape[1]] * len(gains):
            raise SymhaarError(
                f"gain is {len(gains)}x{gains.shape[1]}, so {name}[output][input] must be a list for each."
            )
    channels = (zip(*rows, strict=True) for rows in zip(zeros, poles, gains, strict=True))
    return TransferCore(tuple(tuple(_ratio(*each) for each in row) for row in channels))


def _ratio(zeros: Any, poles: Any, gain: Any) -> Ratio:
    return Ratio(with_roots(zeros, "zero").scaled(read_number(gain, "The gain")), with_roots(poles, "pole"))


def with_roots(roots: Any, noun: str) -> Polynomial:
    listed = list(roots.flat if isinstance(roots, np.ndarray) else roots) if is_sequence(roots) else [roots]
    limits.require(len(listed), limits.DEGREE, f"The number of {noun}s")
    counts, result = Counter(_real_and_imaginary(root, f"A {noun}") for root in listed), UNIT
    for (real, imaginary), count in counts.items():
        if counts[real, -imaginary] != count:
            root, mirrored = (shorten(text(real + side * sympy.Symbol("j") * imaginary)) for side in (1, -1))
            raise SymhaarError(
                f"The {noun} {root} is listed {counted(count, 'time')}, and its conjugate {mirrored} "
                f"{counted(counts[real, -imaginary], 'time')}. A real model has both alike."
            )
        if imaginary == 0:
            result *= Polynomial([-real, ONE]) ** count
        elif not imaginary.could_extract_minus_sign():
            result *= Polynomial([sympy.expand(real**2 + imaginary**2), -2 * real, ONE]) ** count
    return result


def _real_and_imaginary(root: Any, what: str) -> tuple[Any, Any]:
    """Symbols are real. In text, j and i are the imaginary unit."""
    if isinstance(root, str):
        root = parse_constant(_IMAGINARY.sub(r"(\1*j)", root))
        root = root.xreplace({symbol: sympy.I for symbol in root.free_symbols if symbol.name in ("i", "j", "I")})
    point = read_point(root, what)
    if not point.has(sympy.I):
        return point, sympy.S.Zero
    parts = (
        point.as_real_imag()
        if point.is_number
        else ((whole := sympy.expand(point)).coeff(sympy.I, 0), whole.coeff(sympy.I))
    )
    if sympy.expand(parts[0] + sympy.I * parts[1] - point) != 0 and not point.is_number:
        raise SymhaarError(f"{what} must be written as a + j b, unlike {shorten(text(point))}.")
    return sympy.expand(parts[0]), sympy.expand(parts[1])


def second_order_core(M: Any, D: Any, K: Any, B: Any, Cp: Any, Cv: Any) -> StateCore:
    mass = read_matrix(M, "M")
    n = mass.shape[0]
    damping = _zeros(n, n) if D is None or (np.isscalar(D) and D == 0) else read_matrix(D, "D")
    stiffness, inputs = read_matrix(K, "K"), read_matrix(B, "B", flat_is_row=n == 1)
    for name, matrix in (("M", mass), ("D", damping), ("K", stiffness)):
        if matrix.shape != (n, n) or not n:
            raise SymhaarError(f"{name} is {matrix.shape[0]}x{matrix.shape[1]}, but M, D and K must all be {n}x{n}.")
    if inputs.shape[0] != n:
        raise SymhaarError(f"B has {counted(inputs.shape[0], 'row')}, but it must have {n}, as M has.")
    given = {name: read_matrix(C, name, flat_is_row=n != 1) for name, C in (("Cp", Cp), ("Cv", Cv)) if C is not None}
    one, zero = ExactMatrix.identity(n), _zeros(n, n)
    shape = (next(iter(given.values()), one).shape[0], n)
    for name, matrix in given.items():
        if matrix.shape != shape:
            raise SymhaarError(f"{name} is {matrix.shape[0]}x{matrix.shape[1]}, but it must be {shape[0]}x{n}.")
    C = [given.get("Cp", _zeros(*shape) if given else one), given.get("Cv", _zeros(*shape))]
    is_sparse = any(each.came_sparse for each in (mass, damping, stiffness))
    A = ExactMatrix.of_blocks([[zero, one], [-stiffness, -damping]], is_sparse)
    E = ExactMatrix.of_blocks([[one, zero], [zero, mass]], is_sparse)
    return state_core(A, ExactMatrix.of_blocks([[_zeros(*inputs.shape)], [inputs]]), ExactMatrix.of_blocks([C]), E=E)


def _zeros(rows: int, columns: int) -> ExactMatrix:
    from scipy.sparse import csr_array

    return read_matrix(csr_array((rows, columns)), "A matrix")
