"""symhaar matrix"""

from argparse import Namespace

from ..errors import SymhaarError
from ..systems.display import matrix_latex, matrix_text
from .inputs import read_arithmetic, read_basis
from .output import as_json, print_json


def run(arguments: Namespace) -> None:
    basis, arithmetic = read_basis(arguments, arguments.basis, arguments.cells), read_arithmetic(arguments, "exact")
    if arguments.integration:
        method = basis.integration_inverse if arguments.inverse else basis.integration
        order = (arguments.order or "1").strip()
        whole = order.isascii() and order.isdigit() and len(order) < 20
        matrix = method(
            order=int(order) if whole else order, t_end=arguments.t_end or 1, precision=arithmetic.precision
        )
    elif arguments.t_end is not None or arguments.order is not None:
        raise SymhaarError("The basis matrix depends on neither --t-end nor --order. Add --integration for P.")
    else:
        matrix = (basis.matrix_inverse if arguments.inverse else basis.matrix)(arithmetic.precision)
    if arguments.json:
        print_json({"precision": arithmetic.precision, "matrix": as_json(matrix, arithmetic)})
    elif arguments.latex:
        print(matrix_latex([list(map(arithmetic.typeset, row)) for row in matrix.tolist()]))
    else:
        print(matrix_text([[arithmetic.shown(entry) for entry in row] for row in matrix.tolist()]))
