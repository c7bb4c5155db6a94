"""symhaar matrix"""

from argparse import Namespace
from typing import Any

from ..arithmetic import Precision
from ..bases import Basis
from ..errors import SymhaarError
from ..systems.display import matrix_latex, matrix_text
from .inputs import read_arithmetic, read_basis
from .output import as_json, print_json


def run(arguments: Namespace) -> None:
    basis, arithmetic = read_basis(arguments, arguments.basis, arguments.cells), read_arithmetic(arguments, "exact")
    matrix = _matrix(arguments, basis, arithmetic.precision)
    if arguments.json:
        print_json({"precision": arithmetic.precision, "matrix": as_json(matrix, arithmetic)})
    elif arguments.latex:
        print(matrix_latex([list(map(arithmetic.typeset, row)) for row in matrix.tolist()]))
    else:
        print(matrix_text([[arithmetic.shown(entry) for entry in row] for row in matrix.tolist()]))


def _matrix(arguments: Namespace, basis: Basis, precision: Precision) -> Any:
    t_end = arguments.t_end or 1
    if arguments.integration:
        method = basis.integration_inverse if arguments.inverse else basis.integration
        return method(order=arguments.order or 1, t_end=t_end, precision=precision)
    if arguments.gram or arguments.product is not None:
        if arguments.inverse or arguments.order is not None:
            raise SymhaarError("--gram and --product take neither --inverse nor --order.")
        if arguments.gram:
            return basis.gram(t_end, precision)
        try:
            coefficients = basis.expand(arguments.product, t_end)
        except SymhaarError:  # its integrals may have no formula
            coefficients = basis.expand(arguments.product, t_end, precision)
        return basis.product(coefficients, precision)
    if arguments.t_end is not None or arguments.order is not None:
        raise SymhaarError("The basis matrix depends on neither --t-end nor --order. Add --integration for P.")
    return (basis.matrix_inverse if arguments.inverse else basis.matrix)(precision)
