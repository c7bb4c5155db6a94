"""What several derivations use."""

from typing import Any

import sympy
from sympy import Matrix, Rational

import symhaar as sh
from symhaar.proof import Relation, block, equal, identity, kron, matrix, sizes

HALF = Rational(1, 2)
SIZES = (2, 4, 8, 16)
k, p = sizes("k p")  # half the number of cells, and the number of states
H, P, C = (matrix(name, k) for name in "HPC")


def haar(cells: int) -> Any:
    return sh.Haar(cells).matrix()


def haar_inverse(cells: int) -> Any:
    return sh.Haar(cells).matrix_inverse()


def integration(cells: int) -> Any:
    return sh.Haar(cells).integration()


def in_cells(cells: int) -> Any:
    """C = H^-1 P H."""
    return haar_inverse(cells) * integration(cells) * haar(cells)


def general(name: str, rows: int, columns: int) -> Any:
    return Matrix(rows, columns, lambda i, j: sympy.Symbol(f"{name}{i + 1}{j + 1}"))


def doubled() -> Any:
    """H_w from H = H_{w/2}."""
    return block([[kron(H, [[1, 1]])], [kron(identity(k), [[1, -1]])]])


def doubled_integration(w: Any) -> Any:
    return block([[P, -H / (2 * w)], [H.inv() / (2 * w), 0]])


def doubled_in_cells(w: Any, divisor: int = 2) -> Relation:
    """P_w H_w = H_w C_w, with C_w made from C = H^-1 P H."""
    in_cells = kron(H.inv() * P * H, [[1, 1], [1, 1]]) / divisor + kron(identity(k), [[0, 1], [-1, 0]]) / (2 * w)
    return equal(doubled_integration(w) * doubled(), doubled() * in_cells)


def blocks_of_c(w: Any, diagonal: Any) -> list[Relation]:
    """The 2 by 2 blocks of that C_w, if C has a function of its size on the diagonal, and 2/w above it."""
    on, above = sympy.ones(2) * diagonal(w / 2) / 2 + Matrix([[0, 1], [-1, 0]]) / (2 * w), sympy.ones(2) * (2 / w) / 2
    return [
        equal(on, Matrix([[diagonal(w), 1 / w], [0, diagonal(w)]]), r"\text{block}_{i=j}"),
        equal(above, sympy.ones(2) / w, r"\text{block}_{i<j}"),
    ]


def stein_terms(A: Any, B: Any, x0: Any, u: Any, cells: int) -> Any:
    """Q = [A x0, 0, ..., 0] + B G."""
    return (A * x0).row_join(sympy.zeros(A.rows, cells - 1)) + B * Matrix([sh.Haar(cells).expand(u)])
