"""Kim, "Model Reductions of Unstable SISO Systems Using Closed-Form Gramians": Theorem 2.1, for all coefficients.

The theorem says that W_c = (P^T D P)^-1, where P holds the Routh rows. This script builds both sides at low orders,
with D as printed and with D inverted.
"""

from typing import Any

import sympy

import symhaar as sh


def routh_factors(den: list[Any]) -> tuple[Any, Any]:
    """P of (5), and the D that is printed in Theorem 2.1."""
    rows, n = sh.routh(den).rows, len(den) - 1
    P = sympy.zeros(n)
    for i, row in enumerate(rows[1:]):
        for j, entry in enumerate(row):
            P[i, n - 1 - i - 2 * j] = entry
    return P, sympy.diag(*(rows[i + 1][0] / rows[i][0] / 2 for i in range(n)))


def theorem_holds(order: int, as_printed: bool) -> bool:
    den = [1, *sympy.symbols(f"a1:{order + 1}")]
    P, D = routh_factors(den)
    product = sh.gramians(sh.tf([1], den)).controllability * P.T * (D if as_printed else D.inv()) * P
    return bool(product.applyfunc(sympy.cancel) == sympy.eye(order))


def main() -> None:
    for order in (1, 2, 3, 4):
        printed, inverted = ("holds" if theorem_holds(order, form) else "fails" for form in (True, False))
        print(f"order {order}: with D as printed it {printed}; with D inverted it {inverted}")


if __name__ == "__main__":
    main()
