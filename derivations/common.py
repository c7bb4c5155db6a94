"""What several derivations use."""

from typing import Any

import sympy
from sympy import Matrix, Rational

import symhaar as sh
from symhaar.proof import Relation, blocks, equal, matrices

HALF = Rational(1, 2)
SIZES = (2, 4, 8, 16)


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


def doubled(H: Any) -> Any:
    """H_w from H_{w/2}, with its even columns first, which turns each Kronecker product into blocks."""
    return blocks([[H, H], [1, -1]])


def doubled_inverse(H: Any, factor: Any = HALF) -> Any:
    """H_w^-1, with its even rows first."""
    return blocks([[H**-1, 1], [H**-1, -1]]) * factor


def doubled_integration(P: Any, H: Any, w: Any) -> Any:
    return blocks([[P, -H / (2 * w)], [H**-1 / (2 * w), 0]])


def doubled_in_cells(w: Any, diagonal: Any) -> list[Relation]:
    """The step of the induction for C_w, whose diagonal is a function of the size, and which has 1/w above it."""
    H, C = matrices("H C")
    shuffled = blocks([[C / 2, C / 2 + 1 / (2 * w)], [C / 2 - 1 / (2 * w), C / 2]])

    def block(entry_of_C: Any, entry_of_I: int) -> Any:
        return shuffled.subs(C, 0) * entry_of_I + (shuffled - shuffled.subs(C, 0)).subs(C, entry_of_C)

    return [
        equal(doubled_inverse(H) * doubled_integration(H * C * H**-1, H, w) * doubled(H), shuffled, "C_w"),
        equal(block(diagonal(w / 2), 1), Matrix([[diagonal(w), 1 / w], [0, diagonal(w)]]), r"\text{block}_{i=j}"),
        equal(block(2 / w, 0), sympy.ones(2) / w, r"\text{block}_{i<j}"),
        equal(block(0, 0), 0),
    ]


def stein_terms(A: Any, B: Any, x0: Any, u: Any, cells: int) -> Any:
    """Q = [A x0, 0, ..., 0] + B G."""
    return (A * x0).row_join(sympy.zeros(A.rows, cells - 1)) + B * Matrix([sh.Haar(cells).expand(u)])
