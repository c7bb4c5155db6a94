"""symhaar matrix"""

from argparse import Namespace

from ..arithmetic.printing import latex, latex_number
from ..errors import SymhaarError
from ..systems.display import matrix_latex, matrix_text
from .inputs import read_basis, read_precision
from .output import as_json, as_text, print_json


def run(arguments: Namespace) -> None:
    basis, precision = read_basis(arguments, arguments.basis, arguments.cells), read_precision(arguments, "exact")
    if arguments.integration:
        method = basis.integration_inverse if arguments.inverse else basis.integration
        order = (arguments.order or "1").strip()
        whole = order.isascii() and order.isdigit() and len(order) < 20
        matrix = method(order=int(order) if whole else order, t_end=arguments.t_end or 1, precision=precision)
    elif arguments.t_end is not None or arguments.order is not None:
        raise SymhaarError("The basis matrix depends on neither --t-end nor --order. Add --integration for P.")
    else:
        matrix = (basis.matrix_inverse if arguments.inverse else basis.matrix)(precision)
    if arguments.json:
        print_json({"precision": precision, "matrix": as_json(matrix, precision)})
    elif arguments.latex:
        notation = latex if precision == "exact" else lambda entry: latex_number(as_text(entry, precision))
        print(matrix_latex([list(map(notation, row)) for row in matrix.tolist()]))
    else:
        print(matrix_text([[as_text(entry, precision) for entry in row] for row in matrix.tolist()]))
